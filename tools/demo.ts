import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

// A copy with its own embedded server, so that every run starts empty and leaves nothing behind.
const project = mkdtempSync(join(tmpdir(), "msdb-demo-"));
for (const name of ["database", "msdb.toml"]) {
  cpSync(join("examples/shop", name), join(project, name), { recursive: true });
}
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(MSDB_|NODE_ENV$)/.test(name)),
);

function msdb(commandLine: string): boolean {
  console.log(`\n$ msdb ${commandLine}`);
  const args = ["dist/cli.js", "-C", project, ...commandLine.split(" ")];
  return spawnSync(process.execPath, args, { env, stdio: "inherit" }).status === 0;
}

// Ctrl-C reaches the running command too. This process lives on to stop the server.
process.on("SIGINT", () => {});

const steps = [
  "build",
  "instance create acme globex initech --to 1.0.0",
  "status",
  "migrate",
  "status",
];
const succeeded = steps.every(msdb);
const stopped = msdb("dev stop");
if (stopped) rmSync(project, { recursive: true });
process.exitCode = succeeded && stopped ? 0 : 1;
