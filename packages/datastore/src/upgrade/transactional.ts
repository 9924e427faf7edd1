import type { Section } from "@msdb/migration";
import { insertEntry } from "../ledger/schema.ts";
import { baseSettings, type Scope, watchForDeadRunner } from "../ledger/session.ts";
import type { Job, Sourced } from "./job.ts";
import { runScript } from "./script.ts";

/** Written with the operators' functions, which a new backend finds faster than the operators. */
const TRANSACTION_AGE_MS = `pg_catalog.float8mul(1000, pg_catalog.date_part('epoch',
  pg_catalog.timestamptz_mi(pg_catalog.clock_timestamp(), CURRENT_TIMESTAMP)))`;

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
  yield* watchForDeadRunner(job.server, "LOCAL");
  for (const section of job.migration.sections) {
    for (const statement of section.statements) yield { section, statement };
    if (changesSettings(section)) yield* resetSettings(job, "LOCAL");
  }
  // Deferred triggers fire now, while the temporary tables that they may need still exist.
  yield "SET CONSTRAINTS ALL IMMEDIATE";
  yield* resetSettings(job, "LOCAL");
  yield* DISCARD_LEFTOVERS;
  yield RELEASE_SESSION_LOCKS;
  yield* ending;
}

export function changesSettings(section: Section): boolean {
  return section.statements.some((statement) => statement.kind === "setting");
}

export function resetSettings(job: Job, scope: Scope): string[] {
  return [
    "RESET ALL",
    "RESET SESSION AUTHORIZATION",
    "RESET ROLE",
    ...baseSettings(job, scope),
    ...watchForDeadRunner(job.server, scope),
  ];
}
