import { formatVersion, type Migration } from "@msdb/migration";
import { withoutStandIns } from "../sql/stand-ins.ts";
import { tokensOf } from "../sql/tokens.ts";
import { RULES } from "./all-rules.ts";
import type { Origin } from "./origins.ts";
import { parseWithInner } from "./parsed-statements.ts";
import { type Observation, type Suspicion, withObservation } from "./replayed.ts";
import type { LintFinding, Problem, Rule } from "./rule.ts";
import { follow } from "./schema/follow.ts";
import type { Schema } from "./schema/schema.ts";

export interface Step {
  migration: Migration;
  origins: readonly Origin[];
  /** The names of the rules to report. None for a migration that is only followed. */
  rules: readonly string[];
  observations?: ReadonlyArray<ReadonlyArray<Observation | undefined>>;
}

/** Follows a migration in `schema`, and checks each statement against the schema before it. */
export async function lintMigration(schema: Schema, step: Step): Promise<LintFinding[]> {
  const { migration, origins, rules, observations } = step;
  const checked = [];
  schema.startMigration();
  for (const [place, origin] of origins.entries()) {
    // A rule that is turned off still runs, so that a replay does not report its problem anew.
    const running = rules.length === 0 || origin.isShipped ? [] : RULES;
    schema.startSource(origin.id);
    for (const [index, { sql, joined }] of migration.sections[place]?.statements.entries() ?? []) {
      if (!migration.transaction && !joined) schema.startTransaction();
      const suspicions = await checkStatement(schema, sql, running);
      const seen = observations?.[place]?.[index];
      if (running.length > 0) checked.push({ origin, index, suspicions, seen });
    }
  }

  return checked.flatMap(({ origin, index, suspicions, seen }) => {
    const open = suspicions.filter(({ isMended }) => !isMended?.());
    return (seen ? withObservation(open, seen) : open)
      .filter(({ rule }) => rules.includes(rule) && !origin.isSilenced(index, rule))
      .map(({ rule, message, remedy, offset }) => ({
        rule,
        message: withoutStandIns(message),
        remedy: withoutStandIns(remedy),
        location: origin.locate(index, offset),
        type: migration.type,
        version: formatVersion(migration.version),
      }));
  });
}

async function checkStatement(
  schema: Schema,
  written: string,
  rules: readonly Rule[],
): Promise<Suspicion[]> {
  const suspicions: Suspicion[] = [];
  const parsed = await parseWithInner(written);
  if (parsed.length === 0) schema.noteHiddenWords(written);
  for (const [index, { node, sql, offset }] of parsed.entries()) {
    const isInBlock = index > 0;
    for (const rule of rules) {
      for (const problem of await rule.check({ node, sql, isInBlock, schema })) {
        const at = offset + indexOf(problem.at, sql);
        suspicions.push({ ...problem, rule: rule.name, sql, isInBlock, offset: at });
      }
    }
    follow(schema, node);
  }
  return suspicions;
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
