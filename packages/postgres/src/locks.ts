import { type ResolvedCall, report } from "./call.ts";
import { ConnectionError } from "./connection-error.ts";
import type { LockKey } from "./lock-keys.ts";
import { backoffMs, pause } from "./sleep.ts";
import { rollBack, type SqlClient } from "./transaction.ts";

/** A `shared` lock lasts for the session, and any number of sessions may hold it. */
export type LockMode = "transaction" | "session" | "shared";

const FUNCTIONS: Record<LockMode, string> = {
  transaction: "pg_try_advisory_xact_lock",
  session: "pg_try_advisory_lock",
  shared: "pg_try_advisory_lock_shared",
};

export const RELEASE_SESSION_LOCKS = "SELECT pg_catalog.pg_advisory_unlock_all()";

/** A statement that tries a lock once, and answers in the column `locked`. More columns may follow. */
export function selectLock(key: LockKey, mode: LockMode = "transaction"): string {
  return `SELECT pg_catalog.${FUNCTIONS[mode]}(${key.sql}) AS locked`;
}

export async function tryLock(client: SqlClient, key: LockKey, mode?: LockMode): Promise<boolean> {
  const { rows } = await client.query(selectLock(key, mode));
  return rows[0]?.locked === true;
}

/** Takes an advisory lock. The wait ends at the call's signal, or after its `runnerTimeoutMs`. */
export async function takeLock(
  client: SqlClient,
  key: LockKey,
  call: ResolvedCall,
  { mode, busy }: { mode?: LockMode; busy?: string } = {},
): Promise<void> {
  await waitForLock(call, async () => (await tryLock(client, key, mode)) || undefined, busy);
}

/**
 * Repeats `attempt` until it gives a result. It never blocks in the server: a blocked waiter would
 * hold a snapshot, and deadlock with a concurrent index build of the lock's holder.
 */
export async function waitForLock<T>(
  call: ResolvedCall,
  attempt: () => Promise<T | undefined>,
  busy: string | (() => Promise<string>) = `Another runner is working on "${call.name}"`,
): Promise<T> {
  const describe = async (): Promise<string> => (typeof busy === "string" ? busy : busy());
  const deadline = performance.now() + call.runnerTimeoutMs;
  for (let count = 0; ; count++) {
    const result = await attempt();
    if (result !== undefined) return result;
    if (performance.now() >= deadline) {
      throw new ConnectionError(
        "runner_timeout",
        `${await describe()}, and has not finished in ${call.runnerTimeoutMs} ms. Try again when it has.`,
        { context: { instance: call.name } },
      );
    }
    if (count === 0) {
      report(call, { type: "waiting", on: "runner", message: `${await describe()}.` });
    }
    await pause(call, backoffMs(count, 20, 500));
  }
}

/**
 * Keeps a transaction open while `work` runs, and then rolls it back. The locks that `work` takes
 * last until then, also behind a transaction pooler.
 */
export async function holdingLocks<T>(client: SqlClient, work: () => Promise<T>): Promise<T> {
  await client.query(
    "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = 0",
  );
  try {
    return await work();
  } finally {
    await rollBack(client);
  }
}
