import { followsRowSecurity, runsUnderPolicies, searchFor } from "@msdb/migration";
import type { Scope } from "@msdb/postgres";
import { restoreLedgerAccess } from "../ledger/prepare.ts";
import type { Job, Sourced } from "./job.ts";
import type { Check } from "./script.ts";

const DEFINES_ROUTINE = /^CREATE\s+(OR\s+REPLACE\s+)?(FUNCTION|PROCEDURE)\b/i;
const RESETS_ALL = /^RESET\s+ALL\b/i;

const revokes = searchFor(/\bREVOKE\b/i);
const listsTables = searchFor(/\b(msdb|pg_namespace|pg_class|pg_tables|information_schema)\b/i);

/** As in pg_dump, a policy that would hide rows raises an error instead. */
export function rowSecuritySettings({ migration, history }: Job, scope: Scope): string[] {
  return runsUnderPolicies(migration, history) ? [] : [`SET ${scope} row_security = off`];
}

/** The statement, and what keeps `row_security = off` from being lost or raising a false alarm. */
export function withRowSecurity(job: Job, source: Sourced, scope: Scope): Array<Sourced | string> {
  const { sql } = source.statement;
  if (RESETS_ALL.test(sql)) return [source, ...rowSecuritySettings(job, scope)];
  if (job.migration.rowSecurity !== "off" || !DEFINES_ROUTINE.test(sql)) return [source];
  // The server checks the body of a SQL routine by applying policies to it, and reads no row.
  return [
    copySetting("row_security", "msdb.row_security"),
    "SET LOCAL row_security = on",
    source,
    copySetting("msdb.row_security", "row_security"),
  ];
}

/** The check, if one is needed, that the migration has left the ledger readable. */
export function ledgerChecks(job: Job): Check[] {
  const { migration, history } = job;
  const isAtRisk =
    followsRowSecurity(migration, history) || (revokes(migration) && listsTables(migration));
  return isAtRisk ? [() => restoreLedgerAccess(job)] : [];
}

function copySetting(from: string, to: string): string {
  return `SELECT pg_catalog.set_config('${to}', pg_catalog.current_setting('${from}'), true)`;
}
