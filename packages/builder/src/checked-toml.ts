import type { ErrorPath } from "@msdb/errors";
import {
  assertKnownFormat,
  describeIssues,
  locate,
  MigrationError,
  type TomlFile,
} from "@msdb/migration";
import type { z } from "zod";
import { mistake } from "./errors.ts";
import type { Report } from "./report.ts";

/** Checks the part of a TOML file at `path`. Gives `undefined` after reporting its mistakes. */
export type TomlCheck = <Value>(
  schema: z.ZodType<Value>,
  value: unknown,
  path: ErrorPath,
) => Value | undefined;

export function checkerOf(toml: TomlFile, knownKeys: readonly string[], report: Report): TomlCheck {
  return (schema, value, path) => {
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    for (const issue of describeIssues(result.error.issues, knownKeys)) {
      report.add(toml.mistake([...path, ...issue.path], issue.message));
    }
    // An unknown key spoils nothing else, so the rest can still be searched for mistakes.
    const unknown = result.error.issues.flatMap((issue) =>
      issue.code === "unrecognized_keys" ? issue.keys : [],
    );
    if (unknown.length === 0) return undefined;
    const known = Object.entries(value as object).filter(([key]) => !unknown.includes(key));
    return schema.safeParse(Object.fromEntries(known)).data;
  };
}

/** A newer format may mean other things by the same keys, so nothing else in it is judged. */
export function assertFormat(toml: TomlFile, supported: number): void {
  const { format } = toml.data as { format?: unknown };
  assertKnownFormat("The file", format, supported, (message) =>
    mistake("newer_format", message, toml.locate(["format"])),
  );
}

/** Without this, git's markers would be reported as bad TOML. */
export function assertNoConflict(text: string, name: string): void {
  const marker = text.search(/^<{7}( |$)/m);
  if (marker < 0) return;
  const message =
    "This file has a merge conflict. If two branches each added a migration, `msdb merge` resolves it.";
  const at = locate(name, text, marker);
  throw new MigrationError("invalid_toml", `${name}:${at.line}: ${message}`, {
    context: { ...at },
  });
}
