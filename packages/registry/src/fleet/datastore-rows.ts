import { createHash } from "node:crypto";
import type { HistoryEntry } from "@msdb/datastore";
import { errorToJson, type MsdbError } from "@msdb/errors";
import type { Bindings } from "@msdb/migration";
import type { SqlClient } from "@msdb/postgres";

export interface DatastoreNames {
  database: string;
  roles: Readonly<Record<string, string>>;
}

export interface NewDatastoreRow extends DatastoreNames {
  id: string;
  bindings?: Bindings;
  keptContexts?: readonly string[];
  adoptedAt?: string;
  development?: boolean;
}

/** What a visit to a database learned. */
export interface VisitRecord {
  id: string;
  /** Undefined when the ledger could not be read, which leaves the cache as it is. */
  history: readonly HistoryEntry[] | undefined;
  /** Null clears the recorded failure; undefined keeps it. */
  failure: { error: MsdbError; version: string | undefined } | null | undefined;
}

export function digestOf(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 32);
}

export function historyDigest(history: readonly HistoryEntry[]): string {
  return digestOf(history.map(({ version, checksum }) => [version, checksum]));
}

export async function insertDatastoreRow(db: SqlClient, row: NewDatastoreRow): Promise<void> {
  await db.query(
    `INSERT INTO ms_appl_data.datastores
       (instance_id, database_name, roles, bindings, kept_contexts, development, adopted_at,
        secret_fingerprint)
     SELECT $1, $2, $3, $4, $5, $6, $7, fingerprint FROM ms_appl_data.registry_secret
     ON CONFLICT (instance_id) DO NOTHING`,
    [
      row.id,
      row.database,
      row.roles,
      row.bindings ?? {},
      row.keptContexts ?? [],
      !!row.development,
      row.adoptedAt,
    ],
  );
}

/** Moves on to the names of a later attempt, unless another runner has already. */
export async function renameDatastore(
  db: SqlClient,
  id: string,
  attempt: number,
  names: DatastoreNames,
): Promise<void> {
  await db.query(
    `UPDATE ms_appl_data.datastores SET name_attempt = $2, database_name = $3, roles = $4
     WHERE instance_id = $1 AND name_attempt = $2 - 1 AND contexts_digest IS NULL`,
    [id, attempt, names.database, names.roles],
  );
}

export async function recordContexts(
  db: SqlClient,
  id: string,
  roles: DatastoreNames["roles"],
  digest: string,
): Promise<void> {
  await db.query(
    `UPDATE ms_appl_data.datastores SET roles = $2 || roles, contexts_digest = $3
     WHERE instance_id = $1`,
    [id, roles, digest],
  );
}

/** Makes the row say that the instance has no database yet. Its names and bindings stay. */
export async function forgetDatabase(db: SqlClient, id: string): Promise<void> {
  await db.query(
    `UPDATE ms_appl_data.datastores
     SET contexts_digest = NULL, history_digest = NULL, failure = NULL, failed_version = NULL
     WHERE instance_id = $1`,
    [id],
  );
}

export async function addBindings(db: SqlClient, id: string, bindings: Bindings): Promise<void> {
  await db.query(
    "UPDATE ms_appl_data.datastores SET bindings = bindings || $2 WHERE instance_id = $1",
    [id, bindings],
  );
}

/** One statement for any number of instances. */
export async function recordVisits(db: SqlClient, visits: readonly VisitRecord[]): Promise<void> {
  const histories = new Map<string, object>();
  const rows = visits.map(({ id, history, failure }) => {
    const digest = history && historyDigest(history);
    if (history && digest && !histories.has(digest)) {
      const entries = history.map(({ version, checksum }) => ({ version, checksum }));
      histories.set(digest, { digest, version: entries.at(-1)?.version, entries });
    }
    const error = failure && errorToJson(failure.error, { omit: ["cause"] });
    return { id, digest, error, version: failure?.version, keep: failure === undefined };
  });
  await db.query(
    `WITH histories AS (
       INSERT INTO ms_appl_data.histories
       SELECT * FROM jsonb_populate_recordset(NULL::ms_appl_data.histories, $1) ORDER BY digest
       ON CONFLICT DO NOTHING
     ), findings AS (
       -- Replicas write overlapping batches, so they lock the rows in one order.
       SELECT f.* FROM jsonb_to_recordset($2) f (id uuid, digest text, error jsonb, version text, keep boolean)
         JOIN ms_appl_data.datastores d ON d.instance_id = f.id
       ORDER BY f.id FOR NO KEY UPDATE OF d
     )
     UPDATE ms_appl_data.datastores
     SET history_digest = coalesce(digest, history_digest),
         failure = CASE WHEN keep THEN failure ELSE error END,
         failed_version = CASE WHEN keep THEN failed_version ELSE version END
     FROM findings WHERE instance_id = findings.id`,
    [JSON.stringify([...histories.values()]), JSON.stringify(rows, storable)],
  );
}

/** `jsonb` holds neither a zero byte nor half a character, and an error may quote both. */
function storable(_: string, value: unknown): unknown {
  return typeof value === "string" ? value.replaceAll("\0", "").toWellFormed() : value;
}

export async function setPurgeStarted(db: SqlClient, id: string): Promise<void> {
  await db.query("UPDATE ms_appl_data.datastores SET purge_started = true WHERE instance_id = $1", [
    id,
  ]);
}

export async function hasPurgeStarted(db: SqlClient, id: string): Promise<boolean> {
  const { rowCount } = await db.query(
    "SELECT FROM ms_appl_data.datastores WHERE instance_id = $1 AND purge_started",
    [id],
  );
  return rowCount === 1;
}
