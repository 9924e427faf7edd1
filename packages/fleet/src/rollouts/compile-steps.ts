import { resolve } from "node:path";
import { type ErrorPath, leavesOf, type MsdbError, toError } from "@msdb/errors";
import { readText } from "@msdb/migration";
import { digestOf } from "@msdb/registry";
import { duration } from "../config/schema.ts";
import { bindArguments, findParam, hint, literal, type Scope } from "./arguments.ts";
import { actionsOf, isGate, type Param, type Step } from "./flow.ts";
import { parseRollout } from "./parse-rollout.ts";
import type { ParsedRollout, ParsedStep } from "./schema.ts";
import { checksumOf } from "./values.ts";

/** Where a list of steps stands. */
export interface Place {
  /** The rollout that the steps are written in. */
  rollout: ParsedRollout;
  /** The rollouts that run it as a step, outermost first. */
  callers: readonly ParsedRollout[];
  stage: string;
  path: ErrorPath;
  /** What the ids of the steps start with. */
  idPrefix: string;
  /** What the names of the steps start with. */
  namePrefix: string;
  /** For the steps that have no timeout of their own. */
  timeout?: string;
  /** Each `read` step adds its result. */
  scope: Scope;
  mistakes: MsdbError[];
}

/** Numbers the steps, reads their files, and finds the source of each parameter. */
export async function compileSteps(steps: readonly unknown[], place: Place): Promise<Step[]> {
  const compiled: Step[] = [];
  for (const [index, step] of (steps as ParsedStep[]).entries()) {
    const id = `${place.idPrefix}${index + 1}`;
    const own = { ...place, path: [...place.path, index], idPrefix: `${id}.` };
    if (step.type === "rollout") compiled.push(...(await stepsOfRollout(step, own)));
    else compiled.push(await compileStep(step, id, own));
  }
  return compiled;
}

async function compileStep(
  step: Exclude<ParsedStep, { type: "rollout" }>,
  id: string,
  place: Place,
): Promise<Step> {
  const labelled = { id, ...(step.name && { name: place.namePrefix + step.name }) };
  if (step.type === "pause") return { ...step, ...labelled, ms: duration.parse(step.duration) };
  if (step.type === "approval") return { ...step, ...labelled };
  if (step.type === "debug") {
    const params = paramsOf(step.params ?? [...place.scope.keys()], place);
    return { ...step, ...labelled, params };
  }
  const timeout = step.timeout ?? place.timeout;
  const timed = { ...labelled, ...(timeout && { timeout }) };
  if (step.type === "migrate" || step.type === "function") return { ...step, ...timed };

  const params = step.params?.length ? paramsOf(step.params, place) : undefined;
  if (step.type === "branch") {
    const steps = await compileArm(step.steps, "steps", place);
    const otherwise = await compileArm(step.otherwise, "otherwise", place);
    return { ...step, ...timed, params, steps, otherwise };
  }
  const sql = step.sql ?? (await readSql(step.file ?? "", place));
  if (step.type === "read") {
    const digest = digestOf([step.rows, checksumOf({ sql, params })]);
    addResult(
      step.name,
      { label: step.name, reads: [{ stage: place.stage, step: id, digest }] },
      place,
    );
  }
  return { ...step, ...timed, params, sql };
}

/** The results of an arm are not known after the branch, because the arm may not have run. */
async function compileArm(
  steps: readonly unknown[],
  key: "steps" | "otherwise",
  place: Place,
): Promise<ReturnType<typeof actionsOf>> {
  const compiled = await compileSteps(steps, {
    ...place,
    path: [...place.path, key],
    idPrefix: key === "steps" ? place.idPrefix : `${place.idPrefix}otherwise.`,
    scope: new Map(place.scope),
  });
  if (compiled.some(isGate)) {
    note(place, [key], "A rollout that runs in a branch cannot have a pause or an approval.");
  }
  return actionsOf(compiled);
}

