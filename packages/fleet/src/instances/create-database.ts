import {
  type CallOptions,
  createDatastoreContexts,
  createDatastoreWith,
  DatastoreError,
  type DatastoreOptions,
  deriveNames,
  type Provisioning,
  resolveDatastore,
  restoreRoles,
} from "@msdb/datastore";
import type { IdleConnections } from "@msdb/postgres";
import {
  type DatastoreNames,
  getRow,
  type InstanceRow,
  recordContexts,
  renameDatastore,
} from "@msdb/registry";
import type { Application } from "../core/applications.ts";
import type { Runtime } from "../core/runtime.ts";
import { LOCKED_STATES } from "../core/states.ts";
import type { MigrationTarget } from "../core/target.ts";
import { FleetError } from "../errors.ts";
import { nameplateOf, writeNameplate } from "./nameplate.ts";
import { assertNoOrphan, NAME_ATTEMPTS } from "./orphans.ts";

export function namesFor(application: Application, name: string, attempt: number): DatastoreNames {
  const contexts = Object.keys(application.contexts);
  return deriveNames({ type: application.name, name, contexts, attempt });
}

export interface PreparedDatabase {
  /** The instance's row as it is now. */
  row: InstanceRow;
  provisioning?: Provisioning;
}

export type CreationCall = CallOptions & { idleMigrator?: IdleConnections };

interface CreatedDatabase {
  datastore: DatastoreOptions;
  /** Only for an application that clones. */
  provisioning?: Provisioning;
}

/** Creates the database and roles of an instance that has none yet, and returns its updated row. */
export async function createDatabase(
  runtime: Runtime,
  row: InstanceRow,
  target: MigrationTarget,
  call: CreationCall,
): Promise<PreparedDatabase> {
  assertAdoptionFinished(row);
  const { datastore, provisioning } = await createUnderFreeName(runtime, row, target, call);
  return { row: await recordRoles(runtime, row, datastore, target.application), provisioning };
}

/**
 * Gives an existing database the roles and settings of the application's contexts. A database that
 * has gone missing is never created again, because an empty database would hide the loss.
 */
export async function updateContexts(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
  call: CallOptions,
): Promise<InstanceRow> {
  await restoreDroppedRoles(runtime, row, application, call);
  return recordRoles(runtime, row, await addContexts(runtime, row, application, call), application);
}

/** Makes the roles of an existing database again that were dropped, and says which. */
export async function restoreDroppedRoles(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
  call: CallOptions,
): Promise<string[]> {
  const datastore = runtime.existingDatastore(row, withLoginsOf(row, application));
  const migrations = await runtime.applications.migrations(application.name);
  const notes = await restoreRoles(datastore, migrations, call);
  for (const note of notes) runtime.logger.warn({ instance: row.name }, note);
  return notes;
}

/** The logins of a suspended or retired instance stay off. */
export function withLoginsOf({ state }: InstanceRow, application: Application): Application {
  if (!LOCKED_STATES.includes(state)) return application;
  const contexts = Object.entries(application.contexts).map(([name, context]) => [
    name,
    { ...context, login: false },
  ]);
  return { ...application, contexts: Object.fromEntries(contexts) };
}

async function recordRoles(
  { db }: Runtime,
  row: InstanceRow,
  datastore: DatastoreOptions,
  application: Application,
): Promise<InstanceRow> {
  await recordContexts(db, row.id, resolveDatastore(datastore).roles, application.contextsDigest);
  return getRow(db, row);
}

/** Its ledger may still be empty, so a migration would start from the beginning. */
export function assertAdoptionFinished({ name, state, adoptedAt, hasDatabase }: InstanceRow): void {
  if (adoptedAt === null || hasDatabase) return;
  throw new FleetError(
    "wrong_state",
    `The adoption of "${name}" is not finished. Run \`msdb instance adopt\` for it again.`,
    { context: { instance: name, state } },
  );
}

async function createUnderFreeName(
  runtime: Runtime,
  row: InstanceRow,
  target: MigrationTarget,
  call: CreationCall,
): Promise<CreatedDatabase> {
  try {
    return await create(runtime, row, target, call);
  } catch (error) {
    const attempt = row.nameAttempt + 1;
    const taken = DatastoreError.is(error, "name_taken") && !row.hasDatabase;
    if (!taken || attempt >= NAME_ATTEMPTS) throw error;
    // Its server may not have answered when the instance was registered.
    await assertNoOrphan(runtime, row.application, row.name, call, runtime.server(row.server));
    await renameDatastore(
      runtime.db,
      row.id,
      attempt,
      namesFor(target.application, row.name, attempt),
    );
    return createUnderFreeName(runtime, await getRow(runtime.db, row), target, call);
  }
}

async function create(
  runtime: Runtime,
  row: InstanceRow,
  { application, migrations, to }: MigrationTarget,
  call: CreationCall,
): Promise<CreatedDatabase> {
  const datastore = runtime.datastore(row, application);
  // A purge needs a retirement first. So either this sees the retirement, or the purge sees the database.
  const precondition = async (): Promise<void> => {
    const { name, state } = await getRow(runtime.db, row);
    if (state !== "purge_eligible") return;
    const message = `Instance "${name}" was retired before it had a database. Resume it first.`;
    throw new FleetError("wrong_state", message, { context: { instance: name, state } });
  };
  const options = { ...call, precondition, idle: runtime.server(row.server).idleAdmins };
  if (application.provision !== "clone" || migrations.length === 0) {
    await createDatastoreWith(datastore, {
      ...options,
      nameplate: nameplateOf(runtime, row, application),
    });
    return { datastore };
  }
  const provisioning = await runtime.cloner.provision(datastore, {
    ...options,
    migrations,
    to,
  });
  await call.idleMigrator?.close();
  await writeNameplate(runtime, row, application, call);
  const { reason } = provisioning;
  if (reason) runtime.logger.info({ instance: datastore.name, reason }, "replayed, not cloned");
  return { datastore, provisioning };
}

async function addContexts(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
  call: CallOptions,
): Promise<DatastoreOptions> {
  let datastore = runtime.datastore(row, withLoginsOf(row, application));
  for (let attempt = row.nameAttempt + 1; ; attempt++) {
    try {
      await createDatastoreContexts(datastore, undefined, call);
      return datastore;
    } catch (error) {
      if (!DatastoreError.is(error, "name_taken") || attempt > NAME_ATTEMPTS) throw error;
      const roles = { ...namesFor(application, row.name, attempt).roles, ...row.roles };
      datastore = { ...datastore, roles };
    }
  }
}
