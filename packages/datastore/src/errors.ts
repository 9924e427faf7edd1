import { defineError } from "@msdb/errors";
import { CONNECTION_KINDS } from "@msdb/postgres";

export const DatastoreError = defineError("datastore", {
  ...CONNECTION_KINDS,
  not_found: { class: "not_found", description: "The datastore has not been created." },
  not_on_server: { class: "conflict", description: "The server has no trace of the datastore." },
  mark_missing: { class: "conflict", description: "A role does not carry its datastore's mark." },
  not_restored: { class: "conflict", description: "What a dropped role had cannot be restored." },
  ledger_missing: { class: "conflict", description: "A database that was migrated has no ledger." },
  name_taken: { class: "conflict", description: "A database or role belongs to someone else." },
  in_use: { class: "conflict", description: "Sessions that msdb cannot end keep a database open." },
  admin_refused: { class: "forbidden", description: "The admin login lacks a right." },

  lock_timeout: { class: "unavailable", description: "A migration never got a lock it needs." },
  statement_failed: { class: "unknown", description: "A statement of a migration failed." },
  invalid_index: { class: "conflict", description: "A migration met an invalid index." },
  invalid_backfill: { class: "invalid", description: "A backfill has no key that it can use." },
  needs_session: { class: "invalid", description: "A migration cannot run through a pooler." },
  wrong_type: { class: "conflict", description: "The migrations are of another datastore type." },
  newer_ledger: { class: "conflict", description: "The ledger was written by a newer msdb." },
  changed_migration: { class: "conflict", description: "An applied migration has changed." },
  missing_migration: { class: "conflict", description: "An applied migration has no file." },
  out_of_order: { class: "conflict", description: "A migration is older than an applied one." },
  cannot_resume: { class: "conflict", description: "A partly applied migration has changed." },
  partly_committed: {
    class: "conflict",
    description: "A statement that commits by itself stopped halfway.",
  },
  no_program: {
    class: "unavailable",
    description: "No fitting pg_dump or pg_restore is installed.",
  },
  backup_failed: { class: "unknown", description: "A whole backup could not be written." },
  bad_backup: { class: "invalid", description: "A file is no backup, is damaged, or is too new." },
  restore_failed: { class: "unknown", description: "A backup could not be loaded completely." },
  not_applied: { class: "not_found", description: "A repair names a version that never ran." },
});
