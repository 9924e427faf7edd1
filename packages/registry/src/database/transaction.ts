import {
  BRIEF_LIMITS,
  type Client,
  inTransaction,
  isLockTimeout,
  type LockKey,
  type SqlClient,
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
  observer?: WriteObserver,
): Promise<{ result: Result } | undefined> {
  let blocked = false;
  const db: RegistryTransaction = {
    observer,
    query: <Row extends pg.QueryResultRow>(text: string, values?: unknown[]) =>
      client.query<Row>(text, values).catch((error) => {
        blocked ||= isLockTimeout(error);
        throw error;
      }),
    async lock(key) {
      blocked = !(await tryLock(client, key));
      if (blocked) throw new Error("Another session holds the lock.");
    },
  };
  const heartbeat = setInterval(() => {
    if (client.readyForQuery) client.query("").catch(() => {});
  }, HEARTBEAT_MS);
  try {
    return { result: await inTransaction(client, () => work(db), TRANSACTION_SETTINGS) };
  } catch (error) {
    if (blocked) return undefined;
    throw error;
  } finally {
    clearInterval(heartbeat);
  }
}
