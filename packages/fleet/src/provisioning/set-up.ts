import {
  type CallOptions,
  createDatastoreContexts,
  createDatastoreWith,
  DatastoreError,
  type DatastoreOptions,
  deriveNames,
  resolveDatastore,
} from "@msdb/datastore";
import type { Application } from "../applications.ts";
import { FleetError } from "../errors.ts";
import type { Goal } from "../migrating/verdict.ts";
import { LOCKED_STATES, type Runtime } from "../runtime.ts";
import { type DatastoreNames, recordContexts, renameDatastore } from "../store/datastore-rows.ts";
import { getRow, type InstanceRow } from "../store/instance-rows.ts";

/** Each further attempt has another hash in its names, so the second all but always succeeds. */
const NAME_ATTEMPTS = 5;

export function namesFor(application: Application, name: string, attempt: number): DatastoreNames {
  const contexts = Object.keys(application.contexts);
  return deriveNames({ type: application.name, name, contexts, attempt });
}

interface Made {
  datastore: DatastoreOptions;
  cloned: boolean;
}

/** Creates an instance's database, or the roles that it lacks, and returns its updated row. */
export async function setUpDatastore(
  runtime: Runtime,
  row: InstanceRow,
  goal: Goal,
  call: CallOptions,
): Promise<{ row: InstanceRow; cloned: boolean }> {
  refuseHalfAdopted(row);
  // A database that was there once is never made anew: an empty one would hide the loss.
  const { datastore, cloned } =
    row.contextsDigest === null
      ? await createUnderFreeName(runtime, row, goal, call)
      : { datastore: await addContexts(runtime, row, goal.application, call), cloned: false };
  const { roles } = resolveDatastore(datastore);
  await recordContexts(runtime.db, row.id, roles, goal.application.contextsDigest);
  return { row: await getRow(runtime.db, row), cloned };
}

/** Its ledger may still be empty, so a migration would start from the first one. */
export function refuseHalfAdopted({ name, state, adoptedAt, contextsDigest }: InstanceRow): void {
  if (adoptedAt === null || contextsDigest !== null) return;
  throw new FleetError(
    "wrong_state",
    `The adoption of "${name}" is not finished. Run \`msdb instance adopt\` for it again.`,
    { context: { instance: name, state } },
  );
}

async function createUnderFreeName(
  runtime: Runtime,
  row: InstanceRow,
  goal: Goal,
  call: CallOptions,
): Promise<Made> {
  try {
    return await create(runtime, row, goal, call);
  } catch (error) {
    const attempt = row.nameAttempt + 1;
    const taken = DatastoreError.is(error, "name_taken") && row.contextsDigest === null;
    if (!taken || attempt >= NAME_ATTEMPTS) throw error;
    await renameDatastore(
      runtime.db,
      row.id,
      attempt,
      namesFor(goal.application, row.name, attempt),
    );
    return createUnderFreeName(runtime, await getRow(runtime.db, row), goal, call);
  }
}

async function create(
  runtime: Runtime,
  row: InstanceRow,
  { application, migrations, to }: Goal,
  call: CallOptions,
): Promise<Made> {
  const datastore = runtime.datastore(row, application);
  // A purge follows a retirement, so it either finds what is made here, or has been seen coming.
  const precondition = async (): Promise<void> => {
    const { name, state } = await getRow(runtime.db, row);
    if (state !== "purge_eligible") return;
    const message = `Instance "${name}" was retired before it had a database. Resume it first.`;
    throw new FleetError("wrong_state", message, { context: { instance: name, state } });
  };
  const options = { ...call, precondition, spares: runtime.server(row.server).spareAdmins };
  if (application.provision !== "clone" || migrations.length === 0) {
    await createDatastoreWith(datastore, options);
    return { datastore, cloned: false };
  }
  const { method, reason } = await runtime.cloner.provision(datastore, {
    ...options,
    migrations,
    to,
  });
  if (reason) runtime.logger.info({ instance: datastore.name, reason }, "replayed, not cloned");
  return { datastore, cloned: method === "clone" };
}

async function addContexts(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
  call: CallOptions,
): Promise<DatastoreOptions> {
  const locked = LOCKED_STATES.includes(row.state);
  const contexts = Object.fromEntries(
    Object.entries(application.contexts).map(([name, context]) => [
      name,
      { ...context, login: context.login && !locked },
    ]),
  );
  let datastore: DatastoreOptions = { ...runtime.datastore(row, application), contexts };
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
