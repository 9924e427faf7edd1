import { execFile } from "node:child_process";
import { cpSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { beforeAll, expect, test } from "vitest";
import { tempFolder, writeFiles } from "./support/folder.ts";

const TIMEOUT_MS = 280_000;
const QUICK = ["--prefer-offline", "--no-audit", "--no-fund"];

// `npm test` sets these to this repository, where they would mislead an npm that runs elsewhere.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_config_local_prefix|npm_package_|MSDB_|NODE_ENV)/.test(name),
  ),
);

async function run(cwd, command, ...args) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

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
  // A repository of the files as they stand, so that changes need no commit to be tested.
  repository = tempFolder();
  const files = await run(
    ".",
    "git",
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  );
  for (const file of files.split("\0").filter((name) => existsSync(name)))
    cpSync(file, join(repository, file));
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
  // Packing may rebuild dist/, which other tests are running, so it is done in the copy.
  if (existsSync("dist")) cpSync("dist", join(repository, "dist"), { recursive: true });
  symlinkSync(resolve("node_modules"), join(repository, "node_modules"));
  const packed = await run(repository, "npm", "pack", "--json");
  const [{ filename, files }] = JSON.parse(packed.slice(packed.indexOf("[\n")));
  expect(files.map(({ path }) => path).filter((path) => /(?<!\.d)\.ts$/.test(path))).toEqual([]);
  const project = await useAsNewcomer(join(repository, filename), context);

  writeFiles(project, {
    "trace.js": TRACE,
    "load.js": `(await import("node:module")).register("./trace.js", import.meta.url); await import("msdb");`,
  });
  const { stderr } = await promisify(execFile)(process.execPath, ["load.js"], { cwd: project });
  expect(stderr.split("\n")).toContain("pg");
  expect(stderr).not.toMatch(
    /libpg-query|commander|graphile|embedded|proper-lockfile|^eta$|^pino$|^postgres$/m,
  );
  expect(readFileSync(join(project, ".msdb/.gitignore"), "utf8")).toBe("*\n");
});
