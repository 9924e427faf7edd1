import type { Section } from "@msdb/migration";
import { baseSettings } from "../ledger/lock.ts";
import { insertEntry } from "../ledger/schema.ts";
import type { Job, Sourced } from "./job.ts";
import { runScript } from "./script.ts";

const TRANSACTION_AGE_MS =
  "1000 * pg_catalog.date_part('epoch', pg_catalog.clock_timestamp() - pg_catalog.now())";

/** What DISCARD ALL would clear besides settings. It cannot run inside a transaction. */
export const DISCARD_LEFTOVERS = [
  "CLOSE ALL",
  "DEALLOCATE ALL",
  "UNLISTEN *",
  "DISCARD TEMP",
  "DISCARD SEQUENCES",
];

export const RELEASE_SESSION_LOCKS = "SELECT pg_catalog.pg_advisory_unlock_all()";

/** Runs the migration in the open transaction that holds the runner lock, and commits. */
export function applyInTransaction(job: Job): Promise<void> {
  const entry = insertEntry(job.migration, "run", TRANSACTION_AGE_MS);
  return runScript(job, transactionScript(job, [entry, "COMMIT"]));
}

/** The migration's statements, then those that leave the session as it was, then `ending`. */
export function* transactionScript(
  job: Job,
  ending: readonly string[],
): Generator<Sourced | string> {
  for (const section of job.migration.sections) {
    for (const statement of section.statements) yield { section, statement };
    if (changesSettings(section)) yield* resetSettings(job, "transaction");
  }
  // Deferred triggers fire now, while the temporary tables that they may need still exist.
  yield "SET CONSTRAINTS ALL IMMEDIATE";
  yield* resetSettings(job, "transaction");
  yield* DISCARD_LEFTOVERS;
  yield RELEASE_SESSION_LOCKS;
  yield* ending;
}

export function changesSettings(section: Section): boolean {
  return section.statements.some((statement) => statement.kind === "setting");
}

export function resetSettings(job: Job, scope: "transaction" | "session"): string[] {
  return ["RESET ALL", "RESET SESSION AUTHORIZATION", "RESET ROLE", baseSettings(job, scope)];
}