/** The other rollout's steps take the place of the step, so the stored rollout needs no file. */
async function stepsOfRollout(
  step: Extract<ParsedStep, { type: "rollout" }>,
  place: Place,
): Promise<Step[]> {
  const callers = [...place.callers, place.rollout];
  const rollout = await parseRollout(step.file, place.rollout.folder).catch((error) => {
    for (const { message } of leavesOf(toError(error))) note(place, ["file"], message);
  });
  if (!rollout) return [];
  const obstacle = obstacleOf(rollout, callers);
  if (obstacle) {
    note(place, ["file"], `${step.file} cannot run as a step, because ${obstacle}.`);
    return [];
  }
  const given = Object.entries(step.args).map(([name, value]): [string, Param] => [
    name,
    typeof value === "object" ? paramOf(value.from, ["args", name], place) : literal(name, value),
  ]);
  const { scope, mistakes } = bindArguments(rollout, new Map(given));
  for (const { message } of mistakes) note(place, ["args"], message);
  const argumentNames = new Set(scope.keys());
  const name = step.name ?? rollout.definition.name;
  const steps = await compileSteps(rollout.definition.stages[0]?.steps ?? [], {
    ...place,
    rollout,
    callers,
    path: ["stages", 0, "steps"],
    namePrefix: `${place.namePrefix}${name}.`,
    timeout: step.timeout ?? place.timeout,
    scope,
  });
  for (const [inner, result] of scope) {
    if (!argumentNames.has(inner)) addResult(`${name}.${inner}`, result, place);
  }
  return steps.map((inner) => ({ description: step.description, from: step.file, ...inner }));
}

/** What the calling stage decides must not be overruled in silence. */
function obstacleOf(
  { path, definition }: ParsedRollout,
  callers: readonly ParsedRollout[],
): string | undefined {
  const { application, to, maxFailures, outOfOrder, stages } = definition;
  if (callers.some((caller) => caller.path === path)) return "it would run itself";
  if (stages.length > 1 || stages.some(({ select }) => Object.keys(select).length > 0)) {
    return 'the calling stage picks the instances. Give the file one stage, without "select"';
  }
  if (to || outOfOrder || maxFailures > 0 || stages[0]?.maxFailures !== undefined) {
    return 'only the calling rollout can set "to", "out_of_order" and "max_failures"';
  }
  if (application !== undefined && application !== callers[0]?.definition.application) {
    return `it is for the application "${application}", which the calling rollout does not name`;
  }
  return undefined;
}

async function readSql(file: string, place: Place): Promise<string> {
  try {
    const sql = await readText(resolve(place.rollout.folder, file), file);
    if (sql.trim() === "") note(place, ["file"], `${file} is empty.`);
    return sql;
  } catch (error) {
    note(place, ["file"], toError(error).message);
    return "";
  }
}

function paramsOf(labels: readonly string[], place: Place): Param[] {
  return labels.map((label, index) => paramOf(label, ["params", index], place));
}

function paramOf(label: string, path: ErrorPath, place: Place): Param {
  const param = findParam(place.scope, label);
  if (param) return param;
  const remedy = hint(label.split(".")[0] ?? label, [...place.scope.keys()]);
  note(place, path, `"${label}" is no argument, and no result of an earlier read step. ${remedy}`);
  return { label, reads: [] };
}

/** A result may take the name of a result from an earlier stage, and no other name. */
function addResult(name: string, result: Param, place: Place): void {
  const other = place.scope.get(name);
  if (other && ("value" in other || other.reads.some(({ stage }) => stage === place.stage))) {
    note(place, ["name"], `An argument or an earlier step is named "${name}" too. Rename one.`);
  }
  place.scope.set(name, result);
}

function note(place: Place, path: ErrorPath, message: string): void {
  place.mistakes.push(place.rollout.mistake([...place.path, ...path], message));
}
