import type { Location, Migration } from "@msdb/migration";
import { withoutStandIns } from "../sql/stand-ins.ts";
import * as remedies from "./remedies.ts";
import type { Problem } from "./rule.ts";

/** One thing that PostgreSQL did to a table or view that existed before the migration. */
export interface Effect {
  did:
    | "rewrite"
    | "build_index"
    | "check_constraint"
    | "scan"
    | "refresh"
    | "truncate"
    | "drop_table"
    | "drop_column"
    | "drop_view"
    | "rename_table"
    | "rename_column";
  /** The table, view or column, for messages. */
  name: string;
  /** The bare name of the table or view. */
  relation: string;
  /** The strongest lock on it meanwhile. Unknown for a statement that commits by itself. */
  lock?: string;
}

/** What a replay saw of one statement. Tables are given by their bare names. */
export interface Observation {
  effects: Effect[];
  /** The tables that the transaction had locked against writes, and that can hold rows. */
  locked: string[];
  /** The tables whose columns, constraints or indexes the statement changed. */
  altered: string[];
  /** Whether it read any existing table, through an index too. */
  hasRead: boolean;
}

export interface Replayed {
  /** By section and statement, for each migration that ran. */
  observations: Map<Migration, Array<Array<Observation | undefined>>>;
  /** The replay ends at a statement that fails. */
  failure?: { migration: Migration; reason: string; location: Location | undefined };
}

/** Applies `history` in its order to a scratch database, and watches the migrations in `watched`. */
export type Replay = (
  type: string,
  history: readonly Migration[],
  watched: ReadonlySet<Migration>,
) => Promise<Replayed>;

/** A rule's problem with a statement, or with a statement inside its DO block. */
export interface Suspicion extends Problem {
  rule: string;
  sql: string;
  isInBlock: boolean;
  /** Where it is in the whole statement. */
  offset: number;
}

/** Any of these rules accounts for the work that a statement does under a lock. */
const WORK = [
  "table-rewrite",
  "blocking-index",
  "blocking-constraint",
  "scan-under-lock",
  "blocking-refresh",
];
const DROPS = ["drop-table", "drop-column"];

const REPORTS: Record<
  Effect["did"],
  { rule: string; verb: string; remedy: string; like?: string[] }
> = {
  rewrite: { rule: "table-rewrite", verb: "rewrote", remedy: remedies.OFF_HOURS, like: WORK },
  build_index: {
    rule: "blocking-index",
    verb: "built an index on",
    remedy: remedies.concurrently("CREATE INDEX"),
    like: WORK,
  },
  check_constraint: {
    rule: "blocking-constraint",
    verb: "checked a constraint on every row of",
    remedy: remedies.VALIDATE_LATER,
    like: WORK,
  },
  scan: { rule: "scan-under-lock", verb: "scanned", remedy: remedies.SCAN_LATER, like: WORK },
  refresh: {
    rule: "blocking-refresh",
    verb: "refilled",
    remedy: remedies.REFRESH_CONCURRENTLY,
    like: WORK,
  },
  truncate: { rule: "truncate", verb: "truncated", remedy: remedies.KEEP_ROWS },
  drop_table: {
    rule: "drop-table",
    verb: "dropped the table",
    remedy: remedies.dropLater("drop-table"),
  },
  drop_column: {
    rule: "drop-column",
    verb: "dropped the column",
    remedy: remedies.dropLater("drop-column"),
    like: DROPS,
  },
  drop_view: {
    rule: "drop-object",
    verb: "dropped the view",
    remedy: remedies.dropLater("drop-object"),
    like: [...DROPS, "drop-object"],
  },
  rename_table: { rule: "rename-table", verb: "renamed", remedy: remedies.KEEP_OLD_TABLE_NAME },
  rename_column: {
    rule: "rename-column",
    verb: "renamed the column",
    remedy: remedies.KEEP_OLD_COLUMN,
  },
};

/**
 * Drops the suspicions that the replay has cleared, and adds what the rules missed. What a rule did
 * find keeps the rule's name, place and remedy, so the same comment silences it with or without a replay.
 */
export function withObservation(suspicions: readonly Suspicion[], seen: Observation): Suspicion[] {
  const cleared = suspicions.filter((suspicion) => isCleared(suspicion, seen));
  const kept = suspicions.filter((it) => !cleared.includes(it)).map((it) => ({ ...it }));
  const added: Suspicion[] = [];
  for (const effect of seen.effects) {
    const { rule, verb, remedy, like = [rule] } = REPORTS[effect.did];
    const isAbout = ({ rule: other, sql, isInBlock }: Suspicion): boolean =>
      like.includes(other) && (!isInBlock || namesTable(sql, effect.relation));
    const holding = effect.lock ? ` while it held the lock ${effect.lock}` : "";
    const message = `In the replay, PostgreSQL ${verb} ${effect.name}${holding}.`;
    const known = kept.find(isAbout);
    if (known && effect.lock) known.message += ` ${message}`;
    if (known) continue;
    // A new type can spare the rewrite, and still have the column's checks run again.
    const milder = cleared.find(isAbout);
    const found = { rule, remedy, sql: "", isInBlock: false, offset: 0 };
    added.push(milder ? { ...milder, message, remedy: remedies.OFF_HOURS } : { ...found, message });
  }
  return [...kept, ...added];
}

function isCleared({ rule, scans, isInBlock }: Suspicion, seen: Observation): boolean {
  const did = (...kinds: Array<Effect["did"]>): boolean =>
    seen.effects.some((effect) => kinds.includes(effect.did));
  const table = withoutStandIns(scans?.relname ?? "");
  // A block may skip on the empty scratch database what it does in a tenant.
  const hasRun = seen.locked.includes(table) && (!isInBlock || seen.altered.includes(table));
  return hasRun && (rule === "table-rewrite" ? !did("rewrite") : !seen.hasRead);
}

function namesTable(sql: string, table: string): boolean {
  // What CASCADE and ALTER DOMAIN reach is not in their text.
  return sql.toLowerCase().includes(table.toLowerCase()) || /\b(cascade|domain)\b/i.test(sql);
}
