// Lets `npm test` and `npm run demo` work in a fresh clone. It is plain JavaScript because it runs
// before anything that could compile TypeScript is installed.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/.bin/tsdown")) {
  execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", { stdio: "inherit" });
}
execSync("npm run --silent prepare", { stdio: "inherit" });
