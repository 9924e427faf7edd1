import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { beforeAll, expect, test } from "vitest";
import { tempFolder, writeFiles } from "./support/folder.ts";
import { copyOfRepository, pack, QUICK, run } from "./support/package.ts";

const TIMEOUT_MS = 280_000;

const PROGRAM = `import { openFleet, type UpgradeResult } from "msdb";
import { buildMigrations } from "msdb/build";
import { isMsdbError } from "msdb/errors";

const fleet = await openFleet();
const { migrations } = await buildMigrations({ check: true });
const result: UpgradeResult = await fleet.provision({ name: "initech" });
const { rows } = await (await fleet.pool("acme", "appusr")).query("SELECT count(*) FROM notes");
// @ts-expect-error: an instance needs a name
const error: unknown = await fleet.provision({}).catch((thrown) => thrown);
console.log(migrations[0]?.status, result.outcome, rows[0].count, isMsdbError(error));
await fleet.close();
`;

/** A hook for `module.register` that prints each package as it is loaded. */
const TRACE = `export function resolve(specifier, context, next) {
  if (/^[\\w@]/.test(specifier)) process._rawDebug(specifier);
  return next(specifier, context);
}`;

let repository: string;

beforeAll(async () => {
  repository = await copyOfRepository();
  const identity = [
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@localhost",
    "-c",
    "commit.gpgsign=false",
  ];
  await run(repository, "git", "init", "-q");
  await run(repository, "git", "add", "-A");
  await run(repository, "git", ...identity, "commit", "-qm", "msdb");
});

async function useAsNewcomer(specifier, { onTestFinished }) {
  const project = tempFolder({ "package.json": '{ "private": true, "type": "module" }' });
  await run(project, "npm", "install", ...QUICK, specifier);
  const msdb = (...args) => run(project, join(project, "node_modules/.bin/msdb"), ...args);
  onTestFinished(() => msdb("dev", "stop"));
  await msdb("init");
  await msdb("build");
  await msdb("instance", "create", "acme", "globex");
  expect(await msdb("status")).toMatch(/1.0.0 +active +current +2 +acme, globex/);

  writeFiles(project, { "main.ts": PROGRAM });
  const options =
    "--strict --module nodenext --target es2022 --lib es2023 --skipDefaultLibCheck".split(" ");
  await run(project, resolve("node_modules/.bin/tsc"), ...options, "main.ts");
  expect(await run(project, process.execPath, "main.js")).toBe("unchanged migrated 0 true\n");
  return project;
}

test("installs from a git URL", { timeout: TIMEOUT_MS }, async (context) => {
  await useAsNewcomer(`git+${pathToFileURL(repository)}`, context);
});

test("installs from a tarball, which holds no tests and loads little", {
  timeout: TIMEOUT_MS,
}, async (context) => {
  const { tarball, files } = await pack(repository);
  expect(files.map(({ path }) => path).filter((path) => /(?<!\.d)\.ts$/.test(path))).toEqual([]);
  const project = await useAsNewcomer(tarball, context);

  writeFiles(project, {
    "trace.js": TRACE,
    "load.js": `(await import("node:module")).register("./trace.js", import.meta.url); await import("msdb");`,
  });
  const { stderr } = await promisify(execFile)(process.execPath, ["load.js"], { cwd: project });
  expect(stderr.split("\n")).toContain("pg");
  expect(stderr).not.toMatch(
    /libpg-query|opentelemetry|commander|graphile|embedded|proper-lockfile|^eta$|^pino$|^postgres$/m,
  );
  expect(readFileSync(join(project, ".msdb/.gitignore"), "utf8")).toBe("*\n");
});
