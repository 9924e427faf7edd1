import { sqlStateOf } from "@msdb/errors";
import type { ResolvedCall, Timeouts } from "./call.ts";
import { backoffMs, pause } from "./sleep.ts";
import { inTransaction, type SqlClient, watchForDeadClient } from "./transaction.ts";

export function isLockTimeout(error: unknown): boolean {
  return sqlStateOf(error) === "55P03";
}

/**
 * The time that one piece of work may spend waiting for table locks, over all its attempts. Each
 * attempt waits briefly and then gives way, so that the application's queries do not pile up.
 */
export class LockBudget {
  #attempts = 0;
  #spentMs = 0;

  /** Counts a timed-out attempt. Gives the pause before the next, or nothing when the time is spent. */
  spend({ lockTimeoutMs, lockBudgetMs }: Required<Timeouts>): number | undefined {
    const pauseMs = backoffMs(this.#attempts++, lockTimeoutMs / 2, lockTimeoutMs * 5);
    this.#spentMs += lockTimeoutMs + pauseMs;
    return this.#spentMs < lockBudgetMs ? pauseMs : undefined;
  }
}

/** Runs `work` in a transaction, and again after each lock timeout while the lock budget lasts. */
export async function inYieldingTransaction<T>(
  client: SqlClient,
  call: ResolvedCall,
  work: () => Promise<T>,
): Promise<T> {
  const { rows } = await client.query("SELECT pg_catalog.version()");
  const setUp = [
    `SET LOCAL lock_timeout = ${call.lockTimeoutMs}`,
    `SET LOCAL idle_in_transaction_session_timeout = ${call.idleTimeoutMs}`,
    ...watchForDeadClient(rows[0]?.version, "LOCAL"),
  ];
  const budget = new LockBudget();
  for (;;) {
    try {
      return await inTransaction(client, work, setUp);
    } catch (error) {
      const pauseMs = isLockTimeout(error) ? budget.spend(call) : undefined;
      if (pauseMs === undefined) throw error;
      await pause(call, pauseMs);
    }
  }
}
