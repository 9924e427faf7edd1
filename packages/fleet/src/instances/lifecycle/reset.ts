import {
  type CallOptions,
  DatastoreError,
  dropDatastore,
  type UpgradeResult,
} from "@msdb/datastore";
import {
  forgetDatabase,
  getRow,
  getRows,
  type InstanceRow,
  lockRow,
  setInstanceStates,
} from "@msdb/registry";
import type { BatchOptions } from "../../core/events.ts";
import type { Runtime } from "../../core/runtime.ts";
import { LOCKED_STATES } from "../../core/states.ts";
import { loadTarget, type MigrationTarget } from "../../core/target.ts";
import { FleetError } from "../../errors.ts";
import { assertChangeable, assertLoginsAgree, assertOwnApplication } from "../agreement.ts";
import { unvisitedResult } from "../migrate/decide.ts";
import { withMigrationRun } from "../migrate/migration-run.ts";
import { assertBindable } from "../provision/provision.ts";

/** Gives each instance a new database. A mistake about any instance stops them all first. */
export async function resetInstances(
  runtime: Runtime,
  names: readonly string[],
  options: BatchOptions,
): Promise<UpgradeResult[]> {
  if (runtime.config.production) {
    throw new FleetError(
      "production",
      "A reset deletes a tenant's data, so it is refused when NODE_ENV=production. " +
        "Put the change into a new migration.",
    );
  }
  if (!Array.isArray(names) || names.length === 0) {
    throw new FleetError("invalid_argument", "Give a list of the instances to reset.");
  }

  const jobs: Array<{ row: InstanceRow; target: MigrationTarget; server: string }> = [];
  for (const row of await getRows(runtime.db, names)) {
    assertOwnApplication(runtime, row);
    assertResettable(row);
    const target = await loadTarget(runtime, row.application);
    assertBindable(runtime, { name: row.name, bindings: row.bindings }, target);
    jobs.push({ row, target, server: row.server });
  }

  return withMigrationRun(runtime, options, async (run) => {
    const { batch } = run;
    await batch.forEachInstance(jobs, async ({ row }) => {
      const ask = () => assertChangeable(runtime, row, batch.call, { mayLackRoles: true });
      const { value, error } = await batch.visit(row, ask);
      if (error) throw error;
      assertLoginsAgree(row, value);
    });
    run.emit({ type: "queued", count: jobs.length });
    return batch.forEachInstance(jobs, async ({ row, target }) => {
      const dropped = await batch.visit(row, () => drop(runtime, row, target, batch.call));
      return dropped.outcome === "done"
        ? run.visit(dropped.value, target)
        : run.finish(unvisitedResult(row, dropped.outcome, dropped.error));
    });
  });
}

/**
 * The registry forgets the database before the server drops it. So whenever this is cut short, the
 * instance looks like a sign-up that was cut short, and not like a tenant whose database is lost.
 */
async function drop(
  runtime: Runtime,
  { id }: InstanceRow,
  { application }: MigrationTarget,
  call: CallOptions,
): Promise<InstanceRow> {
  const row = await runtime.db.transaction(async (db) => {
    const locked = await lockRow(db, id);
    assertResettable(locked);
    await forgetDatabase(db, id);
    await setInstanceStates(db, [id], "initializing", { reason: "reset" });
    return locked;
  }, call);
  await dropDatastore(runtime.datastore(row, application), call).catch((error) => {
    // Its creation may have failed because the name is another database's.
    if (row.hasDatabase || !DatastoreError.is(error, "name_taken")) throw error;
  });
  // A running application may have recorded the old database again meanwhile.
  await forgetDatabase(runtime.db, id);
  return getRow(runtime.db, { id });
}

function assertResettable(row: InstanceRow): void {
  const obstacle = obstacleOf(row);
  if (!obstacle) return;
  throw new FleetError("wrong_state", `Instance "${row.name}" cannot be reset. ${obstacle}`, {
    context: { instance: row.name, state: row.state },
  });
}

function obstacleOf(row: InstanceRow): string | undefined {
  if (row.development) return "It belongs to `msdb dev`. Run `msdb dev reset`.";
  if (LOCKED_STATES.includes(row.state)) return `It is ${row.state}. Resume it first.`;
  if (row.database === null) return "It has no database yet. Run `msdb instance create` for it.";
  if (row.heldBy !== null) {
    return `The open rollout "${row.heldBy}" holds it. End that with \`msdb rollout abort\`.`;
  }
  if (row.adoptedAt !== null) {
    return "Its database was adopted, so msdb cannot make it again. Retire and purge it, and create it anew.";
  }
  return undefined;
}
