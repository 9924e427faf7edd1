import { DatastoreError } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import {
  type Client,
  LOCKS,
  RELEASE_SESSION_LOCKS,
  resolveCall,
  type SqlClient,
  takeLock,
  withConnection,
} from "@msdb/postgres";
import type pg from "pg";
import type { RegistryDatabase } from "../database/registry-database.ts";
import { WorkerError } from "./errors.ts";

const HEARTBEAT_MS = 4_000;
const ANSWER_MS = 12_000;
/** Longer than a heartbeat and its answer together, so that a process that is cut off stops before others take over. */
const SILENCE_MS = 20_000;
/** A server takes a moment to notice that the last holder has died. */
const LOCK_WAIT_MS = 1_000;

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

export function withLockSession<Result>(
  db: RegistryDatabase,
  work: (session: LockSession) => Promise<Result>,
): Promise<Result> {
  const config = { ...db.config, query_timeout: ANSWER_MS };
  const call = resolveCall({ ...db.timeouts, retries: 0 });
  return withConnection(config, call, (client) => holdSession(client, work));
}

async function holdSession<Result>(
  client: Client,
  work: (session: LockSession) => Promise<Result>,
): Promise<Result> {
  const loss = new AbortController();
  const lose = (cause: unknown): void => {
    const message = `The session in the registry was lost: ${toError(cause).message}.`;
    loss.abort(new WorkerError("lock_lost", message, { cause }));
  };
  client.on("error", lose);

  let turn: Promise<unknown> = Promise.resolve();
  // The heartbeat and the caller share the connection, so their queries take turns.
  const inTurn: SqlClient = {
    query<Row extends pg.QueryResultRow>(sql: string) {
      const answer = turn.then(() => client.query<Row>(sql));
      turn = answer.catch(() => {});
      return answer;
    },
  };
  const briefly = resolveCall({ runnerTimeoutMs: LOCK_WAIT_MS, signal: loss.signal });
  const take = (key: string): Promise<boolean> =>
    takeLock(inTurn, LOCKS.presence(key), briefly, { mode: "session" }).then(
      () => true,
      (error) => (DatastoreError.is(error, "runner_timeout") ? false : Promise.reject(error)),
    );
  const share = (key: string): Promise<void> =>
    takeLock(inTurn, LOCKS.presence(key), briefly, { mode: "shared" });

  const heartbeat = setInterval(() => inTurn.query("SELECT").catch(lose), HEARTBEAT_MS);
  try {
    await inTurn.query(`SET idle_session_timeout = ${SILENCE_MS}`);
    return await work({ lost: loss.signal, take, share });
  } finally {
    clearInterval(heartbeat);
    // Merely leaving would free the locks a little after this function returns.
    if (!loss.signal.aborted) await inTurn.query(RELEASE_SESSION_LOCKS).catch(() => {});
  }
}

export async function isLocked(db: SqlClient, key: string): Promise<boolean> {
  const { rows } = await db.query("SELECT ms_appl.is_locked($1) AS locked", [key]);
  return rows[0]?.locked;
}
