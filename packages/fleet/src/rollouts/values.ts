import { digestOf, type Member, type StepProgress } from "@msdb/registry";
import type { ReadResults, ReadRow } from "./definition.ts";
import { allSteps, type Flow, type Param, type ReadParam, type Stage } from "./flow.ts";

/** The results of one instance's `read` steps in one stage. */
export function resultsOf(stage: Stage, progress: StepProgress): ReadResults {
  return Object.fromEntries(
    allSteps(stage.steps).flatMap((step) => {
      const answer = progress[step.id];
      return step.type === "read" && typeof answer === "object" ? [[step.name, answer.result]] : [];
    }),
  ) as ReadResults;
}

/** `memberships` are those of one instance. A later stage's result replaces one of the same name. */
export function allResultsOf({ stages }: Flow, memberships: readonly Member[]): ReadResults {
  const ofStages = stages.map((stage) => resultsOf(stage, progressIn(stage.name, memberships)));
  return structuredClone(Object.assign({}, ...ofStages));
}

/** A column of many rows is an array. A column of no row is NULL. */
export function valueFor(param: Param, memberships: readonly Member[]): unknown {
  if ("value" in param) return param.value;
  const result = readResult(param, memberships);
  const { column, label } = param;
  if (column === undefined || result === null) return result;
  const pick = (row: ReadRow): unknown => {
    if (Object.hasOwn(row, column)) return row[column];
    throw new Error(`"${label}" names no column. The read gave: ${Object.keys(row).join(", ")}`);
  };
  return Array.isArray(result) ? result.map(pick) : pick(result);
}

/** The values of `$1`, `$2` and so on. */
export function bindParams(params: readonly Param[], memberships: readonly Member[]): unknown[] {
  return params.map((param) => {
    const value = valueFor(param, memberships);
    const isWholeResult = "reads" in param && param.column === undefined && value !== null;
    return isWholeResult ? JSON.stringify(value) : value;
  });
}

/**
 * Tells one piece of work from another. A result counts by its query and not by its rows, which the
 * step itself may have changed by the time that a rollout is started again.
 */
export function checksumOf({ sql, params }: { sql: string; params?: readonly Param[] }): string {
  if (!params) return digestOf(sql);
  const sources = params.map((param) =>
    "value" in param ? param.value : [param.column, ...param.reads.map(({ digest }) => digest)],
  );
  return digestOf([sql, sources]);
}

function readResult(
  { reads, label }: ReadParam & { label: string },
  memberships: readonly Member[],
): ReadResults[string] {
  for (const { stage, step } of reads) {
    const answer = progressIn(stage, memberships)[step];
    if (typeof answer === "object") return answer.result as ReadResults[string];
  }
  throw new Error(`no step has read "${label}" in this instance`);
}

function progressIn(stage: string, memberships: readonly Member[]): StepProgress {
  return memberships.find((member) => member.stage === stage)?.progress ?? {};
}
