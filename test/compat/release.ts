import { execFile } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { lock } from "proper-lockfile";

/** The commit that users have. What they wrote against it, or stored with it, must keep working. */
export const RELEASE = "3dff25a0a40baa445008b25b57a2d59e64da7579";

/** This checkout, whose dist/ is today's build. */
export const CHECKOUT = fileURLToPath(new URL("../..", import.meta.url));

const CACHE = join(CHECKOUT, ".msdb/test-cache");

/** `npm test` sets these to this checkout, where they would mislead an npm that runs elsewhere. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_config_local_prefix|npm_package_|MSDB_|NODE_ENV)/.test(name),
  ),
);

/** The folder of the release, built with the dependencies of its own lock file. It is built once. */
export async function buildRelease(): Promise<string> {
  const folder = join(CACHE, `release-${RELEASE}`);
  const stamp = join(folder, ".built");
  if (existsSync(stamp)) return folder;

  await assertInHistory();
  mkdirSync(CACHE, { recursive: true });
  const retries = { retries: 900, factor: 1, minTimeout: 1_000 };
  const unlock = await lock(folder, { realpath: false, stale: 60_000, retries });
  try {
    if (existsSync(stamp)) return folder;
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    await run(CHECKOUT, "git", "archive", "--output", join(folder, "release.tar"), RELEASE);
    await run(folder, "tar", "-xf", "release.tar");
    await run(folder, "npm", "ci", "--include=dev", "--prefer-offline", "--no-audit", "--no-fund");
    writeFileSync(stamp, "");
    return folder;
  } finally {
    await unlock();
  }
}

async function assertInHistory(): Promise<void> {
  try {
    await run(CHECKOUT, "git", "cat-file", "-e", `${RELEASE}^{commit}`);
  } catch (cause) {
    throw new Error(
      `The compatibility tests build the release, commit ${RELEASE.slice(0, 7)}, which is not in ` +
        "this folder's git history. In a shallow clone, run `git fetch --unshallow`.",
      { cause },
    );
  }
}

async function run(cwd: string, command: string, ...args: string[]): Promise<void> {
  await promisify(execFile)(command, args, { cwd, env });
}
