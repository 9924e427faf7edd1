import type { Action } from "@supabase/pg-delta/plan";
import { mentions, wordsOf } from "../sql-text.ts";
import { planActions } from "./actions.ts";
import { type ColumnOptions, columnStatements, continueSequences } from "./columns.ts";
import {
  type ChangeStatement,
  nameOf,
  type Pair,
  type PartId,
  rewrites,
  scans,
  tableOf,
} from "./facts.ts";
import { assertAllowed, type Loss, lossesOf } from "./losses.ts";
import { OnlineForms } from "./online.ts";

export interface PlannedChange {
  statements: ChangeStatement[];
  losses: Loss[];
}

/** The statements that lead from one schema to the other, as far as pg-delta's facts reach. */
export function planChange(
  pair: Pair,
  options: ColumnOptions & { allowedDrops: readonly string[] | "all" },
): PlannedChange {
  const actions = withTypesFirst(planActions(pair));
  const losses = lossesOf(actions, pair);
  if (options.allowedDrops !== "all") assertAllowed(losses, options.allowedDrops);
  const online = new OnlineForms(pair, actions, options.online);
  const statements = actions.flatMap(
    (action) =>
      columnStatements(action, pair, options) ??
      online.statementsFor(action) ??
      plainStatement(action, pair),
  );
  const all = [...withoutRepeatedDefaults(statements), ...continueSequences(pair)];
  // PostgreSQL records nothing of what a body refers to, so the routines come in no reliable order.
  const routines = all.filter(({ sql }) => /^CREATE OR REPLACE (FUNCTION|PROCEDURE)/.test(sql));
  const isUnordered = actions.some(({ produces: [id] }) =>
    ["function", "procedure", "view", "materializedView", "column"].includes(id?.kind ?? ""),
  );
  if (routines.length > 0 && all.length > 1 && isUnordered) {
    all.unshift({ sql: "SET LOCAL check_function_bodies = off" });
  }
  return { statements: withEnumValuesFirst(all, options.following), losses };
}

function plainStatement(action: Action, pair: Pair): ChangeStatement {
  const sql = action.sql.replaceAll("__pgdelta_replaced", "__old");
  return { sql, blocks: blockingOf(action, pair) };
}

function blockingOf(action: Action, { before }: Pair): string | undefined {
  const { sql, verb, consumes, produces, rewriteRisk } = action;
  const [made] = produces;
  if (made?.kind === "materializedView" && before.facts.has(made)) {
    return `fills ${nameOf(made)} again under an exclusive lock`;
  }
  const column = consumes.find(({ kind }) => kind === "column") as PartId | undefined;
  const subject = column ? tableOf(column) : consumes[0];
  if (verb !== "alter" || !subject || !before.facts.has(subject)) return undefined;
  if (rewriteRisk) return rewrites(subject);
  return subject.kind === "domain" && sql.endsWith(" SET NOT NULL") ? scans(subject) : undefined;
}

/** A column takes its new type before it gets its default or becomes an identity. */
function withTypesFirst(actions: readonly Action[]): Action[] {
  const ordered = [...actions];
  for (const action of actions) {
    const column = /^(ALTER TABLE .*?") (?:ADD GENERATED|SET DEFAULT) /s.exec(action.sql)?.[1];
    if (column === undefined) continue;
    const retype = ordered.findIndex(({ sql }) => sql.startsWith(`${column} TYPE `));
    const index = ordered.indexOf(action);
    if (retype > index) ordered.splice(retype, 0, ...ordered.splice(index, 1));
  }
  return ordered;
}

/** A column with a new type and a new default loses its default twice, and gets it twice. */
function withoutRepeatedDefaults(statements: readonly ChangeStatement[]): ChangeStatement[] {
  const texts = statements.map(({ sql }) => sql);
  return statements.filter(({ sql }, index) => {
    if (/^ALTER TABLE .* DROP DEFAULT$/.test(sql)) return texts.indexOf(sql) === index;
    return !/^ALTER TABLE .* SET DEFAULT /.test(sql) || texts.lastIndexOf(sql) === index;
  });
}

/** A new enum value cannot be used before its transaction has committed. */
function withEnumValuesFirst(
  statements: readonly ChangeStatement[],
  following: ReadonlySet<string>,
): ChangeStatement[] {
  const labelOf = ({ sql }: ChangeStatement): string | undefined =>
    /^ALTER TYPE .*? ADD VALUE '((?:[^']|'')*)'/s.exec(sql)?.[1];
  const others = statements.filter((each) => labelOf(each) === undefined && each.phase !== "last");
  const words = wordsOf(others.map(({ sql }) => sql).join("\n"));
  const isUsed = statements
    .flatMap((each) => labelOf(each) ?? [])
    .some((label) => mentions(words, label) || mentions(following, label));
  return statements.map((each) =>
    isUsed && labelOf(each) !== undefined ? { ...each, phase: "first" } : each,
  );
}
