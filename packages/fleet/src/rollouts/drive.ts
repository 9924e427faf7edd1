import pLimit from "p-limit";
import { type BatchOptions, type FleetEvent, notify } from "../events.ts";
import { withRun } from "../migrating/run.ts";
import type { Goal } from "../migrating/verdict.ts";
import type { Runtime } from "../runtime.ts";
import { budgetOf, type Follower, withFollower } from "../workers/follower.ts";
import { Driver } from "./driver.ts";
import { readMembers } from "./progress-rows.ts";
import { closeRollout, type RolloutRow } from "./rollout-rows.ts";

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
  goal: Goal,
  options: DriveOptions,
  lost: AbortSignal,
): Promise<void> {
  const { distributed = rollout.distributed } = options;
  const { concurrency = distributed ? budgetOf(runtime) : runtime.config.concurrency } = options;
  const cancel = new AbortController();
  const signal = AbortSignal.any([cancel.signal, lost, runtime.call(options.signal).signal]);
  const emit = (event: FleetEvent): void => notify(runtime.logger, options, event);
  // An instance starts and finishes with its steps as a whole, not with each `migrate` among them.
  const onProgress = (event: FleetEvent): void => {
    if (event.type !== "started" && event.type !== "finished") emit(event);
  };
  const members = await readMembers(runtime.db, rollout.id);
  const pass = (follower?: Follower): Promise<boolean> =>
    withRun(runtime, { signal, onProgress, delegate: follower?.visit }, (run) => {
      const surroundings = {
        limit: pLimit(concurrency),
        wait: options.wait,
        cancel,
        follower,
        emit,
      };
      return new Driver({ runtime, rollout, goal, run }, members, surroundings).drive();
    });

  const isComplete = await (distributed
    ? withFollower(runtime, { ...options, signal }, pass)
    : pass());
  lost.throwIfAborted();
  // Only now does the registry's cache know all that the run found.
  if (isComplete) await runtime.db.transaction((db) => closeRollout(db, rollout, "completed"));
}
