import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Files } from "../support/files.ts";
import { ROOT } from "../support/plain-script.ts";
import { withClient } from "../support/sql.ts";

export const PEERS = join(ROOT, "tools/bench/peers");

/** Migrates one database, and gives the number of migrations that it applied. */
type Migrate = (url: string, folder: string) => Promise<number>;

export interface Peer {
  name: string;
  migrate: Migrate;
  /** One migration, in the peer's own format. */
  file(number: number, sql: string): Files;
}

/** As each tool would make its own. They are there beforehand, so that no timed run pays for one. */
export const LEDGERS = `
  CREATE TABLE public.bare_loop (version integer PRIMARY KEY);
  CREATE TABLE public.schema_migrations (version varchar PRIMARY KEY);
  CREATE TABLE public.pgmigrations (
    id serial PRIMARY KEY, name varchar(255) NOT NULL, run_on timestamp NOT NULL);
  CREATE TABLE public.schemaversion (
    version bigint PRIMARY KEY, name text, md5 text, run_at timestamptz);
  INSERT INTO public.schemaversion (version) VALUES (0);`;

/** The floor: connect, one round trip, close. */
export async function bareQuery(url: string, sql: string): Promise<void> {
  await withClient(url, (client) => client.query(sql));
}

/** The bare loop with msdb's lock and its reading of the ledger, and none of its code. */
export function checkedQuery(url: string, sql: string): Promise<void> {
  return withClient(url, async (client) => {
    await client.query(`BEGIN; SELECT pg_try_advisory_xact_lock(1);
      SELECT format, type FROM msdb.ledger; SELECT version FROM msdb.progress;
      SELECT version, checksum FROM msdb.migrations ORDER BY sort_key`);
    await client.query(`${sql}; COMMIT`);
  });
}

/** Installs the peers from npm on first use. */
export function installPeers(): void {
  if (!existsSync(join(PEERS, "node_modules/liquibase"))) {
    // Unlike `npm ci`, this accepts a lock file that lacks dbmate's binaries for other platforms.
    const flags = ["install", "--no-save", "--prefix", PEERS, "--ignore-scripts", "--no-audit"];
    execFileSync("npm", flags, { cwd: PEERS, stdio: ["ignore", process.stderr, process.stderr] });
  }
}

export async function loadPeers(): Promise<Peer[]> {
  installPeers();
  const peers: Record<"dbmate" | "nodePgMigrate" | "postgrator", Migrate> = await import(
    pathToFileURL(join(PEERS, "peers.mjs")).href
  );
  const { dependencies } = JSON.parse(readFileSync(join(PEERS, "package.json"), "utf8"));
  const named = (name: string): string => `${name} ${dependencies[name]}`;
  return [
    {
      name: named("node-pg-migrate"),
      migrate: peers.nodePgMigrate,
      file: (number, sql) => ({ [`${1e12 + number}_small.sql`]: `-- Up Migration\n${sql}\n` }),
    },
    {
      name: named("postgrator"),
      migrate: peers.postgrator,
      file: (number, sql) => ({ [`${number}.do.small.sql`]: sql }),
    },
    {
      name: named("dbmate"),
      migrate: peers.dbmate,
      file: (number, sql) => ({
        [`${1e12 + number}_small.sql`]: `-- migrate:up\n${sql}\n-- migrate:down\n`,
      }),
    },
  ];
}
