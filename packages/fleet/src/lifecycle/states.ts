import { toError } from "@msdb/errors";
import {
  createRegistry,
  type InstanceState,
  type Ref,
  setInstanceStates,
  setOwnerState,
} from "@msdb/registry";
import { FleetError } from "../errors.ts";
import { mapConcurrently } from "../map-concurrently.ts";
import { LOCKED_STATES, type Runtime } from "../runtime.ts";
import type { InstanceRef } from "../store/instance-ref.ts";
import { eachRow, getRow, type InstanceRow } from "../store/instance-rows.ts";
import type { Queryable } from "../store/registry-database.ts";
import { finishAccess, lockRow } from "./access.ts";

export interface StateChangeOptions {
  /** Kept in the history of states. */
  reason?: string;
  signal?: AbortSignal;
}

export type Transition = "suspend" | "resume" | "retire";

const OWNER_STATES = { suspend: "suspended", resume: "active", retire: "purge_eligible" } as const;

/** Each transition can be repeated, which finishes one that was cut short. */
export async function changeInstance(
  runtime: Runtime,
  instance: InstanceRef,
  transition: Transition,
  { reason, signal }: StateChangeOptions,
): Promise<InstanceRow> {
  const { id, application } = await getRow(runtime.db, instance);
  runtime.applications.select(application);
  await runtime.db.transaction(async (db) => {
    const row = await lockRow(db, id);
    if (transition === "resume") await checkOwnerActive(db, row);
    if (transition === "suspend" && row.state === "purge_eligible") {
      const message = `Instance "${row.name}" is retired, so its logins are off already.`;
      throw new FleetError("wrong_state", message, {
        context: { instance: row.name, state: row.state },
      });
    }
    await recordTransition(db, row, transition, { reason, byOwner: false });
  });
  return finishAccess(runtime, await getRow(runtime.db, { id }), signal);
}

/**
 * Changes an owner with its instances, and gives those that it changed. An instance
 * that was suspended by itself stays so when its owner is resumed.
 */
export async function changeOwner(
  runtime: Runtime,
  owner: Ref,
  transition: Transition,
  { reason, signal }: StateChangeOptions,
): Promise<InstanceRow[]> {
  const changed = await runtime.db.transaction(async (db) => {
    const { name } = await setOwnerState(db, owner, OWNER_STATES[transition], { reason });
    const ids: string[] = [];
    for await (const { id } of eachRow(db, { owner: name })) {
      const row = await lockRow(db, id);
      const follows = {
        suspend: !LOCKED_STATES.includes(row.state),
        resume: row.suspendedByOwner,
        retire: row.state !== "purge_eligible",
      }[transition];
      if (!follows && !row.accessPending) continue;
      const why = `its owner became ${OWNER_STATES[transition]}${reason ? `: ${reason}` : ""}`;
      if (follows) await recordTransition(db, row, transition, { reason: why, byOwner: true });
      ids.push(id);
    }
    return ids;
  });

  const failures: unknown[] = [];
  const rows = await mapConcurrently(changed, runtime.config.concurrency, async (id) => {
    const row = await getRow(runtime.db, { id });
    await finishAccess(runtime, row, signal).catch((error) => failures.push(error));
    return row;
  });
  if (failures.length > 0) throw toError(failures);
  return rows;
}

async function recordTransition(
  db: Queryable,
  row: InstanceRow,
  transition: Transition,
  { reason, byOwner }: { reason: string | undefined; byOwner: boolean },
): Promise<void> {
  const states = {
    suspend: "suspended",
    retire: "purge_eligible",
    resume: resumedState(row),
  } as const;
  await setInstanceStates(db, [row.id], states[transition], {
    reason: reason ?? `${transition} requested`,
  });
  await db.query(
    `UPDATE ms_appl_data.datastores SET access_pending = true, suspended_by_owner = $2
     WHERE instance_id = $1`,
    [row.id, byOwner && transition === "suspend"],
  );
}

/** The state that the instance would be in, had it never been suspended. */
function resumedState(row: InstanceRow): InstanceState {
  if (!LOCKED_STATES.includes(row.state)) return row.state;
  if (row.database === null) return "uninitialized";
  if (row.failure) return "failed";
  if (row.contextsDigest === null) return "initializing";
  return row.version === null ? "initialized" : "active";
}

async function checkOwnerActive(db: Queryable, row: InstanceRow): Promise<void> {
  const { state } = await createRegistry(db).getOwnerByName(row.owner);
  if (state === "active") return;
  throw new FleetError(
    "wrong_state",
    `The owner of "${row.name}", "${row.owner}", is ${state}. Resume the owner first.`,
    { context: { instance: row.name, owner: row.owner, state } },
  );
}
