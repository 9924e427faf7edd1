import pg from "pg";
import { assertLimit, PoolsError } from "../errors.ts";
import type { Connection } from "./connection.ts";
import { type CatchUps, Connector } from "./connector.ts";
import { describeSource, type PoolSource } from "./source.ts";

/** How long a busy connection is kept while others wait. Less would spend the time on logins. */
const TURN_MS = 250;
/** A full pool may have slow queries to wait for, so its callers wait this many times longer. */
const FULL_POOL_WAITS = 10;
/** The longest delay that a Node.js timer takes. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export interface PoolSettings {
  size: number;
  waitMs: number;
  idleMs: number;
  catchUps: CatchUps;
  onError(error: Error): void;
  onOpenTransaction(): void;
}

type Release = (error?: Error | boolean) => void;
type ConnectCallback = (
  error: Error | undefined,
  client: pg.PoolClient | undefined,
  release: Release,
) => void;

interface Caller {
  resolve(connection: Connection): void;
  reject(error: unknown): void;
  deadline: NodeJS.Timeout;
}

/**
 * A `pg.Pool` that keeps its own connections. The inherited bookkeeping needs a client's config
 * before it may wait, and ties a caller to a new connection even when another becomes free.
 */
export class BudgetedPool extends pg.Pool {
  declare ending: boolean;
  declare ended: boolean;
  readonly #source: PoolSource;
  readonly #settings: PoolSettings;
  readonly #connector: Connector;
  readonly #callers = new Set<Caller>();
  readonly #attempts = new Set<AbortController>();
  /** Each connection that has not yet closed, and when its turn ends. */
  readonly #open = new Map<Connection, number>();
  readonly #idle = new Map<Connection, NodeJS.Timeout>();
  readonly #awaitingEnd: Array<() => void> = [];
  #loans = 0;

  static {
    // pg's types declare these getters as fields, which a subclass may not override in place.
    const counts: Record<string, (pool: BudgetedPool) => number> = {
      totalCount: (pool) => pool.#open.size + pool.#attempts.size,
      idleCount: (pool) => pool.#idle.size,
      waitingCount: (pool) => pool.#callers.size,
    };
    for (const [name, count] of Object.entries(counts)) {
      Object.defineProperty(BudgetedPool.prototype, name, {
        get(this: BudgetedPool): number {
          return count(this);
        },
      });
    }
  }

  constructor(source: PoolSource, settings: PoolSettings) {
    assertLimit(source.size, `pool_size of ${describeSource(source)}`);
    super({ max: settings.size, idleTimeoutMillis: settings.idleMs, allowExitOnIdle: true });
    this.#source = source;
    this.#settings = settings;
    this.#connector = new Connector(source, settings.catchUps);
  }

  override connect(): Promise<pg.PoolClient>;
  override connect(callback: ConnectCallback): void;
  override connect(callback?: ConnectCallback): Promise<pg.PoolClient> | undefined {
    const connecting = this.borrow().then(({ client }) => client);
    if (!callback) return connecting;
    connecting.then(
      (client) => callback(undefined, client, client.release),
      (error) => callback(error, undefined, () => {}),
    );
    return undefined;
  }

  /** Serves those who already wait, then closes. Unlike pg's, it may be called twice. */
  override end(): Promise<void>;
  override end(callback: () => void): void;
  override end(callback?: () => void): Promise<void> | undefined {
    if (!callback) return new Promise((resolve) => this.end(resolve));
    this.ending = true;
    this.#awaitingEnd.push(callback);
    this.#dispatch();
    return undefined;
  }

