import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { handOver } from "../../packages/embedded/src/account.ts";
import {
  ADMIN,
  appendSettings,
  HOST,
  loginUrl,
  type Settings,
  SUPERUSER,
} from "../../packages/embedded/src/cluster.ts";
import {
  type ShutdownMode,
  startPostmaster,
  stopPostmaster,
} from "../../packages/embedded/src/postmaster.ts";
import { clusterFromTemplate } from "./cluster-template.ts";
import { scratchFolder } from "./scratch-folder.ts";

export interface ServerOptions {
  /** The programs of another PostgreSQL than the one under test. */
  bindir?: string;
  /** For postgresql.conf. */
  settings?: Settings;
  /** The lines of pg_hba.conf. By default every role logs in by password, over TCP or the socket. */
  hba?: readonly string[];
  /** More files for the data folder, such as certificates. */
  files?: Readonly<Record<string, string>>;
}

export interface PrivateServer {
  /** Has CREATEDB and CREATEROLE, and is no superuser. */
  adminUrl: string;
  superuserUrl: string;
  port: number;
  socketFolder: string;
  logFile: string;
  /** Comes back on the same port. `immediate` is a crash, with recovery at the next start. */
  restart(mode?: ShutdownMode, whileDown?: () => unknown): Promise<void>;
  /** Also removes the data. */
  stop(): Promise<void>;
}

const PASSWORD_HBA = ["local all all scram-sha-256", `host all all ${HOST}/32 scram-sha-256`];

/** `synchronous_commit` stays on, so that an immediate restart loses no committed work. */
const FAST_SETTINGS = { fsync: "off", full_page_writes: "off", shared_buffers: "32MB" };

/** A throwaway server, for tests that restart, reconfigure or count what is on it. */
export async function startServer(options: ServerOptions = {}): Promise<PrivateServer> {
  const scratch = scratchFolder("data/postmaster.pid");
  const dataFolder = join(scratch.path, "data");
  const logFile = join(scratch.path, "postgres.log");
  const stop = async (): Promise<void> => {
    await stopPostmaster(dataFolder, "immediate");
    await scratch.remove();
  };
  try {
    const cluster = await clusterFromTemplate(dataFolder, options.bindir);
    const settings = { ...FAST_SETTINGS, unix_socket_directories: dataFolder, ...options.settings };
    await appendSettings(cluster, settings);
    const files = { "pg_hba.conf": (options.hba ?? PASSWORD_HBA).join("\n"), ...options.files };
    for (const [name, text] of Object.entries(files)) {
      writeFileSync(join(dataFolder, name), `${text}\n`, { mode: 0o600 });
      await handOver(cluster.account, join(dataFolder, name));
    }
    const { port } = await startPostmaster(cluster, { logFile });
    return {
      adminUrl: loginUrl(ADMIN, cluster.passwords.admin, port),
      superuserUrl: loginUrl(SUPERUSER, cluster.passwords.superuser, port),
      port,
      socketFolder: dataFolder,
      logFile,
      async restart(mode = "fast", whileDown) {
        await stopPostmaster(dataFolder, mode);
        await whileDown?.();
        const restarted = await startPostmaster(cluster, { logFile, port });
        if (restarted.port !== port) throw new Error(`Port ${port} was taken during the restart.`);
      },
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
