import { statSync } from "node:fs";
import { mkdir, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { buffer } from "node:stream/consumers";
import { toError } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import {
  assertNotAborted,
  holdingLocks,
  LOCKS,
  resolveCall,
  rollBack,
  takeLock,
} from "@msdb/postgres";
import type pg from "pg";
import { readDatabaseSetup } from "../clone/hand-over-catalog.ts";
import { contextUrl } from "../connection/context-login.ts";
import { withMigrator } from "../connection/sessions.ts";
import { type Datastore, resolveDatastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { SELECT_HISTORY } from "../ledger/read.ts";
import type { Call, CallOptions, DatastoreOptions } from "../options.ts";
import { derivePassword } from "../passwords.ts";
import type { HistoryEntry } from "../results.ts";
import { countRows, readLocale, readOwned } from "./contents.ts";
import { type Backup, sealBackup } from "./file.ts";
import { withBackupPolicies, withMemberships } from "./full-access.ts";
import type { Manifest } from "./manifest.ts";
import { findProgram, type Program, runProgram } from "./programs.ts";
import { reportingBytes } from "./progress.ts";

/** A datastore that no migration changes, and all of whose rows its migrator can read. */
export interface DumpSource {
  datastore: Datastore;
  call: Call;
  /** Holds the runner lock, in a transaction that stays open. */
  holder: pg.Client;
  reader: pg.Client;
}

export interface WrittenBackup extends Backup {
  bytes: number;
}

/** What the database cannot tell of itself. An old copy has lost its name. */
type GivenFacts = Partial<Pick<Manifest, "instance" | "database">>;

const NO_TIMEOUTS =
  "SET statement_timeout = 0; SET idle_in_transaction_session_timeout = 0; SET row_security = on";

/** Writes a consistent backup, while the application works on. Migrations wait for it. */
export function backUpDatastore(
  options: DatastoreOptions,
  file: string,
  facts: GivenFacts,
  call: CallOptions,
): Promise<WrittenBackup> {
  return withDumpSource(options, call, (source) => writeBackup(source, file, facts));
}

export function withDumpSource<T>(
  options: DatastoreOptions,
  callOptions: CallOptions,
  work: (source: DumpSource) => Promise<T>,
): Promise<T> {
  const datastore = resolveDatastore(options);
  const call = resolveCall(callOptions, datastore.name);
  const withAllRows = async (holder: pg.Client, reader: pg.Client): Promise<T> => {
    await reader.query(NO_TIMEOUTS);
    const owners = Object.keys(await readOwned(reader, datastore));
    return withMemberships(datastore, call, owners, () =>
      withBackupPolicies(reader, datastore, call, () => work({ datastore, call, holder, reader })),
    );
  };
  return withMigrator(datastore, call, (holder) =>
    holdingLocks(holder, async () => {
      await takeLock(holder, LOCKS.runner, call);
      // The signal must not cut the session that removes the policies.
      return withMigrator(datastore, { ...call, signal: undefined }, (reader) =>
        withAllRows(holder, reader),
      );
    }),
  );
}

/** The file appears whole or not at all. */
export async function writeBackup(
  source: DumpSource,
  file: string,
  facts: GivenFacts,
): Promise<WrittenBackup> {
  const { datastore, call, holder, reader } = source;
  const partial = `${file}.partial`;
  const { rows } = await reader.query(
    "SELECT current_setting('server_version_num')::int / 10000 AS major",
  );
  const serverMajor: number = rows[0].major;
  const program = await findProgram("pg_dump", serverMajor);
  try {
    await mkdir(dirname(file), { recursive: true });
    // A killed run's pg_dump may still be writing to the old file.
    await rm(partial, { force: true });
    await writeFile(partial, "", { mode: 0o600 });
    await reader.query("BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY");
    const snapshot = (await reader.query("SELECT pg_catalog.pg_export_snapshot() AS id")).rows[0]
      .id;
    const size = (): number => statSync(partial, { throwIfNoEntry: false })?.size ?? 0;
    await reportingBytes(call, "Wrote", size, () => runDump(program, source, snapshot, partial));
    const manifest = {
      ...(await describe(source)),
      serverMajor,
      dumpMajor: program.major,
      ...facts,
    };
    // Without its lock, a migration may have run beside the dump.
    await holder.query("SELECT");
    const bytes = await sealBackup(partial, manifest);
    await rename(partial, file);
    return { file, manifest, bytes };
  } catch (cause) {
    await rm(partial, { force: true }).catch(() => {});
    assertNotAborted(call);
    throw new DatastoreError(
      "backup_failed",
      `The backup of "${datastore.name}" failed: ${toError(cause).message}`,
      { context: { instance: datastore.name, file }, cause },
    );
  } finally {
    await rollBack(reader);
  }
}

async function runDump(
  program: Program,
  { datastore, call }: DumpSource,
  snapshot: string,
  file: string,
): Promise<void> {
  const url = contextUrl(datastore, "migrator").replace(/:[^:@/]*@/, "@");
  const flags = [
    "--format=custom",
    "--encoding=UTF8",
    "--enable-row-security",
    "--no-subscriptions",
    "--no-password",
  ];
  const args = [...flags, `--snapshot=${snapshot}`, `--file=${file}`, `--dbname=${url}`];
  const password = derivePassword(datastore, datastore.roles.migrator);
  await buffer(runProgram(program, args, { signal: call.signal, password }));
}

/** Reads in the dump's own snapshot. */
async function describe({
  datastore,
  reader,
}: DumpSource): Promise<Omit<Manifest, "serverMajor" | "dumpMajor">> {
  const { type, name, database, roles, keptContexts } = datastore;
  const extensions = await reader.query("SELECT extname FROM pg_catalog.pg_extension");
  const contents = {
    history: (await reader.query<HistoryEntry>(SELECT_HISTORY)).rows,
    extensions: extensions.rows.map(({ extname }) => extname),
    locale: await readLocale(reader, database),
    owned: await readOwned(reader, datastore),
    counts: await countRows(reader),
  };
  await reader.query(`SET LOCAL ROLE ${quoteIdentifier(roles.owner)}`);
  const setup = (await readDatabaseSetup(reader, database)) ?? {
    grants: [],
    settings: [],
    comment: null,
  };
  return {
    createdAt: new Date().toISOString(),
    type,
    name,
    database,
    roles,
    keptContexts: [...keptContexts],
    ...contents,
    setup: setup as Manifest["setup"],
  };
}
