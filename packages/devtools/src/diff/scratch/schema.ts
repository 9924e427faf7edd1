import { isDeepStrictEqual } from "node:util";
import { type Snapshot, takeSnapshot, upgradeDatastore, withSession } from "@msdb/datastore";
import { classOfSqlState, sqlStateOf } from "@msdb/errors";
import type { Migration } from "@msdb/migration";
import { buildFactBase, type FactBase } from "@supabase/pg-delta/core";
import { extract } from "@supabase/pg-delta/extract";
import type pg from "pg";
import { failedStatement } from "../errors.ts";
import { quoted } from "../sql-text.ts";
import type { Scratch } from "./workspace.ts";

export type { Snapshot };
export type SchemaObject = NonNullable<ReturnType<Snapshot["get"]>>;

/** A database's schema twice: pg-delta plans from the facts, and the snapshot judges the result. */
export interface Schema {
  snapshot: Snapshot;
  facts: FactBase;
  majorVersion: number;
  /** The words that need quotes as a name. */
  keywords: ReadonlySet<string>;
  /** The bare names of the volatile functions. */
  volatile: readonly string[];
}

/** From PostgreSQL 18, a NOT NULL has a name. Drift ignores it, because older servers have none. */
export const NOT_NULL_NAME = "name of NOT NULL";

const NOT_NULL_NAMES = `
  SELECT ARRAY[n.nspname, c.relname, a.attname]::text[] AS path, k.conname AS name
  FROM pg_constraint k JOIN pg_class c ON c.oid = k.conrelid
    JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_attribute a ON (a.attrelid, a.attnum) = (c.oid, k.conkey[1])
  WHERE k.contype = 'n' AND k.conislocal AND c.oid >= 16384`;

const SERVER = `
  SELECT current_setting('server_version_num')::int / 10000 AS version,
         ARRAY(SELECT word FROM pg_get_keywords() WHERE catcode <> 'U') AS keywords,
         ARRAY(SELECT DISTINCT proname::text FROM pg_proc WHERE provolatile = 'v') AS volatile`;

/** Values are printed in forms that every session reads back the same. */
export const PORTABLE_OUTPUT = `
  SET DateStyle = ISO; SET IntervalStyle = postgres; SET TimeZone = UTC; SET bytea_output = hex;
  SET extra_float_digits = 3; SET quote_all_identifiers = off; SET jit = off`;

const LEDGERS = ["msdb", "ms_syst_db"];

export async function applyMigrations(
  { datastore, call }: Scratch,
  migrations: readonly Migration[],
): Promise<void> {
  if (migrations.length > 0) await upgradeDatastore(datastore, { ...call, migrations });
}

/** Runs statements that have the workspace's names, outside any migration. */
export async function runStatements(
  { datastore, call, fromShared }: Scratch,
  statements: ReadonlyArray<{ sql: string }>,
): Promise<void> {
  await withSession(datastore, call, async (client) => {
    for (const { sql } of statements) {
      await client.query(fromShared(sql)).catch((cause) => {
        if (classOfSqlState(sqlStateOf(cause) ?? "08000") === "unavailable") throw cause;
        throw failedStatement(sql, cause.message, cause);
      });
    }
  });
}

export function readSnapshot(scratch: Scratch): Promise<Snapshot> {
  return withSession(scratch.datastore, scratch.call, (client) => snapshotOf(client, scratch));
}

export function readSchema(scratch: Scratch): Promise<Schema> {
  return withSession(scratch.datastore, scratch.call, async (client) => {
    const snapshot = await snapshotOf(client, scratch);
    await client.query(PORTABLE_OUTPUT);
    const [{ version, keywords, volatile }] = (await client.query(SERVER)).rows;
    const facts = await factsOf(client, scratch);
    return { snapshot, facts, majorVersion: version, keywords: new Set(keywords), volatile };
  });
}

async function snapshotOf(client: pg.Client, scratch: Scratch): Promise<Snapshot> {
  const snapshot = new Map(await takeSnapshot(client));
  for (const { path, name } of (await client.query(NOT_NULL_NAMES)).rows) {
    const key = `column ${quoted(...path)}`;
    const column = snapshot.get(key);
    if (column) snapshot.set(key, { ...column, facts: { ...column.facts, [NOT_NULL_NAME]: name } });
  }
  return new Map(withSharedNames([...snapshot], scratch));
}

async function factsOf(client: pg.Client, scratch: Scratch): Promise<FactBase> {
  // pg-delta asks a pool for one connection, and only queries it.
  const connection = { query: client.query.bind(client), release: (): void => {} };
  const { factBase } = await extract({ connect: async () => connection } as unknown as pg.Pool);
  const isKept = (id: Parameters<FactBase["get"]>[0]): boolean => {
    if (id.kind === "role" || id.kind === "membership") return false;
    if (id.kind === "schema") return !LEDGERS.includes(id.name);
    if ("schema" in id && LEDGERS.includes(id.schema ?? "")) return false;
    const { parent, payload = {} } = factBase.get(id) ?? {};
    // An owner has its privileges without a GRANT, and a domain's NOT NULL is a fact of the domain.
    if (id.kind === "acl" && isDeepStrictEqual(payload.privileges, payload._ownerDefault))
      return false;
    if (id.kind === "constraint" && payload.type === "n") return false;
    return !parent || isKept(parent);
  };
  const facts = withSharedNames(
    factBase.facts().filter(({ id }) => isKept(id)),
    scratch,
  );
  for (const { id, payload } of facts) {
    if (id.kind === "policy") (payload.roles as string[]).sort();
  }
  const edges = factBase.edges.filter(({ from, to }) => isKept(from) && isKept(to));
  return buildFactBase(facts, withSharedNames(edges, scratch));
}

function withSharedNames<Data>(data: Data, { toShared }: Scratch): Data {
  return JSON.parse(toShared(JSON.stringify(data)));
}
