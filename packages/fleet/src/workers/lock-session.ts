import { sqlStateOf, toError } from "@msdb/errors";
import pg from "pg";
import type { Queryable, RegistryDatabase } from "../store/registry-database.ts";
import { WorkerError } from "./errors.ts";

const HEARTBEAT_MS = 4_000;
const ANSWER_MS = 12_000;
/** Above the sum of those two, so that a process that is cut off stops before others take over. */
const SILENCE_MS = 20_000;
/** A server takes a moment to notice that the last holder has died. */
const LOCK_WAIT_MS = 1_000;
const LOCK_NOT_AVAILABLE = "55P03";

/**
 * A session in the registry whose advisory locks show that this process is alive. The server ends
 * it when the heartbeat stops, so a frozen process or a vanished host loses its locks too.
 */
export interface LockSession {
  /** Aborts when the session, and with it every lock, may be gone. */
  readonly lost: AbortSignal;
  /** False when another session has the lock. */
  take(key: string): Promise<boolean>;
  /** Takes a lock that any number of sessions may hold. */
  share(key: string): Promise<void>;
}

export async function withLockSession<Result>(
  db: RegistryDatabase,
  work: (session: LockSession) => Promise<Result>,
): Promise<Result> {
  const client = new pg.Client({ ...db.config, query_timeout: ANSWER_MS });
  const loss = new AbortController();
  const lose = (cause: unknown): void => {
    const message = `The session in the registry was lost: ${toError(cause).message}.`;
    loss.abort(new WorkerError("lock_lost", message, { cause }));
  };
  client.on("error", lose);

  let turn: Promise<unknown> = Promise.resolve();
  const ask = (sql: string, values?: unknown[]): Promise<unknown> => {
    const answer = turn.then(() => client.query(sql, values));
    turn = answer.catch(() => {});
    return answer;
  };
  const take = async (key: string): Promise<boolean> => {
    try {
      await ask("SELECT pg_advisory_lock(hashtextextended($1, 0))", [key]);
      return true;
    } catch (error) {
      if (sqlStateOf(error) === LOCK_NOT_AVAILABLE) return false;
      throw error;
    }
  };
  const share = async (key: string): Promise<void> => {
    await ask("SELECT pg_advisory_lock_shared(hashtextextended($1, 0))", [key]);
  };

  await client.connect();
  const heartbeat = setInterval(() => ask("SELECT").catch(lose), HEARTBEAT_MS);
  try {
    await ask(`SET idle_session_timeout = ${SILENCE_MS}; SET lock_timeout = ${LOCK_WAIT_MS}`);
    return await work({ lost: loss.signal, take, share });
  } finally {
    clearInterval(heartbeat);
    // Merely leaving would free the locks a little after this function returns.
    if (!loss.signal.aborted) await ask("SELECT pg_advisory_unlock_all()").catch(() => {});
    await client.end();
  }
}

export async function isLocked(db: Queryable, key: string): Promise<boolean> {
  const { rows } = await db.query("SELECT ms_appl.is_locked($1) AS locked", [key]);
  return rows[0].locked;
}
