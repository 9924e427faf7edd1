import type { UpgradeResult } from "@msdb/datastore";
import { formatVersion } from "@msdb/migration";
import type { Ref } from "@msdb/registry";
import { FleetError } from "../errors.ts";
import type { BatchOptions } from "../events.ts";
import { mapConcurrently } from "../map-concurrently.ts";
import { loadGoal } from "../migrating/migrate.ts";
import { withRun } from "../migrating/run.ts";
import { standingOf } from "../migrating/standing.ts";
import { type Goal, verdictOn } from "../migrating/verdict.ts";
import type { Runtime } from "../runtime.ts";
import { eachRow, groupRows, type InstanceGroup } from "../store/instance-rows.ts";

export interface StartResult {
  application: string;
  /** How many instances the application has. */
  total: number;
  /** One result for each database that needed a visit, the failed ones included. */
  instances: UpgradeResult[];
  /** How many need a visit that the mode leaves for later. */
  deferred: number;
  warnings: string[];
}

export async function startApplication(
  runtime: Runtime,
  ref: Ref | undefined,
  options: BatchOptions,
): Promise<StartResult> {
  const application = await runtime.applications.resolve(ref);
  const filter = { applications: [application] };
  // The server counts while this process reads and checks the migrations. The goal's own queries
  // wait for the count, because a second login would take longer.
  const [groups] = await Promise.all([
    groupRows(runtime.db, filter),
    runtime.applications.migrations(application),
  ]);
  const goal = await loadGoal(runtime, application);
  const ahead = groups.filter(({ history }) => standingOf(history, goal.migrations) === "ahead");
  const due = groups.filter((group) => verdictOn(group, group.history, goal) === "visit");
  const warnings = warnAhead(runtime, goal, countOf(ahead));
  const started = { application, total: countOf(groups), instances: [], deferred: 0, warnings };
  if (due.length === 0) return started;
  if (runtime.config.mode !== "start") return { ...started, deferred: countOf(due) };

  const { concurrency = runtime.config.concurrency } = options;
  const instances = await withRun(runtime, { ...options, automatic: true }, (run) => {
    run.emit({ type: "queued", count: countOf(due) });
    // Another replica may move an instance to a group that is new since the count, as when it
    // marks it `migrating`. So the pass leaves out the settled groups, and keeps all the rest.
    const exceptKeys = groups.filter((group) => !due.includes(group)).map(({ key }) => key);
    return mapConcurrently(eachRow(runtime.db, { ...filter, exceptKeys }), concurrency, (row) =>
      run.visitIfDue(row, goal),
    );
  });
  if (ahead.length === 0) {
    const found = instances.filter(({ outcome }) => outcome === "ahead").length;
    warnings.push(...warnAhead(runtime, goal, found));
  }
  return { ...started, instances };
}

/** Warns or fails, as the config asks, about databases that a newer build has migrated. */
export function warnAhead(runtime: Runtime, goal: Goal, count: number): string[] {
  const newest = goal.migrations.at(-1);
  if (count === 0 || !newest) return [];
  const application = goal.application.name;
  const message =
    `${count} of the databases of "${application}" ${count === 1 ? "is" : "are"} newer than this ` +
    `build, which ends at ${formatVersion(newest.version)}.`;
  if (runtime.config.whenAhead === "fail") {
    const context = { application, count };
    throw new FleetError("instance_ahead", `${message} Deploy the newer build.`, { context });
  }
  runtime.logger.warn({ application, count }, message);
  return [message];
}

function countOf(groups: readonly InstanceGroup[]): number {
  return groups.reduce((sum, { count }) => sum + count, 0);
}
