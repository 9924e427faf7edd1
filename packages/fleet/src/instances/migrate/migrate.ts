import type { UpgradeResult } from "@msdb/datastore";
import { groupRows, type RowFilter } from "@msdb/registry";
import { assertNoRefusedDraft } from "../../core/drafts.ts";
import type { BatchOptions } from "../../core/events.ts";
import type { Runtime } from "../../core/runtime.ts";
import { type InstanceSelection, resolveSelection } from "../../core/selection.ts";
import { loadTarget, type MigrationTarget } from "../../core/target.ts";
import { FleetError } from "../../errors.ts";
import { type Decision, decide, isHeld, resultOfDecision } from "./decide.ts";
import { type MigrationRun, type RunOptions, withMigrationRun } from "./migration-run.ts";

export interface MigrateOptions extends InstanceSelection, BatchOptions {
  /** A version or range to stop at. Default: the newest. */
  to?: string;
  /** Changes nothing, and returns the bound SQL of what would run. */
  dryRun?: boolean;
  /** Runs the pending migrations and rolls them back. It takes real locks. */
  rehearse?: boolean;
  /** Reads every ledger, where the registry's cache would otherwise do. */
  verify?: boolean;
  /** Also applies migrations that are older than the newest applied migration. */
  outOfOrder?: boolean;
  /** Makes it a rollout that migrates this many instances first, and halts if one of them fails. */
  canary?: number;
  /** Makes it a rollout that halts when more instances than this have failed. */
  maxFailures?: number;
  /** Hands the instances to workers. The servers' budgets are then the default concurrency. */
  distributed?: boolean;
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
  const targets: MigrationTarget[] = [];
  for (const name of filter.applications) targets.push(await loadTarget(runtime, name, options));
  if (!options.dryRun && !options.rehearse) {
    for (const target of targets) assertNoRefusedDraft(runtime, target);
  }

  return withMigrationRun(runtime, { ...options, delegate }, async (run) => {
    const results: UpgradeResult[][] = [];
    for (const target of targets) {
      const ofApplication = { ...filter, applications: [target.application.name] };
      results.push(await migrateApplication(runtime, run, target, ofApplication, options));
    }
    return results.flat();
  });
}

async function migrateApplication(
  runtime: Runtime,
  run: MigrationRun,
  target: MigrationTarget,
  filter: RowFilter,
  { names, verify }: MigrateOptions,
): Promise<UpgradeResult[]> {
  const decisions = new Map<string, Decision>();
  let count = 0;
  for (const group of await groupRows(runtime.db, filter)) {
    let decision = decide(group, group.history, target);
    // An instance that is selected by name is migrated even if it is suspended.
    const wanted = names ? !["uninitialized", "purge_eligible"].includes(group.state) : false;
    if ((wanted || (verify && decision !== "skipped")) && !isHeld(group, target))
      decision = "visit";
    if (decision === "visit") count += group.count;
    decisions.set(group.key, decision);
  }
  run.emit({ type: "queued", count });

  return run.batch.forEachRow(filter, async (row) => {
    const decision = decisions.get(row.key);
    if (decision)
      return decision === "visit" ? run.visit(row, target) : resultOfDecision(row, decision);
    // Another runner has changed this instance since the count.
    return verify && decide(row, [], target) === "visit"
      ? run.visit(row, target)
      : run.visitIfDue(row, target);
  });
}
