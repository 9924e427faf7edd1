import type { HistoryEntry, UpgradeResult } from "@msdb/datastore";
import type { MsdbError } from "@msdb/errors";
import type { Migration } from "@msdb/migration";
import type { Application } from "../applications.ts";
import { FleetError } from "../errors.ts";
import { LOCKED_STATES } from "../runtime.ts";
import type { Condition, InstanceRow } from "../store/instance-rows.ts";
import { standingOf } from "./standing.ts";

/** What to do about an instance, as far as the registry can tell. */
export type Verdict = "visit" | "current" | "ahead" | "skipped";

/** One application, and the version that a run takes it to. */
export interface Goal {
  application: Application;
  migrations: readonly Migration[];
  to?: string;
  outOfOrder?: boolean;
  /** The rollout on whose behalf the run works. */
  rollout?: string;
  /** A rehearsal overtakes no rollout, so it may visit the instances that one holds. */
  rehearse?: boolean;
}

/** While it is held, an application that started with earlier drafts does not try to apply them. */
export const DEVELOPMENT_HOLDER = "msdb dev";

export function verdictOn(
  condition: Condition,
  history: readonly HistoryEntry[],
  goal: Goal,
): Verdict {
  if (condition.state === "uninitialized" || LOCKED_STATES.includes(condition.state))
    return "skipped";
  const standing = standingOf(history, goal.migrations, goal);
  const settled = standing === "current" || standing === "ahead";
  if (!settled && isHeld(condition, goal)) return "skipped";
  const inOrder =
    condition.state === "active" &&
    condition.contextsDigest === goal.application.contextsDigest &&
    !condition.accessPending;
  return settled && inOrder ? standing : "visit";
}

export function isHeld(
  { heldBy }: Condition,
  { rollout, rehearse }: Pick<Goal, "rollout" | "rehearse">,
): boolean {
  if (rehearse) return heldBy === DEVELOPMENT_HOLDER;
  return heldBy !== null && heldBy !== rollout;
}

/** The result for an instance whose database was left alone. */
export function unvisited(
  row: Pick<InstanceRow, "name" | "version">,
  outcome: UpgradeResult["outcome"],
  error: MsdbError | null = null,
): UpgradeResult {
  const { name, version } = row;
  return { name, outcome, from: version, to: version, applied: [], steps: [], error };
}

export function passedOver(row: InstanceRow, verdict: Exclude<Verdict, "visit">): UpgradeResult {
  return unvisited(row, verdict, verdict === "skipped" ? whySkipped(row) : null);
}

function whySkipped(row: InstanceRow): MsdbError {
  const idle = row.state === "uninitialized" || LOCKED_STATES.includes(row.state);
  const holder = row.development ? "`msdb dev`" : `The open rollout "${row.heldBy}"`;
  const message = idle ? `It is ${row.state}.` : `${holder} holds it.`;
  return new FleetError("wrong_state", message, {
    context: { instance: row.name, state: row.state },
  });
}
