import type { StepProgress, StoredRollout } from "@msdb/registry";
import type { RolloutSelection, StepFunction } from "./definition.ts";

/** A checked definition with its defaults filled in. As JSON, it is what the registry stores. */
export interface Flow {
  name: string;
  application?: string;
  to?: string;
  maxFailures: number;
  outOfOrder: boolean;
  stages: Stage[];
}

export interface Stage {
  name: string;
  select: RolloutSelection;
  after: string[];
  maxFailures?: number;
  steps: Step[];
}

/** `id` is the step's place in its stage, such as `2` or `2.otherwise.1`. */
export type Step = Action | Gate;

export type Action = { id: string } & (
  | { type: "migrate"; to?: string }
  | { type: "check"; sql: string; reason?: string }
  | { type: "sql"; sql: string }
  | { type: "branch"; when: string; steps: Action[]; otherwise: Action[] }
  /** The function itself does not survive being stored. */
  | { type: "function"; run?: StepFunction }
);

export type Gate = { id: string } & (
  | { type: "pause"; duration: string; ms: number }
  | { type: "approval"; message?: string }
);

export function isGate(step: Step): step is Gate {
  return step.type === "pause" || step.type === "approval";
}

export function actionsOf(steps: readonly Step[]): Action[] {
  return steps.filter((step): step is Action => !isGate(step));
}

/** Every step, those in both arms of a branch too. */
export function allSteps(steps: readonly Step[]): Step[] {
  return steps.flatMap((step) =>
    step.type === "branch" ? [step, ...allSteps([...step.steps, ...step.otherwise])] : step,
  );
}

/** What an instance with this progress does next, if anything. */
export function nextAction(actions: readonly Action[], progress: StepProgress): Action | undefined {
  for (const action of actions) {
    const answer = progress[action.id];
    if (answer === undefined) return action;
    if (action.type !== "branch") continue;
    const inner = nextAction(answer ? action.steps : action.otherwise, progress);
    if (inner) return inner;
  }
  return undefined;
}

/** A rollout as the registry stores it. */
export type RolloutRow = StoredRollout<Flow>;
