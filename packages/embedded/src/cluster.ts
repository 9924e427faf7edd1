import { execFile, type SpawnOptions } from "node:child_process";
import { existsSync } from "node:fs";
import { appendFile, chmod, realpath, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { quoteLiteral } from "@msdb/migration";
import { type Account, canExecute, handOver } from "./account.ts";
import { EmbeddedServerError, USE_OWN_SERVER } from "./errors.ts";

export const HOST = "127.0.0.1";
export const ADMIN = "admin";
export const SUPERUSER = "postgres";

/** One PostgreSQL data folder, and what runs it. */
export interface Cluster {
  dataFolder: string;
  binFolder: string;
  account: Account;
}

export interface Passwords {
  admin: string;
  superuser: string;
}

export type Settings = Readonly<Record<string, string | number>>;

/** Knows Unicode's letters and sorts by code point, whatever the user's own locale is. */
const LOCALE_FLAGS =
  process.platform === "linux" ? ["--locale=C.UTF-8"] : ["--locale=C", "--lc-ctype=en_US.UTF-8"];

/** Linux resolves this to the working folder without asking who may enter the ones above it. */
const WORKING_FOLDER = "/proc/self/cwd";

/**
 * Makes the data folder the account's, and returns how to run a program on it. A child changes
 * folder before it gives up root, so it can start inside a folder that it could not walk to.
 */
export async function prepareToRun(
  cluster: Cluster,
): Promise<Pick<SpawnOptions, "cwd" | "env" | "uid" | "gid">> {
  const { account } = cluster;
  const cwd = await realpath(cluster.dataFolder);
  await chmod(cwd, 0o700);
  await handOver(account, cwd);
  const isReachable = await canExecute(account, cwd);
  if (!isReachable && !existsSync(WORKING_FOLDER)) {
    throw new EmbeddedServerError(
      "unsupported",
      `PostgreSQL does not run as root, and other users cannot enter ${cwd}. Run msdb as an ordinary user, or ${USE_OWN_SERVER}.`,
    );
  }
  // Nothing is inherited: the user's PG* variables and secrets are not the server's business.
  const env = { PGDATA: isReachable ? cwd : WORKING_FOLDER, LC_ALL: "C", TZ: "UTC" };
  return { ...account, cwd, env };
}

/** Fills an empty data folder: a superuser, an admin that is none, and log-in by password only. */
export async function createCluster(cluster: Cluster, passwords: Passwords): Promise<void> {
  const flags = [`--username=${SUPERUSER}`, "--auth=reject", "--encoding=UTF8", ...LOCALE_FLAGS];
  await runProgram(cluster, "initdb", flags);
  await writeFile(
    join(cluster.dataFolder, "pg_hba.conf"),
    `host all all ${HOST}/32 scram-sha-256\n`,
  );
  await runProgram(
    cluster,
    "postgres",
    ["--single", "--exit_on_error=on", "--log_min_error_statement=panic", "postgres"],
    `ALTER ROLE ${SUPERUSER} PASSWORD ${quoteLiteral(passwords.superuser)}
     CREATE ROLE ${ADMIN} LOGIN CREATEDB CREATEROLE PASSWORD ${quoteLiteral(passwords.admin)}\n`,
  );
}

export async function appendSettings(cluster: Cluster, settings: Settings): Promise<void> {
  const lines = Object.entries(settings).map(
    ([name, value]) => `${name} = '${String(value).replace(/['\\]/g, "$&$&")}'\n`,
  );
  await appendFile(join(cluster.dataFolder, "postgresql.conf"), lines.join(""));
}

export function loginUrl(user: string, password: string, port: number): string {
  return `postgres://${user}:${encodeURIComponent(password)}@${HOST}:${port}/postgres`;
}

async function runProgram(
  cluster: Cluster,
  name: string,
  flags: readonly string[],
  input = "",
): Promise<void> {
  const options = await prepareToRun(cluster);
  await new Promise<void>((resolve, reject) => {
    const child = execFile(join(cluster.binFolder, name), flags, options, (cause, _, stderr) => {
      if (!cause) return resolve();
      const message = `PostgreSQL could not set up its data folder. Mend what ${name} reports, or ${USE_OWN_SERVER}.\n${stderr.trim() || cause.message}`;
      reject(new EmbeddedServerError("start_failed", message, { cause }));
    });
    // A program that ends before it has read its input reports that through its exit code.
    child.stdin?.on("error", () => {}).end(input);
  });
}
