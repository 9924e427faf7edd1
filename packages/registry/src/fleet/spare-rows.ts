import type { SqlClient } from "@msdb/postgres";
import type { DatastoreNames } from "./datastore-rows.ts";

/** A row of `ms_appl_data.spares`. Its SQL source describes the columns. */
export interface SpareRow extends DatastoreNames {
  id: string;
  application: string;
  server: string;
  state: "building" | "ready" | "claimed" | "dropping";
  code: string;
  secretFingerprint: string;
  version: string | null;
  digest: string;
  createdAt: Date;
}

type NewSpareRow = Omit<SpareRow, "state" | "createdAt">;

const COLUMNS = `id, application, server, state, database_name AS database, roles, code, version, digest,
  secret_fingerprint AS "secretFingerprint", created_at AS "createdAt"`;

/** By application and server, and then the oldest first. */
export async function readSpares(
  db: SqlClient,
  { applications, server }: { applications: readonly string[]; server?: string },
): Promise<SpareRow[]> {
  const { rows } = await db.query<SpareRow>(
    `SELECT ${COLUMNS} FROM ms_appl_data.spares
     WHERE application = ANY ($1) AND ($2::text IS NULL OR server = $2)
     ORDER BY application, server, created_at`,
    [applications, server],
  );
  return rows;
}

export async function insertSpare(db: SqlClient, spare: NewSpareRow): Promise<SpareRow> {
  const { id, application, server, database, roles, code, secretFingerprint, version, digest } =
    spare;
  const { rows } = await db.query<SpareRow>(
    `INSERT INTO ms_appl_data.spares
       (id, application, server, database_name, roles, code, secret_fingerprint, version, digest)
     VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING ${COLUMNS}`,
    [id, application, server, database, roles, code, secretFingerprint, version, digest],
  );
  return rows[0] as SpareRow;
}

/** Marks a fitting spare as claimed. It passes over a spare that another transaction is claiming. */
export async function claimSpareRow(
  db: SqlClient,
  { application, server, digests }: { application: string; server: string; digests: string[] },
): Promise<SpareRow | undefined> {
  const { rows } = await db.query<SpareRow>(
    `UPDATE ms_appl_data.spares SET state = 'claimed' WHERE id = (
       SELECT id FROM ms_appl_data.spares
       WHERE application = $1 AND server = $2 AND state = 'ready' AND digest = ANY ($3)
         AND secret_fingerprint = (SELECT fingerprint FROM ms_appl_data.registry_secret)
       ORDER BY array_position($3, digest) DESC, created_at LIMIT 1 FOR UPDATE SKIP LOCKED)
     RETURNING ${COLUMNS}`,
    [application, server, digests],
  );
  return rows[0];
}

/** False if the spare is no longer in the state that its row had when it was read. */
export async function setSpareState(
  db: SqlClient,
  spare: SpareRow,
  state: SpareRow["state"],
): Promise<boolean> {
  const { rowCount } = await db.query(
    "UPDATE ms_appl_data.spares SET state = $3 WHERE id = $1 AND state = $2",
    [spare.id, spare.state, state],
  );
  return rowCount === 1;
}

export async function deleteSpare(db: SqlClient, id: string): Promise<void> {
  await db.query("DELETE FROM ms_appl_data.spares WHERE id = $1", [id]);
}

/** Records that a claimed spare is now its instance's database. */
export async function completeClaim(db: SqlClient, id: string, contexts: string): Promise<void> {
  await db.query(
    `WITH gone AS (DELETE FROM ms_appl_data.spares WHERE id = $1)
     UPDATE ms_appl_data.datastores SET contexts_digest = $2
     WHERE instance_id = $1 AND contexts_digest IS NULL`,
    [id, contexts],
  );
}
