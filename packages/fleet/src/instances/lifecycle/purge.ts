import {
  type CallOptions,
  DatastoreError,
  type DatastoreOptions,
  dropDatastore,
} from "@msdb/datastore";
import type { MsdbError } from "@msdb/errors";
import { withAdmin } from "@msdb/postgres";
import {
  deleteInstance,
  getRow,
  hasPurgeStarted,
  type InstanceRef,
  type InstanceRow,
  lockRow,
  setInstanceStates,
  setPurgeStarted,
} from "@msdb/registry";
import type { Runtime } from "../../core/runtime.ts";
import { FleetError } from "../../errors.ts";
import { assertChangeable, assertLoginsAgree } from "../agreement.ts";
import { assertAdoptionFinished } from "../create-database.ts";
import { dropFromOtherServers, unlessNameTaken } from "../other-servers.ts";

export interface PurgeOptions {
  /**
   * Removes only the registry's record of an instance whose database and roles are gone already.
   * The instance need not be retired. It is refused if the server still has any of them.
   */
  forget?: boolean;
  signal?: AbortSignal;
}

/** The rows go last, so a purge that was cut short can be run again. */
export async function purgeInstance(
  runtime: Runtime,
  instance: InstanceRef,
  { forget = false, signal }: PurgeOptions,
  closePools: (id: string) => Promise<void>,
): Promise<void> {
  const found = await getRow(runtime.db, instance);
  if (!forget) assertRetired(found);
  const application = await runtime.applications.get(found.application);
  const call = runtime.call(signal);
  const inBudget = <Result>(work: () => Promise<Result>): Promise<Result> =>
    found.database === null ? work() : runtime.server(found.server).budget.run(work, call.signal);

  const isGone = await inBudget(() => isGoneFromServer(runtime, found, call));
  if (forget && !isGone) throw stillThere(found);
  if (!forget && isGone && !(await hasPurgeStarted(runtime.db, found.id))) throw notOnServer(found);
  await closePools(found.id);
  if (!forget) await dropFromOtherServers(runtime, found, application, call);
  // Once the database and roles are dropped, only this shows that they were on this server.
  await setPurgeStarted(runtime.db, found.id);
  await inBudget(() =>
    runtime.db.transaction(async (db) => {
      // The lock keeps a `resume` from slipping in between this check and the drop.
      const row = await lockRow(db, found.id);
      if (forget) await setInstanceStates(db, [row.id], "purge_eligible", { reason: "forgotten" });
      else assertRetired(row);
      await deleteInstance(db, { id: row.id }, async () => {
        if (row.database !== null && !forget)
          await drop(row, runtime.datastore(row, application), call);
      });
    }, call),
  );
}

/** Whether the server has no trace of a database that once existed. It throws if the tenant is in use. */
async function isGoneFromServer(
  runtime: Runtime,
  row: InstanceRow,
  call: CallOptions,
): Promise<boolean> {
  try {
    const view = await assertChangeable(runtime, row, call, { mayLackRoles: true });
    if (row.state === "purge_eligible") assertLoginsAgree(row, view);
    return false;
  } catch (error) {
    if (DatastoreError.is(error, "not_on_server")) return true;
    throw error;
  }
}

function notOnServer({ name, server, database }: InstanceRow): MsdbError {
  return new FleetError(
    "server_disagrees",
    `The server "${server}" has neither the database nor the roles of "${name}", so nothing was purged. ` +
      "Check that the server's URL leads to the right server. If the tenant is gone for good, purge " +
      "it with the option `forget`.",
    { context: { instance: name, server, database } },
  );
}

function stillThere({ name, server }: InstanceRow): MsdbError {
  return new FleetError(
    "wrong_state",
    `Instance "${name}" is not gone from the server "${server}". Retire it, and purge it without the option \`forget\`.`,
    { context: { instance: name, server } },
  );
}

/** An adoption that never got as far as its first role is given up, and the database stays. */
async function drop(
  row: InstanceRow,
  datastore: DatastoreOptions,
  call: CallOptions,
): Promise<void> {
  if (row.hasDatabase) return dropDatastore(datastore, call);
  if (row.adoptedAt === null) {
    // Its creation may have failed because the name is another database's.
    return dropDatastore(datastore, call).catch(unlessNameTaken);
  }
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
