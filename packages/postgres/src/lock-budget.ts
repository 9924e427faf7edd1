import { sqlStateOf } from "@msdb/errors";
import { type ResolvedCall, report, type Timeouts } from "./call.ts";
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

/** What to do about an attempt that met another session's lock. */
export interface Contention {
  /** Thrown when the lock budget is spent. */
  error: unknown;
  /** Reported before each pause. */
  message?: string;
  /** How long the attempt waited. Default: the call's `lockTimeoutMs`. */
  waitedMs?: number;
}

/** Repeats `work` while `explain` finds a contention in its errors and the lock budget lasts. */
export async function retryWhileBlocked<T>(
  call: ResolvedCall,
  work: () => Promise<T>,
  explain: (error: unknown) => Contention | undefined | Promise<Contention | undefined>,
): Promise<T> {
  const budget = new LockBudget();
  for (;;) {
    try {
      return await work();
    } catch (thrown) {
      const contention = await explain(thrown);
      if (!contention) throw thrown;
      const { error, message, waitedMs = call.lockTimeoutMs } = contention;
      const pauseMs = budget.spend({ ...call, lockTimeoutMs: waitedMs });
      if (pauseMs === undefined) throw error;
      if (message) report(call, { type: "waiting", on: "lock", message });
      await pause(call, pauseMs);
    }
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
  return retryWhileBlocked(
    call,
    () => inTransaction(client, work, setUp),
    (error) => (isLockTimeout(error) ? { error } : undefined),
  );
}