  /**
   * Waits for `finishing`, at most until the timeout, and then ends the pool by force: those who
   * wait get an error, and running statements are cancelled.
   */
  async endWithin(timeoutMs: number, finishing: Promise<void> = this.end()): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise((resolve) => {
      timer = setTimeout(resolve, Math.min(timeoutMs, LONGEST_TIMEOUT_MS));
      finishing.then(resolve, resolve);
    });
    clearTimeout(timer);
    for (const caller of this.#callers) this.#dismiss(caller).reject(this.#closedError());
    const destroyed = [...this.#open.keys()].map((connection) => connection.destroy());
    await Promise.all([this.end(), this.#connector.destroy(), ...destroyed]);
  }

  /** Like `connect`, for the connection around the client. */
  borrow(): Promise<Connection> {
    if (this.ending) return Promise.reject(this.#closedError());
    return new Promise((resolve, reject) => {
      const { waitMs } = this.#settings;
      let loans = this.#loans;
      let waitsWithoutLoan = 0;
      const deadline = setInterval(() => {
        waitsWithoutLoan = loans === this.#loans ? waitsWithoutLoan + 1 : 0;
        loans = this.#loans;
        const error = this.#reasonToGiveUp(waitsWithoutLoan);
        if (!error) return;
        this.#dismiss(caller).reject(error);
        this.#dispatch();
      }, waitMs);
      const caller: Caller = { resolve, reject, deadline };
      this.#callers.add(caller);
      this.#dispatch();
    });
  }

  /** Nothing while the queue moves, or while a login or catch-up runs, which has its own deadline. */
  #reasonToGiveUp(waitsWithoutLoan: number): Error | undefined {
    const { waitMs, size } = this.#settings;
    const { budget, instance, context } = this.#source;
    if (waitsWithoutLoan === 0) return undefined;
    if (this.#connector.waitsForBudget) return budget.spentError(waitMs);
    if (this.#attempts.size > 0 || waitsWithoutLoan < FULL_POOL_WAITS) return undefined;
    const waitedMs = waitMs * waitsWithoutLoan;
    return new PoolsError(
      "budget_spent",
      `No connection of the pool for ${describeSource(this.#source)} came back within ` +
        `${waitedMs / 1000} s. Look for clients that are never released, or raise its pool_size.`,
      { context: { instance, context, limit: size, waitedMs } },
    );
  }

  /** Called after every change: matches callers with connections, present or to come. */
  #dispatch(): void {
    for (const caller of this.#callers) {
      const connection = [...this.#idle.keys()].findLast(({ usable }) => usable);
      if (!connection) break;
      this.#lend(connection, this.#dismiss(caller));
    }
    const attempts = [...this.#attempts].filter(({ signal }) => !signal.aborted);
    for (const needless of attempts.slice(this.#callers.size)) needless.abort();
    const room = this.#settings.size - this.totalCount;
    const missing = Math.min(this.#callers.size - attempts.length, room);
    for (let count = 0; count < missing; count++) this.#attempt();

    if (!this.ending) return;
    for (const connection of this.#idle.keys()) this.#close(connection);
    if (this.totalCount > 0) return;
    this.ended = true;
    for (const callback of this.#awaitingEnd.splice(0)) callback();
  }

  #attempt(): void {
    const attempt = new AbortController();
    this.#attempts.add(attempt);
    this.#connector.open(attempt.signal).then(
      (connection) => {
        this.#attempts.delete(attempt);
        this.#adopt(connection);
      },
      (error) => {
        this.#attempts.delete(attempt);
        const [caller] = this.#callers;
        if (caller && !attempt.signal.aborted) this.#dismiss(caller).reject(error);
        this.#dispatch();
      },
    );
  }

  #adopt(connection: Connection): void {
    const { client } = connection;
    this.#open.set(connection, performance.now() + TURN_MS);
    connection.onLost = (error) => {
      const wasIdle = this.#idle.has(connection);
      this.#makeBusy(connection);
      this.#connector.distrust();
      this.#settings.onError(error);
      if (wasIdle && this.listenerCount("error") > 0) this.emit("error", error, client);
    };
    void connection.closed.then(() => {
      this.#makeBusy(connection);
      this.#open.delete(connection);
      this.emit("remove", client);
      this.#dispatch();
    });
    this.emit("connect", client);
    this.#makeIdle(connection);
  }

  #lend(connection: Connection, caller: Caller): void {
    const { client } = connection;
    let released = false;
    this.#loans++;
    this.#makeBusy(connection);
    client.release = (error) => {
      if (released) throw new PoolsError("released_twice");
      released = true;
      this.emit("release", error, client);
      if (error) this.#close(connection);
      // A statement that nobody awaited, a COMMIT perhaps, must not be cut off for the budget.
      else if (!client.readyForQuery) client.once("drain", () => this.#takeBack(connection));
      else this.#takeBack(connection);
    };
    this.emit("acquire", client);
    caller.resolve(connection);
  }

  #takeBack(connection: Connection): void {
    // The next caller's statements would join the transaction, and be rolled back with it.
    if (connection.usable && connection.client.getTransactionStatus() !== "I") {
      this.#close(connection);
      this.#settings.onOpenTransaction();
      return;
    }
    const turnIsOver = performance.now() > (this.#open.get(connection) ?? 0);
    if (turnIsOver && connection.slot.isWanted()) this.#close(connection);
    else this.#makeIdle(connection);
  }

  #makeIdle(connection: Connection): void {
    if (connection.usable) {
      const close = (): void => this.#close(connection);
      this.#idle.set(connection, setTimeout(close, this.#settings.idleMs).unref());
      connection.client.unref();
      connection.slot.idle(close);
    }
    this.#dispatch();
  }

  #makeBusy(connection: Connection): void {
    clearTimeout(this.#idle.get(connection));
    this.#idle.delete(connection);
    connection.client.ref();
    connection.slot.busy();
  }

  #close(connection: Connection): void {
    this.#makeBusy(connection);
    void connection.close();
  }

  #dismiss(caller: Caller): Caller {
    clearInterval(caller.deadline);
    this.#callers.delete(caller);
    return caller;
  }

  #closedError(): Error {
    const { instance, context } = this.#source;
    return new PoolsError(
      "closed",
      `The pool for ${describeSource(this.#source)} was closed. Ask the fleet for a new one.`,
      { context: { instance, context } },
    );
  }
}
