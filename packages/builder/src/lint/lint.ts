import { compareVersions, formatVersion, type Migration, nearestName } from "@msdb/migration";
import { BuilderError } from "../errors.ts";
import { migrationOf } from "../in-memory-migrations.ts";
import { type Compiler, plansOf } from "../plan-compiler.ts";
import type { Plan } from "../plans/expand.ts";
import {
  type CompiledType,
  compileTypes,
  DEFAULT_DESTINATION,
  type ProjectOptions,
} from "../project-drafts.ts";
import { LINT_RULES, RULES } from "./all-rules.ts";
import { lintMigration } from "./lint-migration.ts";
import { originsOf } from "./origins.ts";
import type { Replay, Replayed } from "./replayed.ts";
import type { LintFinding } from "./rule.ts";
import { downHalf, releasedDownHalves } from "./rules/down-half.ts";
import { releasedHiddenRows, rowSecurity } from "./rules/row-security.ts";
import { Schema } from "./schema/schema.ts";

export interface LintOptions extends ProjectOptions {
  /** Turns rules on or off by name. The others keep their defaults. */
  rules?: Readonly<Record<string, boolean>>;
  /** Picks the released migrations that are checked as the drafts are. Default: none. */
  includesReleased?: (migration: Migration) => boolean;
  /** Runs the migrations on a database, for what their text does not show. */
  replay?: Replay;
}

export interface LintResult {
  findings: LintFinding[];
}

/** Checks the drafts as their sources stand now. Sources that do not build are thrown as errors. */
export async function lintMigrations(options: LintOptions = {}): Promise<LintResult> {
  const { destination = DEFAULT_DESTINATION } = options;
  const rules = selectRules(options.rules ?? {});
  const { compiler, types } = await compileTypes({ ...options, destination });
  const findings: LintFinding[][] = [];
  for (const compiled of types) {
    if (rules.includes(downHalf.name)) findings.push(await releasedDownHalves(compiler, compiled));
    if (rules.includes(rowSecurity.name))
      findings.push(await releasedHiddenRows(compiler, compiled));
    findings.push(await lintType(compiler, compiled, rules, options));
  }
  return { findings: findings.flat() };
}

function selectRules(choices: Readonly<Record<string, boolean>>): string[] {
  const unknown = Object.keys(choices).find((name) => !LINT_RULES.includes(name));
  const chosen = RULES.filter(({ name, isOptIn }) => choices[name] ?? !isOptIn);
  if (unknown === undefined) return chosen.map(({ name }) => name);
  const near = nearestName(unknown, LINT_RULES);
  const remedy = near ? `Did you mean "${near}"?` : `The rules are: ${LINT_RULES.join(", ")}.`;
  throw new BuilderError("unknown_rule", `There is no lint rule "${unknown}". ${remedy}`, {
    context: { rule: unknown },
  });
}

async function lintType(
  compiler: Compiler,
  { type, folder, drafts }: CompiledType,
  rules: readonly string[],
  { includesReleased, replay }: LintOptions,
): Promise<LintFinding[]> {
  const released = [...folder.released.values()];
  const unreleased = drafts.map(({ content }) => migrationOf(content));
  const checked = new Set([...released.filter((each) => includesReleased?.(each)), ...unreleased]);
  if (checked.size === 0) return [];
  const history = [...released, ...unreleased].sort((a, b) =>
    compareVersions(a.version, b.version),
  );
  const plans = plansOf(compiler, type);
  const planOf = ({ version }: Migration): Plan | undefined =>
    plans.find((plan) => compareVersions(plan.version, version) === 0);
  const replayed = await replay?.(type, history, checked);

  const schema = new Schema();
  const findings: LintFinding[][] = [];
  for (const migration of history) {
    findings.push(
      await lintMigration(schema, {
        migration,
        origins: await originsOf(compiler, migration, planOf(migration), folder),
        rules: checked.has(migration) ? rules : [],
        observations: replayed?.observations.get(migration),
      }),
    );
  }
  const failure = replayed?.failure;
  if (failure) findings.push([findingOf(failure, planOf(failure.migration))]);
  return findings.flat();
}

/** It is no rule and cannot be silenced, because nothing after the failure has been replayed. */
function findingOf(
  { migration, reason, location }: NonNullable<Replayed["failure"]>,
  plan: Plan | undefined,
): LintFinding {
  const file = migration.fileName;
  return {
    rule: "replay-failed",
    message: `The replay stopped, because this fails: ${reason}`,
    remedy: "Correct it, and run the replay again for the statements after it.",
    location: location ?? plan?.origin() ?? { file, line: 1, column: 1, excerpt: "", caret: 0 },
    type: migration.type,
    version: formatVersion(migration.version),
  };
}
