import { type CallOptions, type DatastoreOptions, dropDatastore } from "@msdb/datastore";
import { withAdmin } from "@msdb/postgres";
import {
  deleteInstance,
  getRow,
  type InstanceRef,
  type InstanceRow,
  lockRow,
} from "@msdb/registry";
import type { Runtime } from "../../core/runtime.ts";
import { FleetError } from "../../errors.ts";
import { assertAdoptionFinished } from "../create-database.ts";

/** The rows go last, so a purge that was cut short can be run again. */
export async function purgeInstance(
  runtime: Runtime,
  instance: InstanceRef,
  { signal, closePools }: { signal?: AbortSignal; closePools(id: string): Promise<void> },
): Promise<void> {
  const found = await getRow(runtime.db, instance);
  assertRetired(found);
  const application = await runtime.applications.get(found.application);
  await closePools(found.id);
  const call = runtime.call(signal);
  const purge = (): Promise<void> =>
    runtime.db.transaction(async (db) => {
      // The lock keeps a `resume` from slipping in between this check and the drop.
      const row = await lockRow(db, found.id);
      assertRetired(row);
      if (row.database !== null) await drop(row, runtime.datastore(row, application), call);
      await deleteInstance(db, { id: row.id });
    }, call);
  await (found.database === null
    ? purge()
    : runtime.server(found.server).budget.run(purge, call.signal));
}

/** An adoption that never got as far as its first role is given up, and the database stays. */
async function drop(
  row: InstanceRow,
  datastore: DatastoreOptions,
  call: CallOptions,
): Promise<void> {
  if (row.adoptedAt === null || row.hasDatabase) return dropDatastore(datastore, call);
  const { rowCount } = await withAdmin(datastore.adminUrl, call, (admin) =>
    admin.query("SELECT FROM pg_roles WHERE rolname = $1", [row.roles.migrator]),
  );
  if (rowCount) assertAdoptionFinished(row);
}

function assertRetired({ name, state }: InstanceRow): void {
  if (state === "purge_eligible") return;
  throw new FleetError(
    "wrong_state",
    `Instance "${name}" is ${state}, and only a retired one can be purged. ` +
      "Run `msdb instance retire` for it first.",
    { context: { instance: name, state } },
  );
}
