import { listRollouts } from "@msdb/registry";
import type { Runtime } from "../core/runtime.ts";
import {
  type AbortRolloutOptions,
  type ApproveRolloutOptions,
  abortRollout,
  approveRollout,
  findRollout,
  type RolloutLookup,
} from "./control.ts";
import type { Flow } from "./flow.ts";
import { describePlan, planRollout, type RolloutPlan } from "./plan.ts";
import { type ReadRollout, type RolloutSource, readRollout } from "./read-rollout.ts";
import {
  type PlanRolloutOptions,
  type ResumeRolloutOptions,
  resumeRollout,
  type StartRolloutOptions,
  startRollout,
} from "./start.ts";
import { type RolloutStatus, type RolloutSummary, statusOf, summaryOf } from "./status.ts";

/** A halt is a state, not an error. Without a name, a call means the open rollout. */
export interface Rollouts {
  /** Shows each stage's instances, and changes nothing. A path is relative to the project's folder. */
  plan(rollout: RolloutSource, options?: PlanRolloutOptions): Promise<RolloutPlan>;
  /** Returns when the rollout completes, halts, needs an approval, is aborted or is interrupted. */
  start(rollout: RolloutSource, options?: StartRolloutOptions): Promise<RolloutStatus>;
  /** Goes on from where each instance stands. Those that failed get another try. */
  resume(name?: string, options?: ResumeRolloutOptions): Promise<RolloutStatus>;
  /** The status of the named rollout. Default: the open rollout, or else the newest. */
  status(name?: string, options?: RolloutLookup): Promise<RolloutStatus>;
  /** Cancels its running statements and lets go of the instances. It undoes nothing. */
  abort(name?: string, options?: AbortRolloutOptions): Promise<RolloutStatus>;
  /** Records the approval. A process that still drives the rollout goes on; otherwise resume it. */
  approve(name?: string, options?: ApproveRolloutOptions): Promise<RolloutStatus>;
  /** Lists the open rollouts, and then the others, newest first. Default limit: 50. */
  list(options?: RolloutLookup & { limit?: number }): Promise<RolloutSummary[]>;
}

/** `onChange` is told of the instances that a call may have migrated or let go of. */
export function rolloutsApi(
  runtime: Runtime,
  onChange: (instances: Array<{ name: string }>) => void,
): Rollouts {
  const { db } = runtime;
  const read = async (
    source: RolloutSource,
    { application, args }: PlanRolloutOptions,
  ): Promise<ReadRollout> => {
    const { flow, mistake } = await readRollout(source, runtime.config.project.root, args);
    if (application !== undefined && application !== (flow.application ?? application)) {
      throw mistake(
        ["application"],
        `The rollout is for "${flow.application}", not for "${application}".`,
      );
    }
    if (application !== undefined) runtime.applications.select(application);
    return { flow: { ...flow, application: flow.application ?? application }, mistake };
  };

  const refreshing = (work: () => Promise<RolloutStatus>): Promise<RolloutStatus> =>
    runtime.track(async () => {
      const status = await work();
      onChange(status.stages.flatMap(({ instances }) => instances));
      return status;
    });

  return {
    plan: (source, options = {}) =>
      runtime.track(async () =>
        describePlan(await planRollout(runtime, await read(source, options))),
      ),
    start: (source, options = {}) =>
      refreshing(async () => startRollout(runtime, await read(source, options), options)),
    resume: (name, options = {}) => refreshing(() => resumeRollout(runtime, name, options)),
    status: (name, options = {}) =>
      runtime.track(async () => statusOf(db, (await findRollout(runtime, name, options)).id)),
    abort: (name, options = {}) => refreshing(() => abortRollout(runtime, name, options)),
    approve: (name, options = {}) => runtime.track(() => approveRollout(runtime, name, options)),
    list: ({ application, limit = 50 } = {}) =>
      runtime.track(async () => {
        const rows = await listRollouts<Flow>(db, runtime.applications.select(application), {
          limit,
        });
        return Promise.all(rows.map((row) => summaryOf(db, row)));
      }),
  };
}
