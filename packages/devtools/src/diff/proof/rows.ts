import type { EditedSources } from "@msdb/builder";
import { withSession } from "@msdb/datastore";
import { formatVersion, type Statement } from "@msdb/migration";
import { PORTABLE_OUTPUT } from "../scratch/schema.ts";
import type { Scratch } from "../scratch/workspace.ts";
import { mentions, wordsOf } from "../sql-text.ts";
import { listingsOf, missingFrom } from "../wanted/steps.ts";

/**
 * The edits of released statements that write rows. Other edits, such as a new default or trigger,
 * are not meant for the rows that exist, so rows are compared only as far as these edits reach.
 */
export interface SeedEdits {
  words: ReadonlySet<string>;
  /** Whether one of them calls a routine, which may write to any table. */
  callsRoutine: boolean;
}

interface Table {
  /** The columns that have a default, or are an identity or generated. */
  computed: string[];
  rows: Array<Record<string, string | null>>;
}

/** By the table's name. A sequence is a table of one row. */
export type Rows = ReadonlyMap<string, Table>;

const WRITES =
  /^(INSERT|UPDATE|DELETE|MERGE|COPY|TRUNCATE|WITH|DO|SELECT|CALL)\b|^CREATE\s+TABLE\b[^(]*\bAS\b|^ALTER\b.*\bRESTART\b/is;
const CALLS =
  /^(SELECT|CALL)\b(?!\s+(pg_catalog\.)?set(val|_config)\b)|^DO\b.*\b(PERFORM|CALL|EXECUTE)\b/is;
/** msdb's own routines for comments write no rows. */
const COMMENTS = /\bms_syst_priv\.generate_comments_\w+/;
const ROUTINE = /^CREATE\s+(?:OR\s+REPLACE\s+)?(?:FUNCTION|PROCEDURE)\s+(?:[^\s(]+\.)?([^\s(]+)/i;

function writes({ sql }: Statement): boolean {
  return WRITES.test(sql) && !COMMENTS.test(sql);
}

export function seedEditsOf(sources: EditedSources): SeedEdits | undefined {
  const { plans } = sources;
  const listings = listingsOf(sources, plans);
  const edited = plans.flatMap((plan) => {
    if (!plan.released) return [];
    const released = plan.released.sections.flatMap(({ statements }) => statements);
    const current = plan.sources.flatMap(({ section }) => section.statements);
    // The later listing of a source carries its edits.
    const carried = listings
      .filter((listing) => listing.plan === plan && listing.isListedAgain)
      .flatMap((listing) => [...listing.statements, ...listing.released]);
    const differing = [...missingFrom(released, current), ...missingFrom(current, released)];
    return missingFrom(carried, differing);
  });
  const calls = listings
    .flatMap((listing) => (listing.isDraft ? [] : listing.statements))
    .filter((statement) => writes(statement) && CALLS.test(statement.sql));
  const called = wordsOf(calls.map(({ sql }) => sql).join("\n"));
  const editsCalled = edited
    .flatMap(({ sql }) => ROUTINE.exec(sql)?.[1] ?? [])
    .some((name) => mentions(called, name));
  const writing = [...edited, ...editedAgain(sources)].filter(writes);
  if (writing.length === 0 && !editsCalled) return undefined;
  return {
    words: wordsOf(writing.map(({ sql }) => sql).join("\n")),
    callsRoutine: editsCalled || writing.some(({ sql }) => CALLS.test(sql)),
  };
}

/** A seed that is put back equals its released text, though a change has carried other rows since. */
function editedAgain({ plans, record }: EditedSources): Statement[] {
  const all = plans.flatMap(({ sources }) => sources);
  const carriesRows = all.some(
    ({ isChange, section }) =>
      isChange &&
      section.statements.some((each) => writes(each) && !/^(DO|SELECT)\b/.test(each.sql)),
  );
  if (!carriesRows) return [];
  return plans.flatMap(({ version, sources }) => {
    const proved = record.plans.find((plan) => plan.version === formatVersion(version))?.sources;
    return sources
      .filter(({ fingerprint }) => proved?.every((each) => each.fingerprint !== fingerprint))
      .flatMap(({ section }) => section.statements);
  });
}

const TABLES = `
  SELECT c.oid::regclass::text AS name, c.relname AS "bareName", c.relkind = 'S' AS "isSequence",
         c.relforcerowsecurity AS "isForced",
         ARRAY(SELECT attname::text FROM pg_attribute
               WHERE attrelid = c.oid AND (atthasdef OR attidentity <> '')) AS computed
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'S') AND n.nspname !~ '^(pg_|information_schema$|msdb$|ms_syst_db$)'
    AND pg_has_role(c.relowner, 'USAGE')`;

export async function readRows(scratch: Scratch, edits: SeedEdits | undefined): Promise<Rows> {
  const tables = new Map<string, Table>();
  if (!edits) return tables;
  await withSession(scratch.datastore, scratch.call, async (client) => {
    // The transaction is never committed, so forced row security stays on.
    await client.query(`${PORTABLE_OUTPUT}; SET search_path = pg_catalog; BEGIN`);
    for (const { name, bareName, isSequence, isForced, computed } of (await client.query(TABLES))
      .rows) {
      if (!mentions(edits.words, bareName) && (isSequence || !edits.callsRoutine)) continue;
      if (isForced) await client.query(`ALTER TABLE ${name} NO FORCE ROW LEVEL SECURITY`);
      const from = isSequence ? `(SELECT last_value FROM ${name})` : name;
      const { rows } = await client.query(
        `SELECT (SELECT json_object_agg(key, value) FROM jsonb_each_text(to_jsonb(t.*)))::text AS row FROM ${from} t`,
      );
      const parsed = rows.map(({ row }) => JSON.parse(scratch.toShared(row ?? "{}")));
      tables.set(scratch.toShared(name), { computed, rows: parsed });
    }
  });
  return tables;
}

/**
 * One line for each table whose rows differ. `again` is a second replay of the sources, which shows
 * the columns that differ between any two replays.
 */
export function rowDifferences(
  edits: SeedEdits,
  { wanted, actual, again = wanted }: { wanted: Rows; actual: Rows; again?: Rows },
): string[] {
  return [...wanted].flatMap(([name, { computed, rows }]) => {
    const found = actual.get(name)?.rows ?? [];
    if (found.length !== rows.length) {
      return `${name}: the sources give ${rows.length} rows, and the migrations ${found.length}`;
    }
    const all = Object.keys(rows[0] ?? {});
    const named = all.filter((column) => mentions(edits.words, column));
    const isLeftToDefault = (column: string): boolean =>
      !edits.callsRoutine &&
      named.length > 0 &&
      !named.includes(column) &&
      computed.includes(column);
    const columns = all.filter(
      (column) => !isLeftToDefault(column) && isEqual(rows, again.get(name)?.rows ?? [], [column]),
    );
    if (isEqual(rows, found, columns)) return [];
    const differing = columns.filter((column) => !isEqual(rows, found, [column]));
    return `${name}: the values of ${(differing.length > 0 ? differing : columns).join(", ")} differ`;
  });
}

function isEqual(a: Table["rows"], b: Table["rows"], columns: readonly string[]): boolean {
  const [left, right] = [a, b].map((rows) =>
    rows
      .map((row) => JSON.stringify(columns.map((column) => row[column])))
      .sort()
      .join("\n"),
  );
  return left === right;
}
