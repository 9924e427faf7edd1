import type { HistoryEntry, UpgradeResult } from "@msdb/datastore";
import { versionStatusOf } from "@msdb/datastore";
import type { MsdbError } from "@msdb/errors";
import { type Condition, DEVELOPMENT_HOLDER, type InstanceRow } from "@msdb/registry";
import { isInService } from "../../core/states.ts";
import type { MigrationTarget } from "../../core/target.ts";
import { FleetError } from "../../errors.ts";

/** What to do about an instance, as far as the registry can tell. */
export type Decision = "visit" | "current" | "ahead" | "skipped";

export function decide(
  condition: Condition,
  history: readonly HistoryEntry[],
  target: MigrationTarget,
): Decision {
  if (!isInService(condition)) return "skipped";
  const status = versionStatusOf(history, target.migrations, target);
  const settled = status === "current" || status === "ahead";
  if (!settled && isHeld(condition, target)) return "skipped";
  // An older build leaves a newer database alone, its settings too.
  const hasRightContexts =
    condition.contextsDigest === target.application.contextsDigest ||
    versionStatusOf(history, target.migrations) === "ahead";
  const inOrder = condition.state === "active" && hasRightContexts && !condition.accessPending;
  return settled && inOrder ? status : "visit";
}

export function isHeld(
  { heldBy }: Condition,
  { rollout, rehearse }: Pick<MigrationTarget, "rollout" | "rehearse">,
): boolean {
  if (rehearse) return heldBy === DEVELOPMENT_HOLDER;
  return heldBy !== null && heldBy !== rollout;
}

/** The result for an instance whose database was left alone. */
export function unvisitedResult(
  row: Pick<InstanceRow, "name" | "version">,
  outcome: UpgradeResult["outcome"],
  error: MsdbError | null = null,
): UpgradeResult {
  const { name, version } = row;
  return { name, outcome, from: version, to: version, applied: [], steps: [], error };
}

export function resultOfDecision(
  row: InstanceRow,
  decision: Exclude<Decision, "visit">,
): UpgradeResult {
  return unvisitedResult(row, decision, decision === "skipped" ? whySkipped(row) : null);
}

function whySkipped(row: InstanceRow): MsdbError {
  const holder = row.development ? "`msdb dev`" : `The open rollout "${row.heldBy}"`;
  const message = isInService(row) ? `${holder} holds it.` : `It is ${row.state}.`;
  return new FleetError("wrong_state", message, {
    context: { instance: row.name, state: row.state },
  });
}
