// Writes dist/, unless it is up to date. npm runs `prepare` on every install and pack, and twice for
// one install from git.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const STAMP = "dist/.sources";

const inputs = [
  ...["package.json", "package-lock.json", "tsconfig.json", "tsdown.config.ts"].filter(existsSync),
  ...["entries", "packages", "tools/bundling", "migrations"].flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter(
        (file) => /(?<!\.test)\.ts$|\.sql$|package\.json$/.test(file) && !/node_modules/.test(file),
      )
      .map((file) => join(folder, file)),
  ),
];
const hash = createHash("sha256");
for (const file of inputs.sort()) hash.update(`${file}\0`).update(readFileSync(file));
const digest = hash.digest("hex");

if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== digest) {
  execSync("tsdown --logLevel error", { stdio: "inherit" });
  writeFileSync(STAMP, digest);
}
