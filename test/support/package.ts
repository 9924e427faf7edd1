import { execFile } from "node:child_process";
import { cpSync, existsSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { tempFolder } from "./folder.ts";

export const QUICK = ["--prefer-offline", "--no-audit", "--no-fund"];

/** `npm test` sets some variables to this repository, which would mislead an npm that runs elsewhere. */
export const OUTSIDE_ENV = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_config_local_prefix|npm_package_|MSDB_|NODE_ENV)/.test(name),
  ),
);

/** Gives the command's standard output. */
export async function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  try {
    return (await promisify(execFile)(command, args, { cwd, env: OUTSIDE_ENV })).stdout;
  } catch (error) {
    const { message, stdout } = error as Error & { stdout: string };
    throw new Error(`${message}\n${stdout}`);
  }
}

/** The files as they stand, so that changes need no commit to be tested. */
export async function copyOfRepository(): Promise<string> {
  const copy = tempFolder();
  const files = await run(
    ".",
    "git",
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  );
  for (const file of files.split("\0").filter((name) => existsSync(name))) {
    cpSync(file, join(copy, file));
  }
  return copy;
}

/** Packing may rebuild dist/, which other tests are running, so it is done in a copy. */
export async function pack(
  copy: string,
): Promise<{ tarball: string; files: Array<{ path: string }> }> {
  if (existsSync("dist")) cpSync("dist", join(copy, "dist"), { recursive: true });
  symlinkSync(resolve("node_modules"), join(copy, "node_modules"));
  const packed = await run(copy, "npm", "pack", "--json");
  const [{ filename, files }] = JSON.parse(packed.slice(packed.indexOf("[\n")));
  return { tarball: join(copy, filename), files };
}
