import type { UpgradeResult } from "@msdb/datastore";
import { formatVersion, resolveTarget } from "@msdb/migration";
import { eachRow, groupRows, RolloutError } from "@msdb/registry";
import type { FleetEvent } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { resolveSelection } from "../core/selection.ts";
import { loadTarget } from "../core/target.ts";
import { FleetError } from "../errors.ts";
import { decide, unvisitedResult } from "../instances/migrate/decide.ts";
import { type MigrateOptions, migrate } from "../instances/migrate/migrate.ts";
import type { RolloutDefinition } from "./definition.ts";
import { readRollout } from "./read-rollout.ts";
import { startRollout } from "./start.ts";
import { totalBudget, withDispatcher } from "./workers/dispatcher.ts";

/** Whether the options make a migration a rollout, or hand its instances to workers. */
export function isStaged({ canary, maxFailures, distributed }: MigrateOptions): boolean {
  return canary !== undefined || maxFailures !== undefined || Boolean(distributed);
}

/** `migrate` for options that are `isStaged`. */
export async function stagedMigrate(
  runtime: Runtime,
  options: MigrateOptions,
): Promise<UpgradeResult[]> {
  const { canary, maxFailures, dryRun, rehearse } = options;
  if (dryRun || rehearse) {
    throw new FleetError(
      "invalid_argument",
      "A dry run or a rehearsal changes nothing, so it cannot have the option `canary`, the option `maxFailures` or the option `distributed`.",
    );
  }
  if (canary !== undefined || maxFailures !== undefined) return asRollout(runtime, options);
  const { concurrency = totalBudget(runtime) } = options;
  return withDispatcher(runtime, options, (dispatcher) =>
    migrate(runtime, { ...options, concurrency }, dispatcher.visit),
  );
}

async function asRollout(runtime: Runtime, options: MigrateOptions): Promise<UpgradeResult[]> {
  const filter = await resolveSelection(runtime, options);
  if (filter.applications.length > 1) runtime.applications.selectOne();
  const [application] = filter.applications;
  if (application === undefined) return [];
  const target = await loadTarget(runtime, application, options);
  const to = formatVersion(resolveTarget(target.migrations, options.to ?? "*"));
  const read = await readRollout(definitionOf({ ...options, ...filter }, application, to), ".");

  // A deployment that brings no migration leaves no rollout behind.
  const isDue = (await groupRows(runtime.db, filter)).some(
    (group) => decide({ ...group, heldBy: null }, group.history, target) === "visit",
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
    results.push(result && !wasWithdrawn ? result : unvisitedResult(row, "skipped", notReached));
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
