import { dropDatastore } from "@msdb/datastore";
import { LOCKS, type SqlClient, withAdmin } from "@msdb/postgres";
import {
  addBindings,
  type DatastoreNames,
  deleteInstance,
  findRow,
  getRow,
  type InstanceRow,
  insertDatastoreRow,
  lockRow,
  readTransferFacts,
  setFilledFrom,
  setInstanceStates,
} from "@msdb/registry";
import type { Application } from "../core/applications.ts";
import type { Runtime, Server } from "../core/runtime.ts";
import type { MigrationTarget } from "../core/target.ts";
import { FleetError } from "../errors.ts";
import { namesFor } from "../instances/create-database.ts";
import { assertNoOrphan, NAME_ATTEMPTS } from "../instances/orphans.ts";
import { assertRequest } from "../instances/provision/provision.ts";
import { type InstanceRequest, insertInstance } from "../instances/provision/register.ts";
import type { TransferCall } from "./exclusive.ts";
import type { Transfer } from "./switch-over.ts";

// A new instance is `inactive` until its data is loaded, so that no version of msdb serves it or
// gives it an empty database.

/**
 * Registers the instance that a restore or a copy is to fill, or finds it from an earlier attempt
 * with the same `source`. Its database exists if that attempt got as far as the switch.
 */
export async function registerToFill(
  runtime: Runtime,
  { application }: MigrationTarget,
  request: InstanceRequest,
  source: string,
  call: TransferCall,
): Promise<InstanceRow> {
  const { name } = request;
  await assertRequest(runtime, request);
  const earlier = await findRow(runtime.db, { name });
  if (earlier) return resumed(runtime, earlier, request, source);
  await assertNoOrphan(runtime, application.name, name, call);
  return runtime.db.transaction(
    async (db) => {
      const { id } = await insertInstance(runtime, db, application, request);
      const { server } = await getRow(db, { id });
      await insertDatastoreRow(db, {
        id,
        bindings: request.bindings,
        ...(await freeNames(runtime.server(server), application, name, call)),
      });
      await setFilledFrom(db, id, source);
      await setInstanceStates(db, [id], "inactive", { reason: `to be filled from ${source}` });
      return getRow(db, { id });
    },
    { ...call, lock: LOCKS.instance(name) },
  );
}

/** Runs `fill`, and takes the instance away again if that fails before the instance has its database. */
export async function fillOrRemove(
  { runtime, row, target, call }: Transfer,
  fill: () => Promise<unknown>,
): Promise<void> {
  if (row.hasDatabase) return;
  await fill().catch(async (error) => {
    const remove = async (db: SqlClient): Promise<void> => {
      if ((await lockRow(db, row.id)).hasDatabase) return;
      await dropDatastore(runtime.datastore(row, target.application), {
        ...call,
        signal: undefined,
        retries: 0,
      });
      await setInstanceStates(db, [row.id], "purge_eligible", {
        reason: "its data could not be loaded",
      });
      await deleteInstance(db, { id: row.id });
    };
    // What stays is taken up by the next attempt.
    await runtime.db.transaction(remove).catch(() => {});
    throw error;
  });
}

/** Whether an earlier attempt has registered the instance, and has not finished it. */
export async function isUnfinished(
  db: SqlClient,
  row: InstanceRow,
  source: string,
): Promise<boolean> {
  const { filledFrom } = await readTransferFacts(db, row.id);
  return filledFrom === source || (filledFrom !== null && !row.hasDatabase);
}

async function resumed(
  { db }: Runtime,
  row: InstanceRow,
  request: InstanceRequest,
  source: string,
): Promise<InstanceRow> {
  const context = { instance: row.name, state: row.state };
  if (!(await isUnfinished(db, row, source))) {
    throw new FleetError(
      "instance_differs",
      `There is an instance "${row.name}" already. Choose another name.`,
      { context },
    );
  }
  if (row.application !== request.application || (request.server ?? row.server) !== row.server) {
    const message = `An earlier attempt began "${row.name}" for "${row.application}" on "${row.server}". Finish it there, or retire and purge it.`;
    throw new FleetError("instance_differs", message, { context });
  }
  await setFilledFrom(db, row.id, source);
  await addBindings(db, row.id, request.bindings ?? {});
  return getRow(db, row);
}

async function freeNames(
  { url }: Server,
  application: Application,
  name: string,
  call: TransferCall,
): Promise<DatastoreNames> {
  const attempts = Array.from({ length: NAME_ATTEMPTS }, (_, attempt) =>
    namesFor(application, name, attempt),
  );
  const { rows } = await withAdmin(url, call, (admin) =>
    admin.query(
      "SELECT datname AS name FROM pg_database WHERE datname = ANY ($1) UNION SELECT rolname FROM pg_roles WHERE rolname = ANY ($1)",
      [attempts.flatMap(allOf)],
    ),
  );
  const taken = new Set(rows.map((row) => row.name));
  // If every name is taken, the load gets the first and reports the conflict.
  return (
    attempts.find((names) => !allOf(names).some((each) => taken.has(each))) ??
    namesFor(application, name, 0)
  );
}

function allOf({ database, roles }: DatastoreNames): string[] {
  return [database, ...Object.values(roles)];
}
