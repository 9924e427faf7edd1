import { spawn } from "node:child_process";
import { chmodSync, mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

export interface ScratchFolder {
  path: string;
  remove(): Promise<void>;
}

/** `read` returns when the pipe closes, which happens however this process ends. */
const WATCHDOG = `read _; kill -QUIT "$(head -n 1 "$1/$2")"; sleep 1; rm -rf "$1"`;

/**
 * A folder for one throwaway server. If this process ends first, even by SIGKILL, the server in
 * `pidFile` is stopped and the folder removed all the same.
 */
export function scratchFolder(pidFile: string): ScratchFolder {
  const path = mkdtempSync(join(tmpdir(), "msdb-server-"));
  chmodSync(path, 0o711);
  const watchdog = spawn("/bin/sh", ["-c", WATCHDOG, "sh", path, pidFile], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  watchdog.unref();
  (watchdog.stdin as Socket).unref();
  return {
    path,
    async remove() {
      await rm(path, { recursive: true, force: true });
      watchdog.kill();
    },
  };
}
