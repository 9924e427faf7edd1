import pg from "pg";
import { assertLimit, PoolsError } from "../errors.ts";
import { within } from "../sleep.ts";
import type { Caller } from "./caller-queue.ts";
import type { Connection } from "./connection.ts";
import { ConnectionPool, type PoolSettings } from "./connection-pool.ts";
import { closedError, describeSource, type PoolSource } from "./source.ts";

/** The longest delay that a Node.js timer takes. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

type Release = (error?: Error | boolean) => void;
type ConnectCallback = (
  error: Error | undefined,
  client: pg.PoolClient | undefined,
  release: Release,
) => void;

/**
 * A `pg.Pool` that keeps its own connections. The inherited bookkeeping needs a client's config
 * before it may wait, and ties a caller to a new connection even when another becomes free.
 */
export class BudgetedPool extends pg.Pool {
  declare ending: boolean;
  declare ended: boolean;
  readonly connections: ConnectionPool;
  readonly #source: PoolSource;
  readonly #awaitingEnd: Array<() => void> = [];

  static {
    // pg's types declare these getters as fields, which a subclass may not override in place.
    for (const name of ["totalCount", "idleCount", "waitingCount"] as const) {
      Object.defineProperty(BudgetedPool.prototype, name, {
        get(this: BudgetedPool): number {
          return this.connections[name];
        },
      });
    }
  }

  constructor(source: PoolSource, settings: PoolSettings) {
    assertLimit(source.size, `pool_size of ${describeSource(source)}`);
    super({ max: settings.size, idleTimeoutMillis: settings.idleMs, allowExitOnIdle: true });
    this.#source = source;
    this.connections = new ConnectionPool(source, settings, {
      opened: ({ client }) => this.emit("connect", client),
      closed: ({ client }) => this.emit("remove", client),
      lostWhileIdle: ({ client }, error) => {
        if (this.listenerCount("error") > 0) this.emit("error", error, client);
      },
    });
  }

  override connect(): Promise<pg.PoolClient>;
  override connect(callback: ConnectCallback): void;
  override connect(callback?: ConnectCallback): Promise<pg.PoolClient> | undefined {
    if (!callback) return this.borrow().then(({ client }) => client);
    this.borrow().then(
      ({ client }) => callback(undefined, client, client.release),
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
    this.connections.end(() => {
      this.ended = true;
      for (const awaiting of this.#awaitingEnd.splice(0)) awaiting();
    });
    return undefined;
  }

  /**
   * Waits for `finishing`, at most until the timeout, and then ends the pool by force: those who
   * wait get an error, and running statements are cancelled.
   */
  async endWithin(timeoutMs: number, finishing: Promise<void> = this.end()): Promise<void> {
    await within(Math.min(timeoutMs, LONGEST_TIMEOUT_MS), finishing).catch(() => {});
    await Promise.all([this.connections.destroy(), this.end()]);
  }

  /** Like `connect`, for the connection around the client. */
  borrow({
    isUrgent,
    isStandby,
  }: Pick<Caller, "isUrgent" | "isStandby"> = {}): Promise<Connection> {
    if (this.ending) return Promise.reject(closedError(this.#source));
    return new Promise((done, reject) => {
      const resolve = (connection: Connection): void => done(this.#lend(connection));
      this.connections.borrow({ resolve, reject, isUrgent, isStandby });
    });
  }

  #lend(connection: Connection): Connection {
    const { client } = connection;
    let released = false;
    client.release = (error) => {
      if (released) throw new PoolsError("released_twice");
      released = true;
      this.emit("release", error, client);
      const giveBack = (): void => this.connections.giveBack(connection, Boolean(error));
      // A statement that nobody awaited, a COMMIT perhaps, must not be cut off for the budget.
      if (error || client.readyForQuery) giveBack();
      else client.once("drain", giveBack);
    };
    this.emit("acquire", client);
    return connection;
  }
}
