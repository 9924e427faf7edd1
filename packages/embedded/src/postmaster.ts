import { spawn, spawnSync } from "node:child_process";
import { closeSync, existsSync, openSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Cluster, HOST, prepareToRun } from "./cluster.ts";
import { EmbeddedServerError, systemCodeOf } from "./errors.ts";
import { freePort } from "./port.ts";

const PID_FILE = "postmaster.pid";
const TIMEOUT_SECONDS = 120;
const POLL_MS = 20;
const START_ATTEMPTS = 5;
const LOG_LINES_SHOWN = 10;

const SHUTDOWN_SIGNALS = { fast: "SIGINT", immediate: "SIGQUIT" } as const;
export type ShutdownMode = keyof typeof SHUTDOWN_SIGNALS;

/** The main process of a running PostgreSQL server. */
export interface Postmaster {
  pid: number;
  port: number;
  ready: boolean;
}

/** The process that serves this very folder. A pid file alone proves nothing: it may be stale. */
export function findPostmaster(dataFolder: string): Postmaster | undefined {
  const lines = readIfPresent(join(dataFolder, PID_FILE)).split("\n");
  const pid = Number(lines[0]);
  if (!Number.isInteger(pid) || pid <= 0 || !serves(pid, dataFolder)) return undefined;
  return { pid, port: Number(lines[3]), ready: lines[7]?.trim() === "ready" };
}

/** Waits while a server starts or stops, and returns it unless it is gone by then. */
export async function settledPostmaster(dataFolder: string): Promise<Postmaster | undefined> {
  let postmaster: Postmaster | undefined;
  await waitUntil(`The server of ${dataFolder} is still starting or stopping`, () => {
    postmaster = findPostmaster(dataFolder);
    return postmaster === undefined || postmaster.ready;
  });
  return postmaster;
}

/** Starts a server that outlives this process, on another port if the preferred one is taken. */
export async function startPostmaster(
  cluster: Cluster,
  options: { logFile: string; port?: number },
): Promise<Postmaster> {
  const { logFile } = options;
  const hasCrashed = existsSync(join(cluster.dataFolder, PID_FILE));
  for (let attempt = 1; ; attempt++) {
    const port = await freePort(options.port);
    const postmaster = await launch(cluster, port, logFile);
    if (postmaster) return postmaster;
    // Two causes pass: a lost race for the port, and the last backends of a killed server.
    const mayPass = hasCrashed || (await freePort(port)) !== port;
    if (!mayPass || attempt === START_ATTEMPTS) break;
    await sleep(200 * attempt);
  }
  const ending = readIfPresent(logFile).trimEnd().split("\n").slice(-LOG_LINES_SHOWN).join("\n");
  throw new EmbeddedServerError(
    "start_failed",
    `PostgreSQL did not start. Mend what its log, ${logFile}, reports:\n${ending}`,
    { context: { logFile } },
  );
}

/** Returns whether a server was running. */
export async function stopPostmaster(dataFolder: string, mode: ShutdownMode): Promise<boolean> {
  const postmaster = findPostmaster(dataFolder);
  if (!postmaster) return false;
  const { pid } = postmaster;
  try {
    process.kill(pid, SHUTDOWN_SIGNALS[mode]);
  } catch (error) {
    if (systemCodeOf(error) !== "ESRCH") throw error;
  }
  await waitUntil(`PostgreSQL (process ${pid}) has not stopped`, () => !serves(pid, dataFolder));
  return true;
}

async function launch(
  cluster: Cluster,
  port: number,
  logFile: string,
): Promise<Postmaster | undefined> {
  const { dataFolder, binFolder } = cluster;
  const options = await prepareToRun(cluster);
  const running = await settledPostmaster(dataFolder);
  if (running) return running;
  // PostgreSQL would trust the file if some other process now has that id. It still refuses to
  // start while old backends hold the folder's shared memory.
  rmSync(join(dataFolder, PID_FILE), { force: true });

  const log = openSync(logFile, "a", 0o600);
  const flags = [markOf(dataFolder), "-h", HOST, "-p", String(port)];
  const child = spawn(join(binFolder, "postgres"), flags, {
    ...options,
    detached: true,
    stdio: ["ignore", log, log],
  });
  closeSync(log);
  child.unref();
  let failure: Error | undefined;
  child.on("error", (error) => {
    failure = error;
  });
  await waitUntil(`PostgreSQL is not ready (its log is ${logFile})`, () => {
    if (failure) throw failure;
    const hasEnded = child.exitCode !== null || child.signalCode !== null;
    return hasEnded || findPostmaster(dataFolder)?.ready === true;
  });
  return settledPostmaster(dataFolder);
}

/** A flag that names the folder by its inode, which a move keeps and a copy does not. */
function markOf(dataFolder: string): string {
  const { dev, ino } = statSync(dataFolder, { bigint: true });
  return `--cluster_name=msdb-${dev}-${ino}`;
}

/** By command line, which is readable even where a container hides the rest of a process. */
function serves(pid: number, dataFolder: string): boolean {
  const commandLine =
    process.platform === "linux"
      ? readIfPresent(`/proc/${pid}/cmdline`)
      : spawnSync("ps", ["-ww", "-o", "args=", "-p", String(pid)], { encoding: "utf8" }).stdout;
  return commandLine.split(/[\0\s]/).includes(markOf(dataFolder)) || worksIn(pid, dataFolder);
}

/** Recognises a server that someone started by hand, and so without the mark. Linux only. */
function worksIn(pid: number, dataFolder: string): boolean {
  try {
    const isPostgres = readFileSync(`/proc/${pid}/comm`, "utf8") === "postgres\n";
    return isPostgres && markOf(`/proc/${pid}/cwd`) === markOf(dataFolder);
  } catch {
    return false;
  }
}

function readIfPresent(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    const code = systemCodeOf(error);
    if (code === "ENOENT" || code === "ESRCH") return "";
    throw error;
  }
}

async function waitUntil(complaint: string, isDone: () => boolean): Promise<void> {
  const deadline = performance.now() + TIMEOUT_SECONDS * 1000;
  while (!isDone()) {
    if (performance.now() > deadline) {
      const message = `${complaint} after ${TIMEOUT_SECONDS} seconds. Try again later.`;
      throw new EmbeddedServerError("timed_out", message);
    }
    await sleep(POLL_MS);
  }
}
