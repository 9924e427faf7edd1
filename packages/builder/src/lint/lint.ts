import {
  compareVersions,
  formatVersion,
  locate,
  type MigrationContent,
  nearestName,
} from "@msdb/migration";
import {
  type CompiledType,
  compileTypes,
  DEFAULT_DESTINATION,
  type ProjectOptions,
} from "../compile-type.ts";
import { type Compiler, scriptOf } from "../compiler.ts";
import { BuilderError } from "../errors.ts";
import { SHIPPED_PREFIX } from "../plans/catalog.ts";
import { WRAPPER_OPENING_LENGTH } from "../sql/plpgsql.ts";
import type { Script } from "../sql/read-script.ts";
import { withoutStandIns } from "../sql/stand-ins.ts";
import { tokensOf } from "../sql/tokens.ts";
import { LINT_RULES, RULES } from "./all-rules.ts";
import { parseWithInner } from "./parsed-statements.ts";
import type { LintFinding, Problem, Rule } from "./rule.ts";
import { downHalf, releasedDownHalves } from "./rules/down-half.ts";
import { silencingIn } from "./silencing.ts";
import { followTables, type Tables } from "./tables.ts";

export interface LintOptions extends ProjectOptions {
  /** Turns rules on or off by name. The others keep their defaults. */
  rules?: Readonly<Record<string, boolean>>;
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
    if (rules.includes(downHalf)) findings.push(await releasedDownHalves(compiler, compiled));
    findings.push(await lintType(compiler, compiled, rules));
  }
  return { findings: findings.flat() };
}

function selectRules(choices: Readonly<Record<string, boolean>>): Rule[] {
  const unknown = Object.keys(choices).find((name) => !LINT_RULES.includes(name));
  if (unknown === undefined) return RULES.filter(({ name, isOptIn }) => choices[name] ?? !isOptIn);
  const near = nearestName(unknown, LINT_RULES);
  const remedy = near ? `Did you mean "${near}"?` : `The rules are: ${LINT_RULES.join(", ")}.`;
  throw new BuilderError("unknown_rule", `There is no lint rule "${unknown}". ${remedy}`, {
    context: { rule: unknown },
  });
}

async function lintType(
  compiler: Compiler,
  { type, folder, drafts }: CompiledType,
  rules: readonly Rule[],
): Promise<LintFinding[]> {
  if (drafts.length === 0) return [];
  const tables = followTables();
  const findings: LintFinding[][] = [];
  const released = [...folder.released.values()].map((content) => ({ content, plan: undefined }));
  const history = [...released, ...drafts].sort((a, b) =>
    compareVersions(a.content.version, b.content.version),
  );
  for (const { content, plan } of history) {
    tables.startMigration();
    if (!plan) await followReleased(content, tables);
    for (const load of plan?.loads ?? []) {
      const script = await scriptOf(compiler, load);
      if (!script) continue;
      const applicable = load.name.startsWith(SHIPPED_PREFIX) ? [] : rules;
      const found = await lintScript(script, applicable, tables, content.transaction);
      findings.push(
        found.map((each) => ({ ...each, type, version: formatVersion(content.version) })),
      );
    }
  }
  return findings.flat();
}

async function followReleased({ sections }: MigrationContent, tables: Tables): Promise<void> {
  for (const { statements } of sections) {
    tables.startSource();
    for (const { sql } of statements) {
      for (const { node } of await parseWithInner(sql)) tables.follow(node);
    }
  }
}

async function lintScript(
  script: Script,
  rules: readonly Rule[],
  tables: Tables,
  transaction: boolean,
): Promise<Array<Omit<LintFinding, "type" | "version">>> {
  const findings = [];
  const isSilenced = silencingIn(script);
  tables.startSource();
  for (const [index, statement] of script.statements.entries()) {
    const start = statement.offset - (statement.isWrapped ? WRAPPER_OPENING_LENGTH : 0);
    for (const { node, sql, offset } of await parseWithInner(statement.sql)) {
      for (const rule of rules.filter(({ name }) => !isSilenced(index, name))) {
        for (const { message, remedy, at } of await rule.check({
          ...tables,
          node,
          sql,
          transaction,
        })) {
          const place = Math.max(statement.offset, start + offset + indexOf(at, sql));
          findings.push({
            rule: rule.name,
            message: withoutStandIns(message),
            remedy: withoutStandIns(remedy),
            location: locate(script.file, script.text, place),
          });
        }
      }
      tables.follow(node);
    }
  }
  return findings;
}

function indexOf(at: Problem["at"], sql: string): number {
  if (at === undefined) return 0;
  if (typeof at === "number")
    return Buffer.from(sql).subarray(0, Math.max(0, at)).toString().length;
  for (const { start, end } of tokensOf(sql)) {
    const text = sql.slice(start, end);
    if (text.toLowerCase() === at || text === `"${at}"`) return start;
  }
  return 0;
}
