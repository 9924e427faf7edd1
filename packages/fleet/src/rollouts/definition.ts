import type pg from "pg";

/** A rollout file as an object. The keys are the file's, in camel case, and `stage` is `stages`. */
export interface RolloutDefinition {
  format?: 1;
  /** In a file, the default is the file's name. */
  name: string;
  /** May be left out when the project has only one. */
  application?: string;
  /** A version or range to stop at. Default: the newest at the start. */
  to?: string;
  /** How many instances may fail before the next failure halts the rollout. Default: 0. */
  maxFailures?: number;
  outOfOrder?: boolean;
  /** The arguments that it takes, by name. */
  args?: Readonly<Record<string, RolloutArgument>>;
  stages: readonly RolloutStage[];
}

export interface RolloutArgument {
  /** Default: `text`. */
  type?: "text" | "integer" | "number" | "boolean";
  default?: string | number | boolean;
  /** Without a value or a default, the argument is NULL instead of missing. */
  optional?: boolean;
  description?: string;
}

/** The values of a rollout's arguments. */
export type RolloutArgs = Readonly<Record<string, string | number | boolean>>;

/** Booleans, `smallint` and `integer` are JSON values. Every other type is PostgreSQL's text. */
export type ReadRow = Record<string, string | number | boolean | null>;

/** What an instance's `read` steps found, by the name of the step. */
export type ReadResults = Record<string, ReadRow | ReadRow[] | null>;

export interface StepLabel {
  name?: string;
  description?: string;
}

export interface StepOptions extends StepLabel {
  /** For each instance, such as `"30s"`. */
  timeout?: string;
}

/** `params` names the values of `$1`, `$2` and so on: arguments, or columns as `step.column`. */
export type StepSql = ({ sql: string } | { file: string }) & { params?: readonly string[] };

export interface RolloutStage {
  name: string;
  /** Default: every instance that no earlier stage has. */
  select?: RolloutSelection;
  /** The earlier stages that must be done first. Default: the one before it. */
  after?: readonly string[];
  /** A budget for this stage alone. The rollout's holds as well. */
  maxFailures?: number;
  /** Default: one `migrate`. */
  steps?: readonly RolloutStep[];
}

/** Picks the instances that match every field given. */
export interface RolloutSelection {
  names?: readonly string[];
  owner?: string;
  type?: string;
  server?: string;
  /** Picks again from the instances of these stages, instead of from those not yet picked. */
  from?: readonly string[];
  count?: number;
  /** Of the matching instances that are in service, rounded up. */
  percent?: number;
}

/** A pause or an approval holds up its whole stage. The other steps run for each instance. */
export type RolloutStep =
  | InstanceStep
  | (StepLabel & { type: "pause"; duration: string })
  | (StepLabel & { type: "approval"; message?: string });

export type InstanceStep =
  | (StepOptions & { type: "migrate"; to?: string })
  | (StepOptions & StepSql & { type: "check"; reason?: string })
  | (StepOptions & StepSql & { type: "sql" })
  | (StepOptions & StepSql & { type: "validate" })
  | (StepOptions & StepSql & { type: "read"; name: string; rows?: "one" | "optional" | "many" })
  | (StepLabel & { type: "debug"; params?: readonly string[] })
  | (StepOptions & {
      type: "branch";
      when: string;
      params?: readonly string[];
      steps?: readonly InstanceStep[];
      otherwise?: readonly InstanceStep[];
    })
  | (StepOptions & {
      type: "rollout";
      file: string;
      args?: Readonly<Record<string, RolloutArgs[string] | { from: string }>>;
    })
  | (StepOptions & { type: "function"; run: StepFunction })
  | StepFunction;

/** It runs again after a crash that came before its end was recorded, so make it repeatable. */
export type StepFunction = (context: {
  instance: { name: string; owner: string; type: string; server: string };
  /** A session in the instance's database as its owner, with no transaction open. */
  client: pg.Client;
  signal: AbortSignal;
  /** The rollout's arguments, as text. */
  args: Readonly<Record<string, string | null>>;
  results: ReadResults;
}) => unknown;
