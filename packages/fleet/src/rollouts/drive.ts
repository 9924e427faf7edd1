import { closeRollout, type Member, readMembers } from "@msdb/registry";
import { type BatchOptions, type FleetEvent, notify } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import type { MigrationTarget } from "../core/target.ts";
import { withMigrationRun } from "../instances/migrate/migration-run.ts";
import { Driver } from "./driver.ts";
import type { RolloutRow } from "./flow.ts";
import { type Dispatcher, totalBudget, withDispatcher } from "./workers/dispatcher.ts";

export interface DriveOptions extends BatchOptions {
  /** Hands the `migrate` steps to workers. On a resume, the default is what the start had. */
  distributed?: boolean;
  /** Stays until approvals come, instead of returning with the state `waiting`. */
  wait?: boolean;
}

/** Takes an open rollout as far as it goes. The caller holds the driver's lock, until `lost` aborts. */
export async function drive(
  runtime: Runtime,
  rollout: RolloutRow,
  target: MigrationTarget,
  options: DriveOptions,
  lost: AbortSignal,
): Promise<void> {
  const { distributed = rollout.distributed } = options;
  const { concurrency = distributed ? totalBudget(runtime) : runtime.config.concurrency } = options;
  const cancel = new AbortController();
  const signal = AbortSignal.any([cancel.signal, lost, runtime.call(options.signal).signal]);
  const emit = (event: FleetEvent): void => notify(runtime.logger, options, event);
  // An instance starts and finishes with its steps as a whole, not with each `migrate` among them.
  const onProgress = (event: FleetEvent): void => {
    if (event.type !== "started" && event.type !== "finished") emit(event);
  };
  const members = await readMembers(runtime.db, rollout.id);
  const memberships = new Map<string, Member[]>();
  for (const member of members) {
    memberships.set(member.id, [...(memberships.get(member.id) ?? []), member]);
  }
  const driveWith = (dispatcher?: Dispatcher): Promise<boolean> =>
    withMigrationRun(
      runtime,
      { concurrency, signal, onProgress, delegate: dispatcher?.visit },
      (run) =>
        new Driver({ runtime, rollout, target, run, memberships }, members, {
          wait: options.wait,
          cancel,
          dispatcher,
          emit,
        }).drive(),
    );

  const isComplete = await (distributed
    ? withDispatcher(runtime, { ...options, signal }, driveWith)
    : driveWith());
  lost.throwIfAborted();
  // Only now does the registry's cache know all that the run found.
  if (isComplete) await runtime.db.transaction((db) => closeRollout(db, rollout, "completed"));
}
