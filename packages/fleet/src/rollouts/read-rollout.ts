import { type MsdbError, toError } from "@msdb/errors";
import { bindArguments, literal, type Scope } from "./arguments.ts";
import { compileSteps } from "./compile-steps.ts";
import type { RolloutDefinition } from "./definition.ts";
import { allSteps, type Flow, type Stage, type Step } from "./flow.ts";
import { parseRollout } from "./parse-rollout.ts";
import type { ParsedRollout } from "./schema.ts";

/** The path of a TOML file, or the same thing as an object. */
export type RolloutSource = string | RolloutDefinition;

export interface ReadRollout extends Pick<ParsedRollout, "mistake"> {
  flow: Flow;
}

/** Throws the mistakes that can be found without a fleet, together. */
export async function readRollout(
  source: RolloutSource,
  folder: string,
  given: Readonly<Record<string, unknown>> = {},
): Promise<ReadRollout> {
  const rollout = await parseRollout(source, folder);
  const { format: _, args: declared, stages: _stages, ...settings } = rollout.definition;
  const { scope, mistakes } = bindArguments(rollout, literalsOf(given, rollout));
  const stages = await compileStages(rollout, scope, mistakes);
  if (mistakes.length > 0) throw toError(mistakes);

  const flow: Flow = { ...settings, stages };
  if (declared) {
    flow.args = Object.fromEntries(
      [...scope].map(([name, param]) => [name, "value" in param ? param.value : null]),
    );
  }
  if (declared || stages.some(({ steps }) => needsFormat2(steps))) flow.format = 2;
  return { flow, mistake: rollout.mistake };
}

function literalsOf(given: Readonly<Record<string, unknown>>, { mistake }: ParsedRollout): Scope {
  const literals: Scope = new Map();
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined || value === null) continue;
    if (typeof value !== "string" && typeof value !== "number" && typeof value !== "boolean") {
      throw mistake(
        ["args", name],
        `Give the argument "${name}" as a string, a number or a boolean.`,
      );
    }
    literals.set(name, literal(name, value));
  }
  return literals;
}

async function compileStages(
  rollout: ParsedRollout,
  args: Scope,
  mistakes: MsdbError[],
): Promise<Stage[]> {
  const stages: Stage[] = [];
  const scopes = new Map<string, Scope>();
  for (const [index, stage] of rollout.definition.stages.entries()) {
    const scope = mergeScopes([
      args,
      ...(stage.select.from ?? []).flatMap((name) => scopes.get(name) ?? []),
    ]);
    const steps = await compileSteps(stage.steps, {
      rollout,
      callers: [],
      stage: stage.name,
      path: ["stages", index, "steps"],
      idPrefix: "",
      namePrefix: "",
      scope,
      mistakes,
    });
    scopes.set(stage.name, scope);
    stages.push({
      ...stage,
      after: stage.after ?? stages.slice(-1).map(({ name }) => name),
      steps,
    });
  }
  return stages;
}

/** An instance brings along its results from whichever of the earlier stages it was in. */
function mergeScopes(scopes: readonly Scope[]): Scope {
  const merged: Scope = new Map();
  for (const [name, param] of scopes.flatMap((scope) => [...scope])) {
    const other = merged.get(name);
    const isShared = other && "reads" in other && "reads" in param;
    merged.set(name, isShared ? { ...param, reads: [...param.reads, ...other.reads] } : param);
  }
  return merged;
}

const FORMAT_1_TYPES = ["migrate", "check", "sql", "branch", "function", "pause", "approval"];
const FORMAT_2_KEYS = ["name", "description", "timeout", "file", "params", "from"];

function needsFormat2(steps: readonly Step[]): boolean {
  return allSteps(steps).some(
    (step) =>
      !FORMAT_1_TYPES.includes(step.type) ||
      Object.entries(step).some(
        ([key, value]) => value !== undefined && FORMAT_2_KEYS.includes(key),
      ),
  );
}
