import {
  assertLedgerKept,
  type Mended,
  mendDatastore,
  readHistory,
  withSession,
} from "@msdb/datastore";
import { getRows, type InstanceRow, recordVisits, setAccessPending } from "@msdb/registry";
import { Batch, type InstanceOutcome } from "../core/batch.ts";
import type { BatchOptions } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { applyAccess } from "../instances/access.ts";
import { updateContexts, withLoginsOf } from "../instances/create-database.ts";
import { writeNameplate } from "../instances/nameplate.ts";
import { ensureLabel } from "../instances/orphans.ts";
import { exclusivelyWith, prepareForTransfer, type TransferCall } from "./exclusive.ts";

export interface MendOptions extends BatchOptions {
  names: readonly string[];
}

/** Each outcome's value lists what was broken. Passwords and logins are always set anew. */
export async function mendInstances(
  runtime: Runtime,
  options: MendOptions,
): Promise<InstanceOutcome<Mended[]>[]> {
  const batch = new Batch(runtime, options);
  const rows = await getRows(runtime.db, options.names);
  return batch.forEachInstance(rows, (row) =>
    batch.visit(row, () =>
      exclusivelyWith(runtime, row, options, (fresh, call) => mend(runtime, fresh, call)),
    ),
  );
}

async function mend(runtime: Runtime, found: InstanceRow, call: TransferCall): Promise<Mended[]> {
  // A pending change of access cannot be finished while the roles are broken.
  const { row, application } = await prepareForTransfer(
    runtime,
    { ...found, accessPending: false },
    call,
  );
  const datastore = runtime.existingDatastore(row, withLoginsOf(row, application));
  const mended = await mendDatastore(datastore, call);
  await setAccessPending(runtime.db, row.id, true);
  await applyAccess(runtime, row.id, application, call);

  // The database may be from an older backup.
  const history = await withSession(datastore, call, readHistory);
  assertLedgerKept(row.name, history, row.version);
  await recordVisits(runtime.db, [{ id: row.id, history, failure: undefined }]);
  await updateContexts(runtime, row, application, call);
  await writeNameplate(runtime, row, application, call);
  await ensureLabel(datastore, call);
  return mended;
}
