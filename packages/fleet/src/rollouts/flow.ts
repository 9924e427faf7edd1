import type { StepProgress, StoredRollout } from "@msdb/registry";
import type { RolloutSelection, StepFunction, StepLabel } from "./definition.ts";

/** A checked definition with its defaults filled in. As JSON, it is what the registry stores. */
export interface Flow {
  /** Set when the rollout uses anything that format 1 lacks, so that an older msdb refuses it. */
  format?: 2;
  args?: Record<string, string | null>;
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

/** Where the value of a parameter comes from. */
export type Param = { label: string } & ({ value: string | null } | ReadParam);

export interface ReadParam {
  /** The `read` steps that can have given an instance the result. The first that has run counts. */
  reads: Array<{ stage: string; step: string; digest: string }>;
  /** Without a column, the value is the whole result as JSON. */
  column?: string;
}

interface Placed extends StepLabel {
  id: string;
  /** The file of the other rollout that the step is written in, if any. */
  from?: string;
}

export type Action = Placed & { timeout?: string; params?: Param[] } & (
    | { type: "migrate"; to?: string }
    | { type: "check"; sql: string; reason?: string }
    | { type: "sql"; sql: string }
    | { type: "validate"; sql: string }
    | { type: "read"; name: string; sql: string; rows: "one" | "optional" | "many" }
    | { type: "debug" }
    | { type: "branch"; when: string; steps: Action[]; otherwise: Action[] }
    /** The function itself does not survive being stored. */
    | { type: "function"; run?: StepFunction }
  );

export type Gate = Placed &
  ({ type: "pause"; duration: string; ms: number } | { type: "approval"; message?: string });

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
