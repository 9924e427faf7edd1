import { GeneralError, type MsdbError, toError } from "@msdb/errors";
import {
  ConnectionBudget,
  classifyFailure,
  IdleConnections,
  inTransaction,
  isLockTimeout,
  type LockKey,
  type ResolvedCall,
  resolveCall,
  type SqlClient,
  type Timeouts,
  tryLock,
  type WaitOptions,
  type Work,
  waitForLock,
  withConnection,
} from "@msdb/postgres";
import type pg from "pg";
import { FleetError } from "../fleet-error.ts";

/** Registry queries are short, and these connections come on top of the server's budget. */
const CONNECTIONS = 3;

/** How long a transaction waits for a row before it lets other calls use its connection. */
const ROW_WAIT_MS = 100;

export interface RegistryTransaction extends SqlClient {
  /** Takes an advisory lock until the transaction ends. */
  lock(key: LockKey): Promise<void>;
}

/** The admin's connections to the registry. */
export class RegistryDatabase implements SqlClient {
  readonly exists: boolean = true;
  readonly config: pg.ClientConfig;
  readonly #timeouts: Timeouts;
  readonly #budget = new ConnectionBudget(CONNECTIONS, "registry");
  readonly #idle = new IdleConnections({ keepAfterError: true });
  #closing: Promise<void> | undefined;

  constructor(config: pg.ClientConfig, timeouts: Timeouts = {}) {
    this.config = config;
    this.#timeouts = timeouts;
  }

  query<Row extends pg.QueryResultRow>(
    text: string,
    values?: unknown[],
  ): Promise<pg.QueryResult<Row>> {
    return this.#withClient(resolveCall(this.#timeouts), (client) =>
      client.query<Row>(text, values),
    );
  }

  /**
   * Runs `work` in a transaction. When `work` meets another session's lock, it is rolled back and
   * run again later, so it must be repeatable. In between it holds no connection, and the wait ends
   * with the call's signal or `runnerTimeoutMs`.
   */
  async transaction<Result>(
    work: (db: RegistryTransaction) => Promise<Result>,
    options: WaitOptions = {},
  ): Promise<Result> {
    const call = resolveCall({ ...this.#timeouts, ...options });
    const attempt = (): Promise<{ result: Result } | undefined> =>
      this.#withClient(call, (client) => tryTransaction(client, work));
    return (await waitForLock(call, attempt, "Another process holds a lock in the registry"))
      .result;
  }

  /** Waits for the queries in progress. */
  close(): Promise<void> {
    this.#closing ??= this.#drain();
    return this.#closing;
  }

  async #drain(): Promise<void> {
    for (let slot = 0; slot < CONNECTIONS; slot++) await this.#budget.acquire(this);
    await this.#idle.close();
  }

  async #withClient<Result>(call: ResolvedCall, work: Work<Result>): Promise<Result> {
    if (this.#closing)
      throw new FleetError("closed", "The fleet is closed. Call openFleet() again.");
    let workError: unknown;
    const watched: Work<Result> = (client) =>
      work(client).catch((error) => {
        workError = error;
        throw error;
      });
    // The signal ends only the wait for a connection. Work that has begun decides where it stops.
    const lend = (): Promise<Result> =>
      withConnection(this.config, { ...call, signal: undefined }, watched, this.#idle);
    return this.#budget.run(lend, call.signal).catch((error) => {
      throw error === workError && !isLostByDriver(error) ? error : unusable(error);
    });
  }
}

/** Gives nothing when a lock was not to be had. */
async function tryTransaction<Result>(
  client: SqlClient,
  work: (db: RegistryTransaction) => Promise<Result>,
): Promise<{ result: Result } | undefined> {
  let blocked = false;
  const db: RegistryTransaction = {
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
  try {
    return {
      result: await inTransaction(client, () => work(db), [
        `SET LOCAL lock_timeout = ${ROW_WAIT_MS}`,
      ]),
    };
  } catch (error) {
    if (blocked) return undefined;
    throw error;
  }
}

/** A transaction's work may use tenants' servers too, and their errors have a kind of their own. */
function isLostByDriver(error: unknown): boolean {
  return GeneralError.is(toError(error)) && classifyFailure(error) === "lost";
}

function unusable(cause: unknown): MsdbError {
  const error = toError(cause);
  if (GeneralError.is(error, "aborted")) return error;
  const message =
    classifyFailure(error) === "lost"
      ? `The connection to the registry was lost (${error.message}). Try again.`
      : `Cannot use the registry. ${error.message}`;
  return new FleetError("registry_unusable", message, { cause });
}
