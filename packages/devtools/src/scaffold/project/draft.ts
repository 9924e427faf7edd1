import { type Bump, nextVersion } from "../plans/next-version.ts";
import {
  isOrdinary,
  type PlanEdit,
  type PlanEntry,
  type PlanItem,
  type PlanText,
  readPlanText,
  versionOf,
  withEntry,
  withItems,
} from "../plans/plan-text.ts";
import type { Target } from "./target.ts";

export interface NewPlan {
  bump?: Bump;
  transaction: boolean;
}

/** The application's plan that a scaffold adds to. */
export interface Draft {
  plan: PlanText;
  version: string;
  transaction: boolean;
  /** `undefined` when it has yet to be opened. */
  entry: PlanEntry | undefined;
}

export async function openDraft(target: Target, newPlan?: NewPlan): Promise<Draft> {
  const plan = await readPlanText(target.source, `buildplans.${target.type}.toml`);
  const newest = target.plans.at(-1);
  const entry = plan.entries.find((other) => versionOf(other) === newest?.version);
  if (entry && isOrdinary(entry) && !newest?.released && !newPlan) {
    return { plan, version: versionOf(entry), transaction: true, entry };
  }
  const version = nextVersion(newest?.version, newPlan?.bump);
  return { plan, version, transaction: newPlan?.transaction ?? true, entry: undefined };
}

export function addToDraft(draft: Draft, items: readonly PlanItem[]): PlanEdit {
  const { plan, entry } = draft;
  return entry ? withItems(plan, entry, items) : withEntry(plan, draft, items);
}
