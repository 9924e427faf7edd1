import { execFile } from "node:child_process";
import { lstatSync, readdirSync, statSync } from "node:fs";
import { lchown } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { EmbeddedServerError, USE_OWN_SERVER } from "./errors.ts";

/** Who runs PostgreSQL, in the shape that `spawn` takes. Empty for the current user. */
export type Account = { uid: number; gid: number } | { uid?: undefined; gid?: undefined };

const run = promisify(execFile);

export function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

/**
 * PostgreSQL refuses to run as root, so root lends it `nobody`. Data that an ordinary user made
 * stays theirs, or one `sudo msdb` would lock them out.
 */
export async function serverAccount(dataFolder?: string): Promise<Account> {
  if (!isRoot()) return {};
  const data = dataFolder ? statSync(dataFolder, { throwIfNoEntry: false }) : undefined;
  if (data && data.uid !== 0) return { uid: data.uid, gid: data.gid };
  try {
    const [uid, gid] = await Promise.all([
      run("id", ["-u", "nobody"]),
      run("id", ["-g", "nobody"]),
    ]);
    // macOS prints this id as unsigned, and `spawn` takes only 32-bit signed ones.
    return { uid: Number(uid.stdout) | 0, gid: Number(gid.stdout) | 0 };
  } catch (cause) {
    throw new EmbeddedServerError(
      "unsupported",
      `PostgreSQL does not run as root, and this system has no user "nobody" to run it as. Run msdb as an ordinary user, or ${USE_OWN_SERVER}.`,
      { cause },
    );
  }
}

/** Whether the account can enter this folder or run this program. Only the kernel knows for sure. */
export async function canExecute(account: Account, path: string): Promise<boolean> {
  try {
    await run("/bin/sh", ["-c", 'test -x "$1"', "sh", path], { ...account, cwd: "/" });
    return true;
  } catch {
    return false;
  }
}

/** Gives a file or a whole folder to the account. The top goes last: it marks the work as done. */
export async function handOver(account: Account, path: string): Promise<void> {
  if (account.uid === undefined) return;
  const stats = lstatSync(path);
  if (stats.uid === account.uid) return;
  const names = stats.isDirectory() ? readdirSync(path) : [];
  await Promise.all(names.map((name) => handOver(account, join(path, name))));
  await lchown(path, account.uid, account.gid);
}
