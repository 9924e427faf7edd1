import { type CurrentPlan, type EditedSources, migrationOf } from "@msdb/builder";
import {
  compareVersions,
  findTags,
  formatVersion,
  type Migration,
  makeVersion,
  type Section,
  type Statement,
} from "@msdb/migration";
import { compacted } from "../sql-text.ts";

/** One listing of a source in a plan. */
export interface Listing {
  file: string;
  identity: string;
  plan: Pick<CurrentPlan, "version" | "transaction" | "runAs">;
  isDraft: boolean;
  statements: readonly Statement[];
  /** The statements that it had when it was released. */
  released: readonly Statement[];
  /** Whether a later plan lists the source again. */
  isListedAgain: boolean;
}

/** One statement of the replay that makes the wanted schema. */
export interface Step {
  listing: Listing;
  statement: Statement;
}

/** Today's sources in plan order, without the changes. `plans` may stop short of the last plan. */
export function listingsOf(sources: EditedSources, plans: readonly CurrentPlan[]): Listing[] {
  const last = new Map(sources.plans.flatMap((it) => it.sources).map((it) => [it.identity, it]));
  const planned = plans.flatMap((plan) => {
    const sections = releasedSections(plan);
    return plan.sources.flatMap((source, index): Listing[] => {
      if (source.isChange) return [];
      const { file, identity, section } = source;
      return [
        {
          file,
          identity,
          plan,
          isDraft: !plan.released,
          statements: section.statements,
          released: sections[index]?.statements ?? [],
          isListedAgain: last.get(identity) !== source,
        },
      ];
    });
  });
  // A migration that MuseBMS built needs no plan, and is then its own source.
  const unplanned = sources.migrations
    .filter((each) => each.legacy && !sources.plans.some(({ released }) => released === each))
    .map((plan): Listing => {
      const statements = plan.sections.flatMap((section) => section.statements);
      const file = plan.fileName;
      return {
        file,
        identity: file,
        plan,
        isDraft: false,
        statements,
        released: statements,
        isListedAgain: false,
      };
    });
  return [...planned, ...unplanned].sort((a, b) => compareVersions(a.plan.version, b.plan.version));
}

/** For each of the plan's sources, its section in the released migration. */
function releasedSections({ sources, released }: CurrentPlan): Array<Section | undefined> {
  const unused = [...(released?.sections ?? [])];
  const isRearranged = unused.length !== sources.length;
  const byName = sources.map(({ file }) => {
    const index = unused.findIndex((section) => section.file === file);
    return index < 0 ? undefined : unused.splice(index, 1)[0];
  });
  // What is left was moved to another file.
  return byName.map((section) => section ?? (isRearranged ? undefined : unused.shift()));
}

export function stepsOf(listing: Listing, statements = listing.statements): Step[] {
  return statements.map((statement) => ({ listing, statement }));
}

/** The statements that `others` lack. Comments and layout do not count. */
export function missingFrom(
  others: readonly Statement[],
  statements: readonly Statement[],
): Statement[] {
  const asWritten = new Set(others.map(({ sql, data = "" }) => sql + data));
  const candidates = statements.filter(({ sql, data = "" }) => !asWritten.has(sql + data));
  if (candidates.length === 0) return [];
  const keyOf = ({ sql, data = "" }: Statement): string => compacted(sql) + data;
  const keys = new Set(others.map(keyOf));
  return candidates.filter((statement) => !keys.has(keyOf(statement)));
}

export const LINES_PER_STEP = 2 ** 30;

const CONCURRENT = /^((?:CREATE\s+(?:UNIQUE\s+)?|DROP\s+)INDEX\s+)CONCURRENTLY\b/i;

/** A source that is listed again may call on what only later sources make. */
const UNCHECKED_BODIES: Statement = {
  kind: "setting",
  sql: "SET check_function_bodies = off;",
  line: 0,
  column: 1,
};

/**
 * The steps as migrations. All run in a transaction where PostgreSQL allows it, so that a failure
 * leaves nothing behind. A line number in them is `LINES_PER_STEP` times the index of the
 * step, plus the line within the statement.
 */
export function migrationsOfSteps(type: string, steps: readonly Step[]): Migration[] {
  const groups: Array<{ first: Step; transaction: boolean; sections: Section[] }> = [];
  const settings = new Map<Listing, Statement[]>();
  let statements: Statement[] = [];
  for (const [index, step] of steps.entries()) {
    const { listing } = step;
    const before = steps[index - 1]?.listing;
    const statement = { ...runnable(step), line: index * LINES_PER_STEP, column: 1 };
    const isSameTransaction =
      before?.plan === listing.plan && (listing.plan.transaction || step.statement.joined);
    if (!isSameTransaction) {
      const transaction = statement.kind !== "index" && statement.kind !== "standalone";
      groups.push({ first: step, transaction, sections: [] });
    }
    const earlier = settings.get(listing) ?? (listing.isListedAgain ? [UNCHECKED_BODIES] : []);
    if (!isSameTransaction || before !== listing) {
      statements = [...earlier];
      groups.at(-1)?.sections.push({ file: listing.file, statements });
    }
    statements.push(statement);
    if (statement.kind === "setting") settings.set(listing, [...earlier, statement]);
  }
  return groups.map(({ first, transaction, sections }, index) => {
    const version = makeVersion({ release: 1, update: index });
    const { runAs } = first.listing.plan;
    return migrationOf({ type, version, transaction, runAs, perInstance: false, sections });
  });
}

function runnable({ listing, statement }: Step): Statement {
  const version = formatVersion(listing.plan.version);
  const sql = findTags(statement.sql).reduceRight((text, tag) => {
    if (!("name" in tag) || tag.name !== "ms_migration_version") return text;
    const quote = { bare: "", ident: '"', literal: "'" }[tag.form];
    return text.slice(0, tag.start) + quote + version + quote + text.slice(tag.end);
  }, statement.sql);
  const kind = CONCURRENT.test(sql) ? "plain" : statement.kind;
  return { ...statement, kind, sql: sql.replace(CONCURRENT, "$1"), joined: undefined };
}
