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
  stages: readonly RolloutStage[];
}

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
  InstanceStep | { type: "pause"; duration: string } | { type: "approval"; message?: string };

export type InstanceStep =
  | { type: "migrate"; to?: string }
  | { type: "check"; sql: string; reason?: string }
  | { type: "sql"; sql: string }
  | {
      type: "branch";
      when: string;
      steps?: readonly InstanceStep[];
      otherwise?: readonly InstanceStep[];
    }
  | StepFunction;

/** It runs again after a crash that came before its end was recorded, so make it repeatable. */
export type StepFunction = (context: {
  instance: { name: string; owner: string; type: string; server: string };
  /** A session in the instance's database as its owner, with no transaction open. */
  client: pg.Client;
  signal: AbortSignal;
}) => unknown;
