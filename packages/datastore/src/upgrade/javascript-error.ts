import { SourceMap, type SourceMapPayload, type SourceMapping } from "node:module";
import { inspect } from "node:util";
import { classOfSqlState, type MsdbError, sqlStateOf } from "@msdb/errors";
import { type Location, locate } from "@msdb/migration";
import type pg from "pg";
import { isRowSecurityError, rowSecurityAdvice } from "../connection/row-security.ts";
import { DatastoreError } from "../errors.ts";
import { maskBindings, maskBindingsIn } from "../secret-bindings.ts";
import { contextOf, type Job, type Sourced } from "./job.ts";

/** What stack traces call a script's bundle. Its lines are not those of the source. */
export function stackNameOf({ section }: Sourced): string {
  return `msdb-bundle:${section.file}`;
}

/** Says where in a script's source something was thrown. `caller` is the stack of a failed query. */
export function scriptError(
  job: Job,
  source: Sourced,
  thrown: unknown,
  caller?: string,
): MsdbError {
  const { message, stack, detail, hint, where } = Object(thrown) as Partial<pg.DatabaseError>;
  const frames = framesIn(source, caller ?? String(stack));
  const { file } = source.section;
  const own = frames.find((frame) => frame.file === file) ?? locate(file, "", 0);
  const location = { ...own, line: own.line + source.statement.line - 1 };
  const inner = frames[0] && frames[0].file !== file ? frames[0] : undefined;

  const mask = (text: string | undefined): string | undefined =>
    typeof text === "string" ? maskBindings(job.datastore, text) : undefined;
  const reason = mask(typeof thrown === "string" ? thrown : (message ?? inspect(thrown)));
  const facts = { reason, detail: mask(detail), hint: mask(hint), where: mask(where) };
  const context = contextOf(job);
  const lines = [
    `${file}:${location.line}: Migration ${context.migration} failed on "${context.instance}": ${reason}`,
    inner && `Thrown at ${inner.file}:${inner.line}.`,
    facts.detail && `Detail: ${facts.detail}`,
    facts.hint && `Hint: ${facts.hint}`,
    isRowSecurityError(thrown) && rowSecurityAdvice("the script's queries"),
  ];
  const sqlstate = sqlStateOf(thrown);
  maskBindingsIn(job.datastore, thrown);
  return new DatastoreError("statement_failed", lines.filter(Boolean).join("\n"), {
    class: classOfSqlState(sqlstate ?? ""),
    context: { ...context, ...location, ...facts, sqlstate },
    cause: typeof thrown === "object" ? thrown : undefined,
  });
}

/** The places in the script's files that a stack passes through, innermost first. */
function framesIn(source: Sourced, stack: string): Location[] {
  const { data = "", sourceMap } = source.statement;
  const map = new SourceMap({
    version: 3,
    sources: [],
    mappings: "",
    ...sourceMap,
  } as unknown as SourceMapPayload);
  const code = data.split("\n");
  return stack.split("\n").flatMap((frame) => {
    const place = frame.split(stackNameOf(source))[1] ?? "";
    const [, line = 0, column = 0] = /^:(\d+):(\d+)/.exec(place)?.map(Number) ?? [];
    if (line === 0) return [];
    const entry: Partial<SourceMapping> = map.findEntry(line - 1, column - 1);
    const { originalSource, originalLine = 0, originalColumn = 0 } = entry;
    if (originalSource === undefined) return [];
    // The migration does not hold the source, so the excerpt is the bundle's line.
    const shown = locate(originalSource, code[line - 1] ?? "", column - 1);
    return { ...shown, line: originalLine + 1, column: originalColumn + 1 };
  });
}
