import type { UpgradeResult } from "@msdb/datastore";
import { resolveTarget } from "@msdb/migration";
import { FleetError } from "../errors.ts";
import type { BatchOptions } from "../events.ts";
import { mapConcurrently } from "../map-concurrently.ts";
import type { Runtime } from "../runtime.ts";
import { type InstanceSelection, resolveSelection } from "../selection.ts";
import { eachRow, groupRows, type RowFilter } from "../store/instance-rows.ts";
import { type Run, type RunOptions, withRun } from "./run.ts";
import { type Goal, isHeld, passedOver, type Verdict, verdictOn } from "./verdict.ts";

export interface MigrateOptions extends InstanceSelection, BatchOptions {
  /** A version or range to stop at. Default: the newest. */
  to?: string;
  /** Changes nothing, and returns the bound SQL of what would run. */
  dryRun?: boolean;
  /** Runs the pending migrations and rolls them back. It takes real locks. */
  rehearse?: boolean;
  /** Reads every ledger, where the registry's cache would otherwise do. */
  verify?: boolean;
  /** Also applies migrations that are older than the newest applied one. */
  outOfOrder?: boolean;
  /** Makes it a rollout that migrates this many instances first, and halts if one of them fails. */
  canary?: number;
  /** Makes it a rollout that halts when more instances than this have failed. */
  maxFailures?: number;
  /** Hands the instances to workers. The servers' budgets are then the default concurrency. */
  distributed?: boolean;
}

/** Loads an application and its migrations, and checks the target, before anything is touched. */
export async function loadGoal(
  runtime: Runtime,
  name: string,
  { to, outOfOrder, rollout, rehearse }: Omit<Goal, "application" | "migrations"> = {},
): Promise<Goal> {
  runtime.applications.select(name);
  const migrations = await runtime.applications.migrations(name);
  if (to !== undefined) resolveTarget(migrations, to);
  const application = await runtime.applications.get(name);
  return { application, migrations, to, outOfOrder, rollout, rehearse };
}

export async function migrate(
  runtime: Runtime,
  options: MigrateOptions,
  delegate?: RunOptions["delegate"],
): Promise<UpgradeResult[]> {
  if (options.dryRun && options.rehearse) {
    throw new FleetError("invalid_argument", "Ask for a dry run or for a rehearsal, not for both.");
  }
  const filter = await resolveSelection(runtime, options);
  if (options.to !== undefined && filter.applications.length > 1) runtime.applications.selectOne();
  const goals: Goal[] = [];
  for (const name of filter.applications) goals.push(await loadGoal(runtime, name, options));

  return withRun(runtime, { ...options, delegate }, async (run) => {
    const results: UpgradeResult[][] = [];
    for (const goal of goals) {
      const ofApplication = { ...filter, applications: [goal.application.name] };
      results.push(await migrateApplication(runtime, run, goal, ofApplication, options));
    }
    return results.flat();
  });
}

async function migrateApplication(
  runtime: Runtime,
  run: Run,
  goal: Goal,
  filter: RowFilter,
  { names, verify, concurrency = runtime.config.concurrency }: MigrateOptions,
): Promise<UpgradeResult[]> {
  const verdicts = new Map<string, Verdict>();
  let count = 0;
  for (const group of await groupRows(runtime.db, filter)) {
    let verdict = verdictOn(group, group.history, goal);
    // Whoever names an instance means it, even a suspended one.
    const wanted = names ? !["uninitialized", "purge_eligible"].includes(group.state) : false;
    if ((wanted || (verify && verdict !== "skipped")) && !isHeld(group, goal)) verdict = "visit";
    if (verdict === "visit") count += group.count;
    verdicts.set(group.key, verdict);
  }
  run.emit({ type: "queued", count });

  return mapConcurrently(eachRow(runtime.db, filter), concurrency, async (row) => {
    const verdict = verdicts.get(row.key);
    if (verdict) return verdict === "visit" ? run.visit(row, goal) : passedOver(row, verdict);
    // Another runner has changed this instance since the count.
    return verify && verdictOn(row, [], goal) === "visit"
      ? run.visit(row, goal)
      : run.visitIfDue(row, goal);
  });
}
