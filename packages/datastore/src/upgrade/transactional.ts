import { quoteLiteral, type Section } from "@msdb/migration";
import { RELEASE_SESSION_LOCKS, type Scope, watchForDeadClient } from "@msdb/postgres";
import { insertEntry } from "../ledger/schema.ts";
import { baseSettings } from "../ledger/session.ts";
import type { Job, Sourced } from "./job.ts";
import { overrideSettings } from "./login-settings.ts";
import { ledgerChecks, rowSecuritySettings, withRowSecurity } from "./policies.ts";
import { type Check, runScript } from "./script.ts";
import { indexChecks } from "./skipped-index.ts";

/**
 * The time since BEGIN. A new backend reads every overload of each operator and function that it
 * meets, so this uses two functions without overloads. `tstzrange_subdiff` gives seconds.
 */
const TRANSACTION_AGE_MS = `pg_catalog.float8mul('1000',
  pg_catalog.tstzrange_subdiff(pg_catalog.clock_timestamp(), CURRENT_TIMESTAMP))`;

/** What DISCARD ALL would clear besides settings. It cannot run inside a transaction. */
export const DISCARD_LEFTOVERS = [
  "CLOSE ALL",
  "DEALLOCATE ALL",
  "UNLISTEN *",
  "DISCARD TEMP",
  "DISCARD SEQUENCES",
];

/** Runs the migration in the open transaction that holds the runner lock, and commits. */
export function applyInTransaction(job: Job): Promise<void> {
  const entry = insertEntry(job.migration, "run", TRANSACTION_AGE_MS);
  return runScript(job, transactionScript(job, [entry, "COMMIT"]));
}

/** The migration's statements, then those that leave the session as it was, then `ending`. */
export function* transactionScript(
  job: Job,
  ending: readonly string[],
): Generator<Sourced | string | Check> {
  if (Object.keys(job.overrides).length > 0) yield* resetSettings(job, "LOCAL");
  else yield* [...rowSecuritySettings(job, "LOCAL"), ...watchForDeadClient(job.server, "LOCAL")];
  const { sections } = job.migration;
  for (const [index, section] of sections.entries()) {
    if (index > 0) yield* resetSettings(job, "LOCAL");
    yield* inSection(job, section, "LOCAL");
  }
  // Deferred triggers fire now, while the temporary tables that they may need still exist.
  yield "SET CONSTRAINTS ALL IMMEDIATE";
  yield* resetSettings(job, "LOCAL");
  yield* indexChecks(job, sections);
  yield* ledgerChecks(job);
  yield* DISCARD_LEFTOVERS;
  yield RELEASE_SESSION_LOCKS;
  yield* ending;
}

/** Statements of a source. RESET ROLE among them leads back to the owner, who must own everything. */
export function* inSection(
  job: Job,
  section: Section,
  scope: Scope,
  statements = section.statements,
): Generator<Sourced | string> {
  const { datastore, runAs } = job;
  for (const statement of statements) {
    yield* withRowSecurity(job, { section, statement }, scope);
    if (statement.kind !== "setting" || runAs === "admin") continue;
    yield `SELECT pg_catalog.set_config('role', ${quoteLiteral(datastore.roles.owner)}, ${scope === "LOCAL"})
      WHERE pg_catalog.current_setting('role') = 'none'`;
  }
}

export function resetSettings(job: Job, scope: Scope): string[] {
  return [
    "RESET ALL",
    "RESET SESSION AUTHORIZATION",
    "RESET ROLE",
    ...overrideSettings(job, scope),
    ...baseSettings(job, scope),
    ...rowSecuritySettings(job, scope),
    ...watchForDeadClient(job.server, scope),
  ];
}
