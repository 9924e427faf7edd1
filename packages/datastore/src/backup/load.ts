import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { sqlStateOf, toError } from "@msdb/errors";
import {
  formatVersion,
  type Migration,
  migrationsUpTo,
  placeholdersOf,
  quoteIdentifier,
} from "@msdb/migration";
import { assertNotAborted, queryAll, resolveCall } from "@msdb/postgres";
import type pg from "pg";
import { type Datastore, resolveDatastore, roleOf } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { stagingName } from "../names.ts";
import type { Call, CallOptions, DatastoreOptions, UpgradeOptions } from "../options.ts";
import { upgradeDatastore } from "../upgrade/upgrade.ts";
import { countRows } from "./contents.ts";
import type { Backup } from "./file.ts";
import { withMemberships } from "./full-access.ts";
import { loadData } from "./load-data.ts";
import type { Manifest } from "./manifest.ts";
import { findProgram, type Program, runProgram } from "./programs.ts";
import { reportingBytes } from "./progress.ts";
import { type Entry, entriesOf, type Renaming, renamingOf } from "./rewrite.ts";
import { configureStaging, createStaging, discardStaging, inStaging } from "./staging.ts";

/** A backup that is loaded and checked, in a staging database to which no application can connect. */
export interface Staged {
  datastore: Datastore;
  manifest: Manifest;
  renaming: Renaming;
}

const WITHOUT_ROLES = ["--no-owner", "--no-privileges"];
const PERMISSIONS = /^\d+; \d+ \d+ (DEFAULT )?ACL /;

/**
 * Loads a backup as the datastore's migrator. The datastore's own database, if it has one, stays as
 * it is until `promoteStaged`. The migrations show where the tenant's names stand in its SQL.
 */
export async function stageBackup(
  options: DatastoreOptions,
  backup: Backup,
  migrations: readonly Migration[],
  callOptions: CallOptions,
): Promise<Staged> {
  const datastore = resolveDatastore(options);
  const call = resolveCall(callOptions, datastore.name);
  const { manifest } = backup;
  const program = await findProgram("pg_restore", manifest.dumpMajor);
  const staged = { datastore, manifest, renaming: renamingOf(manifest, datastore, migrations) };
  const contexts = Object.keys(datastore.contexts).filter(
    (context) => !datastore.keptContexts.includes(context),
  );
  await createStaging(datastore, manifest, call);
  try {
    await withMemberships(
      datastore,
      call,
      contexts.map((context) => roleOf(datastore, context)),
      () =>
        inStaging(datastore, call, (client) =>
          load(client, staged, { program, file: backup.file }, call),
        ),
    );
    await configureStaging(staged, call);
    return staged;
  } catch (cause) {
    await discardStaging(datastore, call);
    assertNotAborted(call);
    const message = `The data could not be loaded for "${datastore.name}", and nothing was changed: ${toError(cause).message}`;
    throw new DatastoreError("restore_failed", message, {
      context: { instance: datastore.name, sqlstate: sqlStateOf(cause) },
      cause,
    });
  }
}

/**
 * Migrates a staged database, so that a migration that fails leaves the datastore as it is. A
 * migration that needs the database's final name, and those after it, wait until it has that name.
 */
export async function upgradeStaged(
  { datastore, manifest }: Staged,
  upgrade: UpgradeOptions & { migrations: readonly Migration[] },
): Promise<void> {
  const applied = new Set(manifest.history.map(({ version }) => version));
  const pending = migrationsUpTo(upgrade.migrations, upgrade.to).filter(
    ({ version }) => !applied.has(formatVersion(version)),
  );
  const needsName = (migration: Migration): boolean =>
    migration.runAs === "admin" ||
    placeholdersOf(migration).some(({ name }) => name === "ms_database");
  const end = pending.findIndex(needsName);
  const last = (end < 0 ? pending : pending.slice(0, end)).at(-1);
  if (!last) return;
  await upgradeDatastore(
    { ...datastore, database: stagingName(datastore.database) },
    { ...upgrade, to: formatVersion(last.version) },
  );
}

async function load(
  client: pg.Client,
  { datastore, manifest, renaming }: Staged,
  { program, file }: { program: Program; file: string },
  call: Call,
): Promise<void> {
  const restore = (...flags: string[]): AsyncGenerator<Buffer> =>
    runProgram(program, ["--no-tablespaces", "--file=-", ...flags, "--", file], call);
  const { rows } = await client.query(
    "SELECT current_setting('server_version_num')::int / 10000 AS major",
  );
  const read = async (...flags: string[]): Promise<Entry[]> =>
    entriesOf(String(await buffer(restore(...flags))), manifest, {
      renaming,
      major: rows[0].major,
    });
  const run = async (entries: readonly Entry[]): Promise<void> => {
    for (const { sql } of entries) await client.query(sql);
  };

  await client.query(
    `SET ROLE ${quoteIdentifier(datastore.roles.owner)}; SET synchronous_commit = off`,
  );
  await run(await read(...WITHOUT_ROLES, "--section=pre-data"));
  let bytes = 0;
  await reportingBytes(
    call,
    "Loaded",
    () => bytes,
    () =>
      loadData(client, restore(...WITHOUT_ROLES, "--section=data"), (count) => {
        bytes += count;
      }),
  );
  // Row security is not yet enabled, so the owner sees every row.
  assertSameCounts(manifest.counts, await countRows(client));
  await run(await read(...WITHOUT_ROLES, "--section=post-data"));
  await client.query("ANALYZE");

  // The migrator has the rights of all the datastore's roles. A new owner needs its schema's grant first.
  await client.query("RESET ROLE");
  const permissions = await withListOf(PERMISSIONS, restore("--list"), (list) =>
    read(`--use-list=${list}`),
  );
  const ofSchemas = permissions.filter(({ name }) => name.startsWith("SCHEMA "));
  await run(ofSchemas);
  for (const [role, objects] of Object.entries(manifest.owned)) {
    const owner = quoteIdentifier(renaming.roles.get(role) ?? role);
    await queryAll(
      client,
      objects.map((object) => `ALTER ${object} OWNER TO ${owner}`),
    );
  }
  await run(permissions.filter((entry) => !ofSchemas.includes(entry)));
}

function assertSameCounts(expected: Manifest["counts"], actual: Manifest["counts"]): void {
  const name = Object.keys(expected).find((each) => expected[each] !== actual[each]);
  if (name === undefined) return;
  throw new Error(`${name} has ${actual[name] ?? "no"} rows, and should have ${expected[name]}.`);
}

/** pg_restore takes a choice of entries only as a file. */
async function withListOf<T>(
  wanted: RegExp,
  listing: AsyncIterable<Buffer>,
  work: (list: string) => Promise<T>,
): Promise<T> {
  const lines = String(await buffer(listing))
    .split("\n")
    .filter((line) => wanted.test(line));
  const folder = await mkdtemp(join(tmpdir(), "msdb-"));
  try {
    await writeFile(join(folder, "list"), `${lines.join("\n")}\n`);
    return await work(join(folder, "list"));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
