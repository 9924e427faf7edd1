import { chmodSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { isMsdbError } from "@msdb/errors";
import { serverAccount } from "./account.ts";
import { findBinaryPackage, usableBinFolder } from "./binaries.ts";
import { ADMIN, loginUrl } from "./cluster.ts";
import { assertDataVersion, createDataFolder, hasData } from "./data-folder.ts";
import { EmbeddedServerError, USE_OWN_SERVER } from "./errors.ts";
import { withLock } from "./lock.ts";
import {
  findPostmaster,
  settledPostmaster,
  startPostmaster,
  stopPostmaster,
} from "./postmaster.ts";
import { newState, readState, writeState } from "./state.ts";

export interface EmbeddedServerOptions {
  /** The project's `.msdb` folder. It need not exist. */
  folder: string;
}

export interface EmbeddedServer {
  /** A login with CREATEDB and CREATEROLE that is no superuser. */
  adminUrl: string;
  /** What tenants' passwords are derived from. It lasts as long as the data. */
  secret: string;
  /** False if the server was already running. */
  started: boolean;
  port: number;
  dataFolder: string;
}

export type EmbeddedServerStatus = { dataFolder: string; logFile: string } & (
  | { state: "running"; pid: number; port: number }
  | { state: "stopped" | "absent" }
);

type Paths = Record<"folder" | "dataFolder" | "stateFile" | "logFile", string>;

/** Makes sure that the project's server exists and runs. It stays up when this process ends. */
export function startEmbeddedServer(options: EmbeddedServerOptions): Promise<EmbeddedServer> {
  return inFolder(options, async (paths) => {
    const running = findPostmaster(paths.dataFolder);
    if (running?.ready) return describe(paths, running.port, false);
    mkdirSync(paths.folder, { recursive: true });
    const ignoreFile = join(paths.folder, ".gitignore");
    if (!existsSync(ignoreFile)) writeFileSync(ignoreFile, "*\n");
    return withLock(paths.stateFile, async () => {
      const theirs = await settledPostmaster(paths.dataFolder);
      return describe(paths, theirs?.port ?? (await start(paths)), theirs === undefined);
    });
  });
}

/** Ends the server's sessions and shuts it down cleanly. Returns whether it was running. */
export function stopEmbeddedServer(options: EmbeddedServerOptions): Promise<boolean> {
  return inFolder(options, async ({ folder, stateFile, dataFolder }) => {
    return existsSync(folder) && withLock(stateFile, () => stopPostmaster(dataFolder, "fast"));
  });
}

/** Looks, and changes nothing. The state is `absent` until the first start. */
export function embeddedServerStatus(
  options: EmbeddedServerOptions,
): Promise<EmbeddedServerStatus> {
  return inFolder(options, async ({ dataFolder, logFile }) => {
    const running = await settledPostmaster(dataFolder);
    return running
      ? { state: "running", pid: running.pid, port: running.port, dataFolder, logFile }
      : { state: hasData(dataFolder) ? "stopped" : "absent", dataFolder, logFile };
  });
}

/** Returns the port. */
async function start({ folder, dataFolder, stateFile, logFile }: Paths): Promise<number> {
  const binaries = findBinaryPackage();
  const isNew = !hasData(dataFolder);
  if (!isNew) assertDataVersion(dataFolder, binaries.major);
  if (isNew && !existsSync(stateFile)) await writeState(stateFile, newState());
  const state = readState(stateFile);
  // Copying or unpacking a project can widen it.
  chmodSync(stateFile, 0o600);

  const account = await serverAccount(dataFolder);
  const binFolder = await usableBinFolder(binaries, account, folder);
  const cluster = { dataFolder, binFolder, account };
  if (isNew) await createDataFolder(cluster, state.passwords);
  const { port } = await startPostmaster(cluster, { logFile, port: state.port });
  if (port !== state.port) await writeState(stateFile, { ...state, port });
  return port;
}

function describe(
  { stateFile, dataFolder }: Paths,
  port: number,
  started: boolean,
): EmbeddedServer {
  const { secret, passwords } = readState(stateFile);
  return { adminUrl: loginUrl(ADMIN, passwords.admin, port), secret, started, port, dataFolder };
}

/** Gives `work` the folder's paths, and explains what the file system refuses. */
async function inFolder<Result>(
  options: EmbeddedServerOptions,
  work: (paths: Paths) => Promise<Result>,
): Promise<Result> {
  const folder = resolve(options.folder);
  try {
    return await work({
      folder,
      dataFolder: join(folder, "postgres"),
      stateFile: join(folder, "server.json"),
      logFile: join(folder, "postgres.log"),
    });
  } catch (cause) {
    if (isMsdbError(cause) || !(cause instanceof Error && "syscall" in cause)) throw cause;
    throw new EmbeddedServerError(
      "unusable_folder",
      `The embedded server cannot use ${folder} (${cause.message}). It must be a writable folder, and msdb must run as the user who first started it. Mend that, or ${USE_OWN_SERVER}.`,
      { context: { folder }, cause },
    );
  }
}
