import { classOfSqlState, sqlStateOf } from "@msdb/errors";
import { countNewlines, type Location, locate, offsetOfCharacter } from "@msdb/migration";
import type pg from "pg";
import { isRowSecurityError, rowSecurityAdvice } from "../connection/row-security.ts";
import { DatastoreError } from "../errors.ts";
import { maskBindingsIn } from "../secret-bindings.ts";
import { contextOf, type Job, type Sourced } from "./job.ts";

const BACKFILL_ADVICE =
  "The table's policies could hide rows from the owner. To reach every row, load a source with " +
  "ALTER TABLE … NO FORCE ROW LEVEL SECURITY before the backfill, and one with ALTER TABLE … FORCE " +
  "ROW LEVEL SECURITY after it. To reach only the rows that the policies show, start the " +
  "backfill's file with SET row_security = on;";

/**
 * Says where in the sources a server error arose. `offset` is an index in the bound statement.
 * Without `source`, it arose as the migration ended, as that of a deferred constraint does.
 */
export function statementError(
  job: Job,
  thrown: unknown,
  source?: Sourced,
  offset?: number,
): unknown {
  const sqlstate = sqlStateOf(thrown);
  if (sqlstate === undefined) return thrown;
  const cause = thrown as pg.DatabaseError;
  const location = source && locateFailure(job, cause, source, offset);
  maskBindingsIn(job.datastore, cause);
  const { message, detail, hint, where } = cause;
  const context = contextOf(job);
  const place = location ? `${location.file}:${location.line}: ` : "";
  const failed = location ? "failed" : "failed as it was being committed";
  const lines = [
    `${place}Migration ${context.migration} ${failed} on "${context.instance}": ${message}`,
    detail && `Detail: ${detail}`,
    hint && `Hint: ${hint}`,
    isRowSecurityError(cause) &&
      (source?.statement.backfill ? BACKFILL_ADVICE : rowSecurityAdvice("the source")),
  ];
  return new DatastoreError("statement_failed", lines.filter(Boolean).join("\n"), {
    class: classOfSqlState(sqlstate),
    context: { ...context, ...location, sqlstate, reason: message, detail, hint, where },
    cause,
  });
}

export function locateStatement({ section, statement }: Sourced, offset = 0): Location {
  return locate(section.file, statement.sql, offset, statement);
}

function locateFailure(
  { binder }: Job,
  error: pg.DatabaseError,
  source: Sourced,
  offset?: number,
): Location {
  const { sql } = source.statement;
  const row = locateRow(error, source);
  if (row) return row;
  const bound = offset ?? offsetInBody(error, binder.bind(sql)) ?? 0;
  return locateStatement(source, binder.sourceOffset(sql, bound));
}

// The server gives these line numbers only in prose. In another language, the error keeps the
// place of its statement.

function locateRow(
  { where = "" }: pg.DatabaseError,
  { section, statement }: Sourced,
): Location | undefined {
  const row = Number(/^COPY .*?, line (\d+)/m.exec(where)?.[1]);
  if (statement.data === undefined || !row) return undefined;
  const line = statement.line + countNewlines(statement.sql) + 1;
  return locate(section.file, statement.data, startOfLine(statement.data, 0, row), {
    line,
    column: 1,
  });
}

/** Where in the body of a `DO` block or a routine the error is. */
function offsetInBody(error: pg.DatabaseError, sql: string): number | undefined {
  const { where = "", internalQuery, internalPosition } = error;
  const line = Number(/inline_code_block line (\d+).*$/.exec(where)?.[1]);
  const body = sql.search(/\$\w*\$/);
  const start = line && body >= 0 ? startOfLine(sql, body, line) : undefined;
  const inner = internalQuery ? sql.indexOf(internalQuery, start) : -1;
  if (internalQuery && inner >= 0) {
    return inner + offsetOfCharacter(internalQuery, Number(internalPosition ?? 1) - 1);
  }
  return start === undefined ? undefined : start + Math.max(sql.slice(start).search(/\S/), 0);
}

/** The index at which line number `line` starts, when line 1 starts at `from`. */
function startOfLine(text: string, from: number, line: number): number {
  let start = from;
  for (let passed = 1; passed < line; passed++) start = text.indexOf("\n", start) + 1 || start;
  return start;
}

/** The index in `text` at which the server says that the error is. */
export function offsetOf(error: unknown, text: string): number | undefined {
  const { position } = error as pg.DatabaseError;
  return position === undefined ? undefined : offsetOfCharacter(text, Number(position) - 1);
}
