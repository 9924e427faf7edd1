import { type MsdbError, toError } from "@msdb/errors";
import type { SqlClient } from "@msdb/postgres";
import {
  createRegistry,
  eachRow,
  getRow,
  hasPurgeStarted,
  type InstanceRef,
  type InstanceRow,
  type InstanceState,
  lockRow,
  type Ref,
  readTransferFacts,
  recordLoginChange,
  setInstanceStates,
  setOwnerState,
} from "@msdb/registry";
import { Batch } from "../../core/batch.ts";
import type { Runtime } from "../../core/runtime.ts";
import { LOCKED_STATES } from "../../core/states.ts";
import { FleetError } from "../../errors.ts";
import { applyAccess, finishAccess } from "../access.ts";
import { assertChangeable, assertOwnApplication } from "../agreement.ts";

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
  const found = await getRow(runtime.db, instance);
  const { id } = found;
  // Its roles may be dropped by now.
  if (
    transition === "retire" &&
    found.state === "purge_eligible" &&
    (await hasPurgeStarted(runtime.db, id))
  )
    return found;
  await assertAllChangeable(runtime, new Batch(runtime, { signal }), [found], transition);
  await runtime.db.transaction(async (db) => {
    const row = await lockRow(db, id);
    if (transition === "resume") await assertOwnerActive(db, row);
    if (transition === "resume") await assertNotHalfFilled(db, row);
    if (transition === "suspend" && row.state === "purge_eligible") {
      const message = `Instance "${row.name}" is retired, so its logins are off already.`;
      throw new FleetError("wrong_state", message, {
        context: { instance: row.name, state: row.state },
      });
    }
    await recordTransition(db, row, transition, { reason, byOwner: false });
  }, runtime.call(signal));
  return finishAccess(runtime, await getRow(runtime.db, { id }), signal);
}

/**
 * Changes an owner with its instances, and gives the instances that it changed. An instance
 * that was suspended by itself stays so when its owner is resumed.
 */
export async function changeOwner(
  runtime: Runtime,
  owner: Ref,
  transition: Transition,
  { reason, signal }: StateChangeOptions,
): Promise<InstanceRow[]> {
  const batch = new Batch(runtime, { signal });
  const { name } = await runtime.registry.getOwner(owner);
  const isAffected = (row: InstanceRow): boolean =>
    followsOwner(row, transition) || row.accessPending;
  const affected: InstanceRow[] = [];
  for await (const row of eachRow(runtime.db, { owner: name }))
    if (isAffected(row)) affected.push(row);
  await assertAllChangeable(runtime, batch, affected, transition);

  const changed = await runtime.db.transaction(async (db) => {
    await setOwnerState(db, owner, OWNER_STATES[transition], { reason });
    const affected: InstanceRow[] = [];
    for await (const { id } of eachRow(db, { owner: name })) {
      const row = await lockRow(db, id);
      if (!isAffected(row)) continue;
      // It may have signed up since the check.
      assertOwnApplication(runtime, row);
      const why = `its owner became ${OWNER_STATES[transition]}${reason ? `: ${reason}` : ""}`;
      if (followsOwner(row, transition))
        await recordTransition(db, row, transition, { reason: why, byOwner: true });
      affected.push(row);
    }
    return affected;
  }, batch.call);

  const failures: MsdbError[] = [];
  const rows = await batch.forEachInstance(changed, async ({ id }) => {
    const row = await getRow(runtime.db, { id });
    const { error } = await batch.visit(row, async () =>
      applyAccess(runtime, id, await runtime.applications.get(row.application), batch.call),
    );
    if (error) failures.push(error);
    return row;
  });
  if (failures.length > 0) throw toError(failures);
  return rows;
}

function followsOwner(row: InstanceRow, transition: Transition): boolean {
  if (transition === "resume") return row.suspendedByOwner;
  return transition === "suspend"
    ? !LOCKED_STATES.includes(row.state)
    : row.state !== "purge_eligible";
}

async function assertAllChangeable(
  runtime: Runtime,
  batch: Batch,
  rows: readonly InstanceRow[],
  transition: Transition,
): Promise<void> {
  const outcomes = await batch.forEachInstance(rows, (row) =>
    batch.visit(row, () =>
      assertChangeable(runtime, row, batch.call, { mayLackRoles: transition !== "resume" }),
    ),
  );
  const refusals = outcomes.flatMap(({ error }) => error ?? []);
  if (refusals.length > 0) throw toError(refusals);
}

async function recordTransition(
  db: SqlClient,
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
  await recordLoginChange(db, row.id, { suspendedByOwner: byOwner && transition === "suspend" });
}

/** The state that the instance would be in, had it never been suspended. */
function resumedState(row: InstanceRow): InstanceState {
  if (!LOCKED_STATES.includes(row.state)) return row.state;
  if (row.database === null) return "uninitialized";
  if (row.failure) return "failed";
  if (!row.hasDatabase) return "initializing";
  return row.version === null ? "initialized" : "active";
}

async function assertOwnerActive(db: SqlClient, row: InstanceRow): Promise<void> {
  const { state } = await createRegistry(db).getOwnerByName(row.owner);
  if (state === "active") return;
  throw new FleetError(
    "wrong_state",
    `The owner of "${row.name}", "${row.owner}", is ${state}. Resume the owner first.`,
    { context: { instance: row.name, owner: row.owner, state } },
  );
}

async function assertNotHalfFilled(db: SqlClient, row: InstanceRow): Promise<void> {
  const { filledFrom } = await readTransferFacts(db, row.id);
  if (filledFrom === null || row.hasDatabase) return;
  const message = `Instance "${row.name}" does not have its data from ${filledFrom} yet. Run that restore or copy again.`;
  throw new FleetError("wrong_state", message, {
    context: { instance: row.name, state: row.state },
  });
}
