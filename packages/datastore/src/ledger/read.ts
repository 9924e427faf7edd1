import { sqlStateOf } from "@msdb/errors";
import { queryAll, type SqlClient } from "@msdb/postgres";
import type pg from "pg";
import type { DatastoreState, HistoryEntry } from "../results.ts";
import { assertLedgerFormat } from "./schema.ts";

type Records = Pick<DatastoreState, "ledger" | "unfinished" | "repairs">;

export type AppliedEntry = HistoryEntry & { appliedAt: Date };

export const SELECT_HISTORY = "SELECT version, checksum FROM msdb.migrations ORDER BY sort_key";

/** Goes before a query for times. The migrator's session otherwise keeps the database's own style. */
export const READABLE_TIMES = "SET LOCAL DateStyle = ISO";

export const REPAIR_COLUMNS = `version, action, old_checksum AS "oldChecksum",
  new_checksum AS "newChecksum", reason, repaired_at AS "repairedAt", repaired_by AS "repairedBy"`;

export function isMissingTable(error: unknown): boolean {
  // A cast to regclass names the missing schema instead.
  return ["42P01", "3F000"].includes(sqlStateOf(error) ?? "");
}

/** What is applied, oldest first, in one query that every context may run outside a transaction. */
export async function readHistory(client: {
  query(sql: string): Promise<{ rows: unknown[] }>;
}): Promise<HistoryEntry[]> {
  try {
    return (await client.query(SELECT_HISTORY)).rows as HistoryEntry[];
  } catch (error) {
    if (isMissingTable(error)) return [];
    throw error;
  }
}

/** What is applied and when, oldest version first. A new backend plans this far sooner than `readRecords`. */
export async function readApplied(client: SqlClient): Promise<AppliedEntry[]> {
  try {
    const [, header, applied] = await queryAll(client, [
      READABLE_TIMES,
      "SELECT format FROM msdb.ledger",
      'SELECT version, checksum, applied_at AS "appliedAt" FROM msdb.migrations ORDER BY sort_key',
    ]);
    assertLedgerFormat(header?.[0]?.format ?? 0);
    return applied as AppliedEntry[];
  } catch (error) {
    if (isMissingTable(error)) return [];
    throw error;
  }
}

export async function readRecords(client: pg.Client): Promise<Records> {
  try {
    assertLedgerFormat((await client.query("SELECT format FROM msdb.ledger")).rows[0]?.format ?? 0);
  } catch (error) {
    if (isMissingTable(error)) return { ledger: [], unfinished: [], repairs: [] };
    throw error;
  }
  const [, ledger, unfinished, repairs] = await queryAll(client, [
    READABLE_TIMES,
    `SELECT version, checksum, applied_at AS "appliedAt", applied_by AS "appliedBy", method,
       duration_ms::float8 AS "durationMs"
     FROM msdb.migrations ORDER BY sort_key`,
    `SELECT version, count(*) FILTER (WHERE done)::int AS "stepsDone"
     FROM msdb.progress GROUP BY version ORDER BY version`,
    `SELECT ${REPAIR_COLUMNS} FROM msdb.repairs ORDER BY repaired_at`,
  ]);
  return { ledger, unfinished, repairs } as Records;
}

/** The additions that are applied; see `applyAdditions`. Outside a transaction, like `readHistory`. */
export function readAdditions(client: SqlClient): Promise<HistoryEntry[]> {
  return readHistory({ query: () => client.query("SELECT version, checksum FROM msdb.additions") });
}
