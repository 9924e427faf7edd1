import type { HistoryEntry } from "@msdb/datastore";
import { assertKnownFormat } from "@msdb/migration";
import type { SqlClient } from "@msdb/postgres";
import { RolloutError } from "./errors.ts";

const NEWEST_FORMAT = 2;

/** A row of `ms_appl_data.rollouts`. Its SQL source describes the columns. */
export interface StoredRollout<Flow> {
  id: string;
  format: number;
  name: string;
  application: string;
  target: string;
  migrations: HistoryEntry[];
  flow: Flow;
  distributed: boolean;
  state: "open" | "completed" | "aborted";
  reason: string | null;
  haltedIn: string | null;
  startedAt: Date;
  startedBy: string;
  endedAt: Date | null;
}

const COLUMNS = `id, format, name, application, target, migrations, definition AS flow, distributed,
  state, reason, halted_in AS "haltedIn", started_at AS "startedAt", started_by AS "startedBy",
  ended_at AS "endedAt"`;

/** Names the advisory lock that is held by the process that drives the rollout. */
export function driverLock(application: string): string {
  return `rollout of ${application}`;
}

/** The open rollouts first, then the newest. */
export async function listRollouts<Flow>(
  db: SqlClient,
  applications: readonly string[],
  { name, limit }: { name?: string; limit?: number } = {},
): Promise<StoredRollout<Flow>[]> {
  const { rows } = await db.query<StoredRollout<Flow>>(
    `SELECT ${COLUMNS} FROM ms_appl_data.rollouts
     WHERE application = ANY($1) AND ($2::text IS NULL OR name = $2)
     ORDER BY state = 'open' DESC, started_at DESC LIMIT $3`,
    [applications, name, limit],
  );
  return rows.map(readable);
}

export async function getRollout<Flow>(db: SqlClient, id: string): Promise<StoredRollout<Flow>> {
  const { rows } = await db.query<StoredRollout<Flow>>(
    `SELECT ${COLUMNS} FROM ms_appl_data.rollouts WHERE id = $1`,
    [id],
  );
  return readable(rows[0] as StoredRollout<Flow>);
}

export async function hasOpenRollout(db: SqlClient): Promise<boolean> {
  const { rowCount } = await db.query(
    "SELECT FROM ms_appl_data.rollouts WHERE state = 'open' LIMIT 1",
  );
  return rowCount !== 0;
}

export interface NewRollout<Flow>
  extends Pick<
    StoredRollout<Flow>,
    | "format"
    | "name"
    | "application"
    | "target"
    | "migrations"
    | "flow"
    | "distributed"
    | "startedBy"
  > {
  /** The instances of each stage. */
  members: ReadonlyMap<string, ReadonlyArray<{ id: string }>>;
}

/** Stores the rollout with its members, and holds the application's instances. Needs a transaction. */
export async function openRollout<Flow>(
  db: SqlClient,
  {
    format,
    name,
    application,
    target,
    migrations,
    flow,
    distributed,
    startedBy,
    members,
  }: NewRollout<Flow>,
): Promise<StoredRollout<Flow>> {
  const { rows } = await db.query<StoredRollout<Flow>>(
    `INSERT INTO ms_appl_data.rollouts
       (format, name, application, target, migrations, definition, distributed, started_by)
     VALUES ($1, $2, $3, $4, $5, $6, $7, $8) RETURNING ${COLUMNS}`,
    [format, name, application, target, JSON.stringify(migrations), flow, distributed, startedBy],
  );
  const rollout = rows[0] as StoredRollout<Flow>;
  for (const [stage, instances] of members) {
    await db.query(
      `INSERT INTO ms_appl_data.rollout_members (rollout_id, stage, instance_id)
       SELECT $1, $2, id FROM ms_syst_data.syst_instances WHERE id = ANY($3)`,
      [rollout.id, stage, instances.map(({ id }) => id)],
    );
  }
  await setHolder(db, application, name);
  return rollout;
}

/** Ends an open rollout and lets go of its instances. Needs a transaction. */
export async function closeRollout(
  db: SqlClient,
  { id, application }: StoredRollout<unknown>,
  state: "completed" | "aborted",
  reason: string | null = null,
): Promise<void> {
  const { rowCount } = await db.query(
    `UPDATE ms_appl_data.rollouts SET state = $2, reason = $3, ended_at = now()
     WHERE id = $1 AND state = 'open'`,
    [id, state, reason],
  );
  if (rowCount) await setHolder(db, application, null);
}

/** `null` clears the halt. */
export async function setHalt(
  db: SqlClient,
  id: string,
  halt: { stage: string; reason: string } | null,
): Promise<void> {
  await db.query(
    "UPDATE ms_appl_data.rollouts SET halted_in = $2, reason = $3 WHERE id = $1 AND state = 'open'",
    [id, halt?.stage, halt?.reason.replaceAll("\0", "")],
  );
}

/**
 * A sign-up in progress has no data to protect, and a hold would make it fail. A development
 * instance has a holder of its own.
 */
async function setHolder(db: SqlClient, application: string, name: string | null): Promise<void> {
  await db.query(
    `UPDATE ms_appl_data.datastores SET held_by = $2 WHERE instance_id IN (
       -- In the order in which runs lock these rows.
       SELECT d.instance_id
       FROM ms_appl_data.datastores d JOIN ms_appl.fleet_instances i ON i.id = d.instance_id
       WHERE i.application = $1 AND NOT d.development
         AND ($2::text IS NULL OR i.state <> 'initializing')
       ORDER BY d.instance_id FOR NO KEY UPDATE OF d)`,
    [application, name],
  );
}

function readable<Flow>(row: StoredRollout<Flow>): StoredRollout<Flow> {
  assertKnownFormat(
    `The rollout "${row.name}"`,
    row.format,
    NEWEST_FORMAT,
    (message) => new RolloutError("newer_format", message, { context: { rollout: row.name } }),
  );
  return row;
}
