import { setMaxListeners } from "node:events";
import { GeneralError, type MsdbError, toError } from "@msdb/errors";
import {
  BRIEF_LIMITS,
  ConnectionBudget,
  classifyFailure,
  IdleConnections,
  type LockKey,
  type LoginConfig,
  type ResolvedCall,
  resolveCall,
  type SqlClient,
  type Timeouts,
  type WaitOptions,
  type Work,
  waitForLock,
  withConnection,
} from "@msdb/postgres";
import type pg from "pg";
import { FleetError } from "../fleet-error.ts";
import type { WriteObserver } from "../queryable.ts";
import { type RegistryTransaction, tryTransaction } from "./transaction.ts";

/** Registry queries are short, and these connections come on top of the server's budget. */
const CONNECTIONS = 3;

/** How long one use of the registry may take after the time for closing has run out. */
const LAST_WAIT_MS = 1_000;

/** The admin's connections to the registry. */
export class RegistryDatabase implements SqlClient {
  readonly exists: boolean = true;
  readonly config: LoginConfig;
  readonly timeouts: Timeouts;
  /** Runs the application's hooks. */
  observer: WriteObserver | undefined;
  readonly #budget = new ConnectionBudget(CONNECTIONS, "registry");
  /** A transaction may wait on a tenant's server, so transactions leave one connection to the rest. */
  readonly #transactions = new ConnectionBudget(CONNECTIONS - 1, "registry");
  readonly #idle = new IdleConnections({ keepAfterError: true });
  readonly #running = new Set<Promise<unknown>>();
  readonly #overdue = new AbortController();
  readonly #abandoned = new AbortController();
  #closing: Promise<void> | undefined;

  constructor(config: LoginConfig, timeouts: Timeouts = {}) {
    this.config = config;
    this.timeouts = timeouts;
    setMaxListeners(0, this.#overdue.signal, this.#abandoned.signal);
  }

  /** A SELECT must be repeatable. Any other statement waits for a row as a transaction does. */
  query<Row extends pg.QueryResultRow>(
    text: string,
    values?: unknown[],
  ): Promise<pg.QueryResult<Row>> {
    const work = (db: SqlClient): Promise<pg.QueryResult<Row>> => db.query<Row>(text, values);
    return this.#track({}, (call) =>
      /^\s*SELECT\b/i.test(text)
        ? this.#read(call, work)
        : waitForRegistry(call, () => this.#tryTransaction(call, work)),
    );
  }

  /**
   * Runs `work` in a transaction. When `work` meets another session's lock, it is rolled back and
   * run again later, so it must be repeatable. In between it holds no connection, and the wait ends
   * with the call's signal or `runnerTimeoutMs`. The transaction begins by taking `lock`.
   */
  transaction<Result>(
    work: (db: RegistryTransaction) => Promise<Result>,
    { lock, ...options }: WaitOptions & { lock?: LockKey } = {},
  ): Promise<Result> {
    return this.#track(options, (call) =>
      waitForRegistry(call, () =>
        this.#transactions.run(() => this.#tryTransaction(call, work, lock), call.signal),
      ),
    );
  }

  /** After `timeoutMs`, the first use that does not end at once ends all uses, for good. */
  finishWithin(timeoutMs: number): void {
    setTimeout(() => this.#overdue.abort(), Math.min(timeoutMs, 2 ** 31 - 1)).unref();
  }

  /** Waits for the queries in progress, for at most about `timeoutMs`. */
  close(timeoutMs = 10_000): Promise<void> {
    this.finishWithin(timeoutMs);
    this.#closing ??= Promise.allSettled(this.#running).then(() => this.#idle.close());
    return this.#closing;
  }

  async #track<Result>(
    options: WaitOptions,
    use: (call: ResolvedCall) => Promise<Result>,
  ): Promise<Result> {
    const { signal: abandoned } = this.#abandoned;
    if (this.#closing || abandoned.aborted) throw closed();
    const signal = options.signal ? AbortSignal.any([options.signal, abandoned]) : abandoned;
    const running = use(resolveCall({ ...this.timeouts, ...options, signal }));
    let timer: NodeJS.Timeout | undefined;
    const stopListening = onAbort(this.#overdue.signal, () => {
      timer = setTimeout(() => this.#abandoned.abort(), LAST_WAIT_MS);
    });
    this.#running.add(running);
    try {
      return await running;
    } catch (error) {
      throw abandoned.aborted && !options.signal?.aborted ? closed(error) : error;
    } finally {
      this.#running.delete(running);
      stopListening();
      clearTimeout(timer);
    }
  }

  /** A connection may have died unnoticed while it was idle, so a read gets a second attempt. */
  async #read<Result>(call: ResolvedCall, work: Work<Result>): Promise<Result> {
    const lastChance = performance.now() + call.connectTimeoutMs;
    try {
      return await this.#withClient(call, work);
    } catch (error) {
      const wasLost = classifyFailure(toError(error).cause) === "lost";
      if (!wasLost || performance.now() > lastChance) throw error;
      return this.#withClient(call, work);
    }
  }

  #tryTransaction<Result>(
    call: ResolvedCall,
    work: (db: RegistryTransaction) => Promise<Result>,
    lock?: LockKey,
  ): Promise<{ result: Result } | undefined> {
    const { observer } = this;
    return this.#withClient(call, (client) => tryTransaction(client, work, { observer, lock }));
  }

  async #withClient<Result>(call: ResolvedCall, work: Work<Result>): Promise<Result> {
    // The call's signal ends only the wait for a connection. Work that has begun decides where it stops.
    const waiting = new AbortController();
    const stopWaiting = onAbort(call.signal, () => waiting.abort());
    let workError: unknown;
    const watched: Work<Result> = (client) => {
      stopWaiting();
      return work(client)
        .catch((error) => {
          workError = error;
          throw error;
        })
        .finally(onAbort(this.#abandoned.signal, () => client.cut()));
    };
    const { signal } = waiting;
    const lend = (): Promise<Result> =>
      withConnection(this.config, { ...call, signal, silence: BRIEF_LIMITS }, watched, this.#idle);
    try {
      return await this.#budget.run(lend, signal);
    } catch (error) {
      if (error === workError && !isLostByDriver(error)) throw error;
      // Whatever ended this connection has probably ended the others.
      if (classifyFailure(error) === "lost") this.#idle.discard();
      throw unusable(error);
    } finally {
      stopWaiting();
    }
  }
}

/** Returns the function that removes the listener. */
function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  signal?.addEventListener("abort", listener);
  return () => signal?.removeEventListener("abort", listener);
}

async function waitForRegistry<Result>(
  call: ResolvedCall,
  attempt: () => Promise<{ result: Result } | undefined>,
): Promise<Result> {
  return (await waitForLock(call, attempt, "Another process holds a lock in the registry")).result;
}

/** A transaction's work may use tenants' servers too, and their errors have a kind of their own. */
function isLostByDriver(error: unknown): boolean {
  return GeneralError.is(toError(error)) && classifyFailure(error) === "lost";
}

function closed(cause?: unknown): MsdbError {
  return new FleetError("closed", "The fleet is closed. Call openFleet() again.", { cause });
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
