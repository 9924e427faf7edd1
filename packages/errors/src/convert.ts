import { defineError } from "./define-error.ts";
import { foremostClass } from "./error-class.ts";
import { isMsdbError, type MsdbError } from "./msdb-error.ts";
import { redactValue } from "./redact.ts";
import { classOfSqlState, sqlStateOf } from "./sqlstate.ts";

export const GeneralError = defineError("general", {
  multiple: { class: "unknown", description: "Several errors, listed in `errors`." },
  postgres: { class: "unknown", description: "PostgreSQL reported an error." },
  aborted: { class: "unavailable", description: "The work was interrupted." },
  unknown: { class: "unknown", description: "Something else was thrown; see `cause`." },
});

/** Turns anything that can be thrown into an `MsdbError`. A list becomes one combined error. */
export function toError(value: unknown): MsdbError {
  if (isMsdbError(value)) return value;
  if (Array.isArray(value)) {
    return value.length === 1 ? toError(value[0]) : combineErrors(value);
  }
  if (value instanceof AggregateError) return combineErrors(value.errors);
  if (!(value instanceof Error)) {
    const text = typeof value === "string" ? value : JSON.stringify(redactValue(value));
    return new GeneralError("unknown", text ?? String(value), { cause: value });
  }
  if (value.name === "AbortError") return new GeneralError("aborted", undefined, { cause: value });
  const sqlstate = sqlStateOf(value);
  if (sqlstate === undefined) return new GeneralError("unknown", value.message, { cause: value });
  return new GeneralError("postgres", value.message, {
    class: classOfSqlState(sqlstate),
    context: { sqlstate },
    cause: value,
  });
}

/** One error for many: `errors` lists them flat, and its class is the foremost of theirs. */
export function combineErrors(values: unknown, summary?: string): MsdbError {
  const errors = [values].flat().map(toError).flatMap(leavesOf);
  const messages = errors.map((error) => error.message);
  const heading = summary ?? (errors.length === 1 ? [] : `${errors.length} errors:`);
  return new GeneralError("multiple", [heading, messages].flat().join("\n"), {
    class: foremostClass(errors.map((error) => error.class)),
    errors,
  });
}

/** The single errors that an error stands for: itself, unless it is a combined one. */
export function leavesOf(error: MsdbError): MsdbError[] {
  return error.errors.length === 0 ? [error] : error.errors.flatMap(leavesOf);
}

/** The deepest `MsdbError` in a chain of causes. A value with none is returned as it is. */
export function rootCause<Value>(value: Value): Value | MsdbError {
  let root: Value | MsdbError = value;
  const seen = new Set<unknown>();
  for (let link: unknown = value; link instanceof Error && !seen.has(link); link = link.cause) {
    seen.add(link);
    if (isMsdbError(link)) root = link;
  }
  return root;
}
