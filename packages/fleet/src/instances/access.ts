import { assertManageable, type CallOptions, setLogins, setPasswords } from "@msdb/datastore";
import { type InstanceRow, lockRow, setAccessPending } from "@msdb/registry";
import type { Application } from "../core/applications.ts";
import type { Runtime } from "../core/runtime.ts";
import { LOCKED_STATES } from "../core/states.ts";

/**
 * Makes the server's passwords and logins match the registry. A change is first committed there
 * as pending, so that whoever meets it next can finish it. The row stays locked meanwhile, so that
 * an older change cannot reach the server after a newer change.
 */
export function applyAccess(
  runtime: Runtime,
  id: string,
  application: Application,
  call: CallOptions,
): Promise<InstanceRow> {
  return runtime.db.transaction(async (db) => {
    const row = await lockRow(db, id);
    if (!row.accessPending || !row.hasDatabase) return row;
    const datastore = runtime.datastore(row, application);
    const locked = LOCKED_STATES.includes(row.state);
    await assertManageable(runtime.existingDatastore(row, application), call, {
      mayLackRoles: locked,
    });
    await setPasswords(datastore, call);

    await setLogins(datastore, !locked, call);
    if (locked && row.adoptedAt !== null) {
      runtime.logger.warn(
        { instance: row.name },
        `"${row.name}" was adopted. Logins that msdb did not make can still use its database.`,
      );
    }
    await setAccessPending(db, id, false);
    return { ...row, accessPending: false };
  }, call);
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
