import type { MsdbError } from "@msdb/errors";
import type { Section } from "@msdb/migration";
import { DatastoreError } from "../errors.ts";
import { contextOf, type Job, mentions, type Sourced } from "./job.ts";
import { listTraces, type Trace } from "./leftovers.ts";
import type { Check } from "./script.ts";
import { locateStatement } from "./statement-error.ts";

/** Only a filter: it spares other statements a look at the catalog, which decides. */
const MAY_SKIP = /\bindex\s+(concurrently\s+)?if\s+not\s+exists\b/i;

/** The check, if one is needed, that none of these statements has passed over an invalid index. */
export function indexChecks(job: Job, sections: readonly Section[]): Check[] {
  const sources = sections.flatMap((section) =>
    section.statements
      .filter(({ sql }) => MAY_SKIP.test(sql))
      .map((statement) => ({ section, statement })),
  );
  const check = async (): Promise<void> => {
    const traces = await listTraces(job);
    for (const source of sources) {
      const error = skippedIndex(job, source, traces);
      if (error) throw error;
    }
  };
  return sources.length === 0 ? [] : [check];
}

/** The error for a statement that has run, and whose index is there but invalid. */
export function skippedIndex(
  job: Job,
  source: Sourced,
  traces: readonly Trace[],
): MsdbError | undefined {
  const sql = job.binder.bind(source.statement.sql);
  const invalid = traces.find(
    ({ kind, valid, name, table }) =>
      kind === "index" && !valid && mentions(sql, name) && mentions(sql, table),
  );
  if (!invalid) return undefined;
  const location = locateStatement(source);
  const context = contextOf(job);
  return new DatastoreError(
    "invalid_index",
    `${location.file}:${location.line}: Migration ${context.migration} skipped the index ` +
      `${invalid.sqlName} on "${context.instance}" because it exists, but it is invalid, and not ` +
      `from this migration. Run DROP INDEX CONCURRENTLY ${invalid.sqlName}, then migrate again.`,
    { context: { ...context, ...location, index: invalid.sqlName } },
  );
}
