import { type CallOptions, setLogins, setPasswords } from "@msdb/datastore";
import type { Application } from "../applications.ts";
import { LOCKED_STATES, type Runtime } from "../runtime.ts";
import { getRow, type InstanceRow } from "../store/instance-rows.ts";
import type { Queryable } from "../store/registry-database.ts";

/** Locks an instance's datastore row until the transaction ends, and reads it afresh. */
export async function lockRow(db: Queryable, id: string): Promise<InstanceRow> {
  await db.query("SELECT FROM ms_appl_data.datastores WHERE instance_id = $1 FOR NO KEY UPDATE", [
    id,
  ]);
  return getRow(db, { id });
}

export async function markAccessPending(db: Queryable, id: string): Promise<void> {
  await db.query(
    "UPDATE ms_appl_data.datastores SET access_pending = true WHERE instance_id = $1",
    [id],
  );
}

/**
 * Makes the server's passwords and logins match the registry. A change is first committed there
 * as pending, so that whoever meets it next can finish it. The row stays locked meanwhile, so that
 * an older change cannot land on the server after a newer one.
 */
export function applyAccess(
  runtime: Runtime,
  id: string,
  application: Application,
  call: CallOptions,
): Promise<InstanceRow> {
  return runtime.db.transaction(async (db) => {
    const row = await lockRow(db, id);
    if (!row.accessPending || row.contextsDigest === null) return row;
    const datastore = runtime.datastore(row, application);
    await setPasswords(datastore, call);
    const locked = LOCKED_STATES.includes(row.state);
    await setLogins(datastore, !locked, call);
    if (locked && row.adoptedAt !== null) {
      runtime.logger.warn(
        { instance: row.name },
        `"${row.name}" was adopted. Logins that msdb did not make can still use its database.`,
      );
    }
    await db.query(
      "UPDATE ms_appl_data.datastores SET access_pending = false WHERE instance_id = $1",
      [id],
    );
    return { ...row, accessPending: false };
  });
}

/** `applyAccess` for a caller that does not yet hold a place in the server's budget. */
export async function finishAccess(
  runtime: Runtime,
  row: InstanceRow,
  signal?: AbortSignal,
): Promise<InstanceRow> {
  const application = await runtime.applications.get(row.application);
  const call = runtime.call(signal);
  const apply = (): Promise<InstanceRow> => applyAccess(runtime, row.id, application, call);
  return runtime.server(row.server).budget.run(apply, call.signal);
}
