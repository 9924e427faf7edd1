import {
  BRIEF_LIMITS,
  type Client,
  inTransaction,
  isLockTimeout,
  type LockKey,
  type SqlClient,
  selectLock,
  tryLock,
} from "@msdb/postgres";
import type pg from "pg";
import type { WriteObserver } from "../queryable.ts";

/** How long a transaction waits for a row before it lets other calls use its connection. */
const ROW_WAIT_MS = 100;

/** The server ends a transaction after this much silence, so a frozen process loses its locks. */
const SILENCE_MS = 15_000;
const HEARTBEAT_MS = 3_000;

const TRANSACTION_SETTINGS = [
  `SET LOCAL lock_timeout = ${ROW_WAIT_MS}`,
  `SET LOCAL statement_timeout = ${BRIEF_LIMITS.longestMs}`,
  `SET LOCAL idle_in_transaction_session_timeout = ${SILENCE_MS}`,
];

export interface RegistryTransaction extends SqlClient {
  observer?: WriteObserver;
  /** Takes an advisory lock until the transaction ends. */
  lock(key: LockKey): Promise<void>;
}

/** Gives nothing when a lock was not to be had. */
export async function tryTransaction<Result>(
  client: Client,
  work: (db: RegistryTransaction) => Promise<Result>,
  { observer, lock }: { observer?: WriteObserver; lock?: LockKey },
): Promise<{ result: Result } | undefined> {
  let blocked = false;
  function assertLocked(locked: boolean): void {
    blocked = !locked;
    if (blocked) throw new Error("Another session holds the lock.");
  }
  const db: RegistryTransaction = {
    observer,
    query: <Row extends pg.QueryResultRow>(text: string, values?: unknown[]) =>
      client.query<Row>(text, values).catch((error) => {
        blocked ||= isLockTimeout(error);
        throw error;
      }),
    lock: async (key) => assertLocked(await tryLock(client, key)),
  };
  const heartbeat = setInterval(() => {
    if (client.readyForQuery) client.query("").catch(() => {});
  }, HEARTBEAT_MS);
  const setUp = [...TRANSACTION_SETTINGS, ...(lock ? [selectLock(lock)] : [])];
  try {
    return await inTransaction(
      client,
      async ([row]) => {
        if (lock) assertLocked(row?.locked === true);
        return { result: await work(db) };
      },
      setUp,
    );
  } catch (error) {
    if (blocked) return undefined;
    throw error;
  } finally {
    clearInterval(heartbeat);
  }
}
