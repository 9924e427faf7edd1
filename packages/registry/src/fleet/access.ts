import { codeFor, type PasswordMode } from "@msdb/datastore";
import type { SqlClient } from "@msdb/postgres";

// A change of passwords or logins is committed here as pending, and then made on the server.

/** Gives an instance a new random code, from which its passwords are derived. */
export async function renewCode(db: SqlClient, id: string): Promise<void> {
  await db.query("UPDATE ms_syst_data.syst_instances SET instance_code = DEFAULT WHERE id = $1", [
    id,
  ]);
  await setAccessPending(db, id, true);
}

/** Only for an instance that has no passwords yet, or whose passwords are about to be set. */
export async function fitCodeToMode(db: SqlClient, id: string, mode: PasswordMode): Promise<void> {
  const prefix = codeFor(mode, "");
  if (prefix === "") return;
  await db.query(
    `UPDATE ms_syst_data.syst_instances SET instance_code = left($2 || instance_code, 64)
     WHERE id = $1 AND NOT starts_with(instance_code, $2)`,
    [id, prefix],
  );
}

export async function moveToSecret(db: SqlClient, id: string, fingerprint: string): Promise<void> {
  await db.query(
    "UPDATE ms_appl_data.datastores SET secret_fingerprint = $2, access_pending = true WHERE instance_id = $1",
    [id, fingerprint],
  );
}

/** Goes with a change of state that switches the instance's logins on or off. */
export async function recordLoginChange(
  db: SqlClient,
  id: string,
  { suspendedByOwner }: { suspendedByOwner: boolean },
): Promise<void> {
  await db.query(
    "UPDATE ms_appl_data.datastores SET access_pending = true, suspended_by_owner = $2, purge_started = false WHERE instance_id = $1",
    [id, suspendedByOwner],
  );
}

export async function setAccessPending(db: SqlClient, id: string, pending: boolean): Promise<void> {
  await db.query("UPDATE ms_appl_data.datastores SET access_pending = $2 WHERE instance_id = $1", [
    id,
    pending,
  ]);
}
