import type { HistoryEntry } from "@msdb/datastore";
import { isMissingTable } from "@msdb/datastore";
import { type ErrorJson, type MsdbError, toError } from "@msdb/errors";
import type { Bindings } from "@msdb/migration";
import type { SqlClient } from "@msdb/postgres";
import { RegistryError } from "../errors.ts";
import { FleetError } from "../fleet-error.ts";
import type { InstanceState } from "../records/states.ts";
import { isUuid } from "../store/values.ts";
import { type InstanceRef, partsOf } from "./instance-ref.ts";

/** The facts that decide whether an instance needs work. Few combinations occur in one fleet. */
export interface Condition {
  /** The same for all instances in the same condition. */
  key: string;
  state: InstanceState;
  historyDigest: string | null;
  contextsDigest: string | null;
  accessPending: boolean;
  heldBy: string | null;
}

/** A row of `ms_appl.fleet_instances`. Its SQL sources describe the columns. */
export interface InstanceRow extends Condition {
  id: string;
  name: string;
  application: string;
  owner: string;
  type: string;
  parent: string | null;
  server: string;
  code: string;
  /** The name that its database has or will have. Null while the instance is only registered. */
  database: string | null;
  /** False until its database has been created, or its adoption is finished. */
  hasDatabase: boolean;
  roles: Record<string, string>;
  nameAttempt: number;
  keptContexts: string[];
  adoptedAt: string | null;
  bindings: Bindings;
  development: boolean;
  secretFingerprint: string | null;
  suspendedByOwner: boolean;
  version: string | null;
  failure: ErrorJson | null;
  failedVersion: string | null;
}

type IdAndName = Pick<InstanceRow, "id" | "name">;

export interface InstanceGroup extends Condition {
  count: number;
  history: HistoryEntry[];
}

export interface RowFilter {
  applications?: readonly string[];
  names?: readonly string[];
  owner?: string;
  type?: string;
  server?: string;
  state?: string;
  /** Leaves out the instances of `msdb dev`, which are no tenants. */
  onlyTenants?: boolean;
  /** Leaves out the instances whose condition has one of these keys. */
  exceptKeys?: readonly string[];
}

const PAGE_SIZE = 1_000;

const GROUP_KEY = "(state, history_digest, contexts_digest, access_pending, held_by)::text";

const CONDITION = `${GROUP_KEY} AS key, state, history_digest AS "historyDigest", contexts_digest AS "contextsDigest",
  coalesce(access_pending, false) AS "accessPending", held_by AS "heldBy"`;

export const SELECT_ROWS = `
  SELECT id, name, application, owner, type, parent, server, code, version, failure, ${CONDITION},
         database_name AS database, contexts_digest IS NOT NULL AS "hasDatabase",
         coalesce(roles, '{}') AS roles,
         coalesce(name_attempt, 0) AS "nameAttempt", coalesce(kept_contexts, '{}') AS "keptContexts",
         coalesce(bindings, '{}') AS bindings, coalesce(development, false) AS development,
         secret_fingerprint AS "secretFingerprint", failed_version AS "failedVersion",
         coalesce(suspended_by_owner, false) AS "suspendedByOwner", adopted_at AS "adoptedAt"
  FROM ms_appl.fleet_instances`;

const SELECT_NAMES =
  "SELECT * FROM (SELECT id, internal_name AS name FROM ms_syst_data.syst_instances) i";

const MATCHES_FILTER = `
  ($1::text[] IS NULL OR application = ANY($1)) AND ($2::text[] IS NULL OR name = ANY($2))
  AND ($3::text IS NULL OR owner = $3) AND ($4::text IS NULL OR type = $4)
  AND ($5::text IS NULL OR server = $5) AND ($6::text IS NULL OR state = $6)
  AND ($7::text[] IS NULL OR ${GROUP_KEY} <> ALL($7)) AND ($8::boolean IS NOT TRUE OR development IS NOT TRUE)`;

function valuesOf({
  applications,
  names,
  owner,
  type,
  server,
  state,
  exceptKeys,
  onlyTenants,
}: RowFilter): unknown[] {
  return [applications, names, owner, type, server, state, exceptKeys, onlyTenants];
}

export function findRow(db: SqlClient, ref: InstanceRef): Promise<InstanceRow | undefined> {
  return findOne(db, SELECT_ROWS, ref);
}

/** `findRow` for a name that is probably new. It spares the server the planning of the joins. */
export async function findRowIfTaken(
  db: SqlClient,
  name: string,
): Promise<InstanceRow | undefined> {
  return (await findOne(db, SELECT_NAMES, { name })) && findRow(db, { name });
}

export async function getIdAndName(db: SqlClient, ref: InstanceRef): Promise<IdAndName> {
  const row = await findOne<IdAndName>(db, SELECT_NAMES, ref);
  if (!row) throw unknownInstance(ref);
  return row;
}

