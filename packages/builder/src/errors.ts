import { defineError, type MsdbError } from "@msdb/errors";
import type { Location } from "@msdb/migration";

export const BuilderError = defineError("builder", {
  no_plans: { class: "invalid", description: "The source root has no build plans of a type." },
  invalid_plan: { class: "invalid", description: "A build plan contradicts itself or another." },
  missing_file: { class: "invalid", description: "A plan names a file that is not there." },
  unknown_component: { class: "invalid", description: "A component or its version is unknown." },
  include_cycle: { class: "invalid", description: "A plan or component includes itself." },
  invalid_template: { class: "invalid", description: "An .eta.sql source cannot be expanded." },
  invalid_sql: { class: "invalid", description: "PostgreSQL's parser rejects a source." },
  invalid_backfill: { class: "invalid", description: "A backfill cannot run in batches." },
  invalid_script: { class: "invalid", description: "A script cannot be bundled." },
  invalid_placeholder: { class: "invalid", description: "A placeholder is unknown or misplaced." },
  unsupported_statement: { class: "invalid", description: "A migration cannot run a statement." },
  transaction_control: { class: "invalid", description: "A source ends msdb's transaction." },
  needs_no_transaction: { class: "invalid", description: "A statement refuses a transaction." },
  limit_exceeded: { class: "invalid", description: "A source or plan is past a limit." },
  edited_release: { class: "invalid", description: "An edit would never reach a database." },
  damaged_release: { class: "invalid", description: "A released migration is gone or changed." },
  stale_drafts: { class: "invalid", description: "The drafts do not match their sources." },
  newer_format: { class: "invalid", description: "A file was written for a newer msdb." },
  unknown_rule: { class: "invalid", description: "There is no lint rule of that name." },
  unknown_history: { class: "invalid", description: "A folder holds no migrations to import." },
  invalid_history: {
    class: "invalid",
    description: "Another tool's migrations have no clear order.",
  },
  unwritable_destination: { class: "invalid", description: "The migrations cannot be written." },
});

export type BuilderErrorKind = keyof typeof BuilderError.kinds;

/** An error that points at its place, when it has one. */
export function mistake(kind: BuilderErrorKind, message: string, at?: Location): MsdbError {
  if (!at) return new BuilderError(kind, message);
  return new BuilderError(kind, `${at.file}:${at.line}: ${message}`, { context: { ...at } });
}
