import type { UpgradeResult } from "@msdb/datastore";
import { formatVersion, resolveTarget } from "@msdb/migration";
import { FleetError } from "../errors.ts";
import type { FleetEvent } from "../events.ts";
import { loadGoal, type MigrateOptions, migrate } from "../migrating/migrate.ts";
import { unvisited, verdictOn } from "../migrating/verdict.ts";
import type { Runtime } from "../runtime.ts";
import { resolveSelection } from "../selection.ts";
import { eachRow, groupRows } from "../store/instance-rows.ts";
import { budgetOf, withFollower } from "../workers/follower.ts";
import type { RolloutDefinition } from "./definition.ts";
import { RolloutError } from "./errors.ts";
import { readRollout } from "./read-rollout.ts";
import { startRollout } from "./start.ts";

/** `migrate` with the options that make it a rollout, or hand its instances to workers. */
export async function stagedMigrate(
  runtime: Runtime,
  options: MigrateOptions,
): Promise<UpgradeResult[]> {
  const { canary, maxFailures, distributed, dryRun, rehearse } = options;
  const isStaged = canary !== undefined || maxFailures !== undefined;
  if ((isStaged || distributed) && (dryRun || rehearse)) {
    throw new FleetError(
      "invalid_argument",
      "A dry run or a rehearsal changes nothing, so it takes no --canary, --max-failures or --distributed.",
    );
  }
  if (isStaged) return asRollout(runtime, options);
  if (!distributed) return migrate(runtime, options);
  const { concurrency = budgetOf(runtime) } = options;
  return withFollower(runtime, options, (follower) =>
    migrate(runtime, { ...options, concurrency }, follower.visit),
  );
}

async function asRollout(runtime: Runtime, options: MigrateOptions): Promise<UpgradeResult[]> {
  const filter = await resolveSelection(runtime, options);
  if (filter.applications.length > 1) runtime.applications.selectOne();
  const [application] = filter.applications;
  if (application === undefined) return [];
  const goal = await loadGoal(runtime, application, options);
  const to = formatVersion(resolveTarget(goal.migrations, options.to ?? "*"));
  const read = await readRollout(definitionOf({ ...options, ...filter }, application, to), ".");

  // A deployment that brings no migration leaves no rollout behind.
  const isDue = (await groupRows(runtime.db, filter)).some(
    (group) => verdictOn({ ...group, heldBy: null }, group.history, goal) === "visit",
  );
  if (!isDue && !options.verify && !options.names) return migrate(runtime, options);

  const reached = new Map<string, UpgradeResult>();
  const onProgress = (event: FleetEvent): void => {
    if (event.type === "finished") reached.set(event.name, event.result);
    if (options.onProgress) options.onProgress(event);
    else if (event.type === "waiting") runtime.logger.warn({ name: event.name }, event.message);
  };
  const { name, state } = await startRollout(runtime, read, { ...options, onProgress });
  const why =
    state === "completed"
      ? "began before it existed"
      : `${state === "aborted" ? "was " : ""}${state} before it`;
  const notReached = new RolloutError("not_reached", `The rollout "${name}" ${why}.`, {
    context: { rollout: name, state },
  });
  const results: UpgradeResult[] = [];
  for await (const row of eachRow(runtime.db, filter)) {
    const result = reached.get(row.name);
    const wasWithdrawn = result?.outcome === "skipped" && result.error?.kind === "aborted";
    results.push(result && !wasWithdrawn ? result : unvisited(row, "skipped", notReached));
  }
  return results;
}

/** No canary may fail. Without a budget the rest may, as in any `migrate`. */
function definitionOf(options: MigrateOptions, application: string, to: string): RolloutDefinition {
  const {
    canary,
    maxFailures = Number.MAX_SAFE_INTEGER,
    outOfOrder,
    names,
    owner,
    type,
    server,
  } = options;
  const select = { names, owner, type, server };
  const stages =
    canary === undefined
      ? [{ name: "all", select }]
      : [
          { name: "canary", select: { ...select, count: canary }, maxFailures: 0 },
          { name: "rest", select },
        ];
  return { name: `migrate-${to}`, application, to, maxFailures, outOfOrder, stages };
}