async function findOne<Row extends IdAndName>(
  db: SqlClient,
  select: string,
  ref: InstanceRef,
): Promise<Row | undefined> {
  const { id, name } = partsOf(ref);
  const { rows } = await db.query<Row>(`${select} WHERE id = $1 OR name = $2`, [
    id !== undefined && isUuid(id) ? id : null,
    name?.includes("\0") ? null : name,
  ]);
  if (rows.length < 2) return rows[0];
  throw new RegistryError(
    "ambiguous",
    `"${name}" is the id of one instance and the name of another. Pass { id } or { name }.`,
  );
}

export async function getRow(db: SqlClient, ref: InstanceRef): Promise<InstanceRow> {
  const row = await findRow(db, ref);
  if (!row) throw unknownInstance(ref);
  return row;
}

/** Locks an instance's datastore row until the transaction ends, and reads it afresh. */
export async function lockRow(db: SqlClient, id: string): Promise<InstanceRow> {
  await db.query("SELECT FROM ms_appl_data.datastores WHERE instance_id = $1 FOR NO KEY UPDATE", [
    id,
  ]);
  return getRow(db, { id });
}

/** By names or ids. Reports every unknown one at once. */
export async function getRows(db: SqlClient, refs: readonly string[]): Promise<InstanceRow[]> {
  const named = new Map<string, InstanceRow>();
  const names = refs.filter((ref) => !isUuid(ref));
  for await (const row of eachRow(db, { names })) named.set(row.name, row);
  const found = new Map<string, InstanceRow>();
  const unknown: MsdbError[] = [];
  for (const ref of refs) {
    const row = isUuid(ref) ? await findRow(db, ref) : named.get(ref);
    if (row) found.set(row.id, row);
    else unknown.push(unknownInstance(ref));
  }
  if (unknown.length > 0) throw toError(unknown);
  return [...found.values()];
}

/** In name order, a page at a time, so that memory does not grow with the fleet. */
export async function* eachRow(db: SqlClient, filter: RowFilter): AsyncGenerator<InstanceRow> {
  for (let after: string | undefined; ; ) {
    const { rows } = await db.query<InstanceRow>(
      `${SELECT_ROWS} WHERE ${MATCHES_FILTER} AND ($9::text IS NULL OR name > $9)
       ORDER BY name LIMIT ${PAGE_SIZE}`,
      [...valuesOf(filter), after],
    );
    yield* rows;
    if (rows.length < PAGE_SIZE) return;
    after = rows.at(-1)?.name;
  }
}

/** Counts instances by condition. This one query is all that an idle start costs. */
export async function groupRows(db: SqlClient, filter: RowFilter): Promise<InstanceGroup[]> {
  const { rows } = await db.query<InstanceGroup>(
    `SELECT ${CONDITION}, count(*)::int AS count,
            coalesce((SELECT entries FROM ms_appl_data.histories WHERE digest = history_digest), '[]')
              AS history
     FROM ms_appl.fleet_instances WHERE ${MATCHES_FILTER}
     GROUP BY state, history_digest, contexts_digest, access_pending, held_by`,
    valuesOf(filter),
  );
  return rows;
}

/** The cached ledger that a digest stands for. */
export async function readCachedHistory(
  db: SqlClient,
  digest: string | null,
): Promise<HistoryEntry[]> {
  if (digest === null) return [];
  const { rows } = await db.query("SELECT entries FROM ms_appl_data.histories WHERE digest = $1", [
    digest,
  ]);
  return rows[0]?.entries ?? [];
}

export async function countByServer(db: SqlClient): Promise<Map<string, number>> {
  const { rows } = await db.query(
    "SELECT server, count(*)::int FROM ms_appl.fleet_instances WHERE development IS NOT TRUE GROUP BY server",
  );
  return new Map(rows.map(({ server, count }) => [server, count]));
}

/** The names of the instances that have this database. */
export async function instancesWithDatabase(
  db: SqlClient,
  server: string,
  database: string,
): Promise<string[]> {
  const { rows } = await db.query(
    "SELECT name FROM ms_appl.fleet_instances WHERE server = $1 AND database_name = $2",
    [server, database],
  );
  return rows.map(({ name }) => name);
}

export function unknownInstance(ref: InstanceRef): MsdbError {
  const name = typeof ref === "string" ? ref : "name" in ref ? ref.name : ref.id;
  return new FleetError(
    "unknown_instance",
    `There is no instance "${name}". \`msdb instance list\` shows the instances.`,
    { context: { instance: name } },
  );
}

/** The server of each instance and spare, by id. It also works on a registry from an older msdb. */
export async function readPlacements(db: SqlClient): Promise<Map<string, string>> {
  const instances = await db.query("SELECT id, server FROM ms_appl.fleet_instances");
  const spares = await db.query("SELECT id, server FROM ms_appl_data.spares").catch((error) => {
    if (!isMissingTable(error)) throw error;
  });
  const rows = [...instances.rows, ...(spares?.rows ?? [])];
  return new Map(rows.map(({ id, server }) => [id, server]));
}
