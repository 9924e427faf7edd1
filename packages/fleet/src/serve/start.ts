import type { UpgradeResult } from "@msdb/datastore";
import { versionStatusOf } from "@msdb/datastore";
import { formatVersion } from "@msdb/migration";
import type { Ref } from "@msdb/registry";
import { groupRows, type InstanceGroup } from "@msdb/registry";
import { assertNoRefusedDraft } from "../core/drafts.ts";
import type { BatchOptions } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { loadTarget, type MigrationTarget } from "../core/target.ts";
import { FleetError } from "../errors.ts";
import { decide } from "../instances/migrate/decide.ts";
import { withMigrationRun } from "../instances/migrate/migration-run.ts";

export interface StartResult {
  application: string;
  /** How many instances the application has. */
  total: number;
  /** One result for each database that needed a visit, failed visits included. */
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
  const filter = { applications: [application], onlyTenants: true };
  // The registry counts the instances while this process reads the migrations. The target is loaded
  // afterwards, because its queries would otherwise need a second login.
  const [groups] = await Promise.all([
    groupRows(runtime.db, filter),
    runtime.applications.migrations(application),
  ]);
  const target = await loadTarget(runtime, application);
  if (runtime.config.mode !== "never") assertNoRefusedDraft(runtime, target);
  const ahead = groups.filter(
    ({ history }) => versionStatusOf(history, target.migrations) === "ahead",
  );
  const due = groups.filter((group) => decide(group, group.history, target) === "visit");
  const warnings = warnAhead(runtime, target, countOf(ahead));
  const started = { application, total: countOf(groups), instances: [], deferred: 0, warnings };
  if (due.length === 0) return started;
  if (runtime.config.mode !== "start") return { ...started, deferred: countOf(due) };

  const instances = await withMigrationRun(
    runtime,
    { ...options, automatic: true },
    async (run) => {
      run.emit({ type: "queued", count: countOf(due) });
      // Another replica may move an instance to a group that is new since the count, as when it
      // marks it `migrating`. So the pass leaves out the settled groups, and keeps all the rest.
      const exceptKeys = groups.filter((group) => !due.includes(group)).map(({ key }) => key);
      const results = await run.batch.forEachRow({ ...filter, exceptKeys }, (row) =>
        run.visitIfDue(row, target),
      );
      warnings.push(...run.draftWarnings.messages);
      return results;
    },
  );
  if (ahead.length === 0) {
    const found = instances.filter(({ outcome }) => outcome === "ahead").length;
    warnings.push(...warnAhead(runtime, target, found));
  }
  return { ...started, instances };
}

export async function startAllApplications(
  runtime: Runtime,
  options: BatchOptions,
): Promise<StartResult[]> {
  const results: StartResult[] = [];
  for (const name of runtime.applications.select())
    results.push(await startApplication(runtime, name, options));
  return results;
}

/** Warns or fails, as the config asks, about databases that a newer build has migrated. */
export function warnAhead(runtime: Runtime, target: MigrationTarget, count: number): string[] {
  const newest = target.migrations.at(-1);
  if (count === 0 || !newest) return [];
  const application = target.application.name;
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
