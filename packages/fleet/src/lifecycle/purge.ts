import {
  type CallOptions,
  type DatastoreOptions,
  dropDatastore,
  resolveCall,
  resolveDatastore,
  withAdmin,
} from "@msdb/datastore";
import { deleteInstance } from "@msdb/registry";
import { dropPrevious } from "../development/replace-database.ts";
import { FleetError } from "../errors.ts";
import { refuseHalfAdopted } from "../provisioning/set-up.ts";
import type { Runtime } from "../runtime.ts";
import type { Tenants } from "../serving/tenants.ts";
import type { InstanceRef } from "../store/instance-ref.ts";
import { getRow, type InstanceRow } from "../store/instance-rows.ts";
import { lockRow } from "./access.ts";

/** The rows go last, so a purge that was cut short can be run again. */
export async function purgeInstance(
  runtime: Runtime,
  tenants: Tenants,
  instance: InstanceRef,
  signal?: AbortSignal,
): Promise<void> {
  const found = await getRow(runtime.db, instance);
  checkRetired(found);
  const application = await runtime.applications.get(found.application);
  await tenants.stop(({ id }) => id === found.id);
  const call = runtime.call(signal);
  const purge = (): Promise<void> =>
    runtime.db.transaction(async (db) => {
      // The lock keeps a `resume` from slipping in between this check and the drop.
      const row = await lockRow(db, found.id);
      checkRetired(row);
      if (row.database !== null) await drop(row, runtime.datastore(row, application), call);
      await deleteInstance(db, { id: row.id });
    });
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
  if (row.development) await dropPrevious(resolveDatastore(datastore), resolveCall(call, row.name));
  if (row.adoptedAt === null || row.contextsDigest !== null) return dropDatastore(datastore, call);
  const { rowCount } = await withAdmin(datastore.adminUrl, call, (admin) =>
    admin.query("SELECT FROM pg_roles WHERE rolname = $1", [row.roles.migrator]),
  );
  if (rowCount) refuseHalfAdopted(row);
}

function checkRetired({ name, state }: InstanceRow): void {
  if (state === "purge_eligible") return;
  throw new FleetError(
    "wrong_state",
    `Instance "${name}" is ${state}, and only a retired one can be purged. ` +
      "Run `msdb instance retire` for it first.",
    { context: { instance: name, state } },
  );
}
