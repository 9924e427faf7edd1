import { sqlStateOf } from "@msdb/errors";
import { PoolsError } from "../errors.ts";
import { classifyFailure } from "../retry.ts";
import { backoffMs, pause } from "../sleep.ts";
import { Connection } from "./connection.ts";
import { describeSource, type PoolSource } from "./source.ts";

/** A rotation changes the role and the registry one after the other, hence more than one try. */
const REFRESH_DELAYS_MS = [0, 100, 400];
const BUSY_RETRIES = 9;
const MOST_CATCH_UPS = 3;

/** The running catch-ups by instance, shared by all pools. */
export type CatchUps = Map<string, Promise<void>>;

/** Opens one pool's connections: within the budget, logged in and checked. */
export class Connector {
  readonly #source: PoolSource;
  readonly #catchUps: CatchUps;
  readonly #opening = new Set<Connection>();
  #check: Promise<boolean> | undefined;

  constructor(source: PoolSource, catchUps: CatchUps) {
    this.#source = source;
    this.#catchUps = catchUps;
  }

  get waitsForBudget(): boolean {
    return this.#source.budget.isAwaitedBy(this);
  }

  /** `signal` ends every wait, but not a login that has begun. */
  async open(signal: AbortSignal): Promise<Connection> {
    for (let catchUps = 0; ; catchUps++) {
      const connection = await this.#logIn(signal);
      // A catch-up that runs now may end between the check and the use of its answer.
      const running = this.#catchUps.get(this.#source.instance);
      if (await this.#keepIfCurrent(connection)) return connection;
      if (catchUps === MOST_CATCH_UPS) throw this.#stillBehind();
      await unlessAborted(() => running ?? this.#catchUp(), signal);
    }
  }

  /** The database may have been replaced, so the next connection checks it again. */
  distrust(): void {
    this.#check = undefined;
  }

  async destroy(): Promise<void> {
    await Promise.all([...this.#opening].map((connection) => connection.destroy()));
  }

  async #logIn(signal: AbortSignal): Promise<Connection> {
    const refreshDelays = [...REFRESH_DELAYS_MS];
    let busyRetries = 0;
    for (let refresh = false; ; ) {
      const connection = await this.#prepare(refresh, signal);
      try {
        await connection.client.connect();
        return connection;
      } catch (error) {
        await this.#discard(connection);
        const failure = classifyFailure(error);
        // Only a full server is sure to be the same server, with the same database, afterwards.
        if (sqlStateOf(error) !== "53300") this.distrust();
        refresh = failure === "login_refused";
        if (failure === "busy" && busyRetries === BUSY_RETRIES)
          throw this.#serverBusy(error as Error);
        const busyDelay = failure === "busy" ? backoffMs(busyRetries++, 50, 3_200) : undefined;
        const delay = refresh ? refreshDelays.shift() : busyDelay;
        if (delay === undefined) throw error;
        await pause({ signal }, delay);
      }
    }
  }

  async #prepare(refresh: boolean, signal: AbortSignal): Promise<Connection> {
    // Before the slot is taken, because reading the registry may need one too.
    const config = await unlessAborted(() => this.#source.config({ refresh }), signal);
    const slot = await this.#source.budget.acquire(this, signal);
    try {
      signal.throwIfAborted();
      const connection = new Connection(config, slot);
      this.#opening.add(connection);
      return connection;
    } catch (error) {
      slot.release();
      throw error;
    }
  }

  async #keepIfCurrent(connection: Connection): Promise<boolean> {
    let current = false;
    try {
      this.#check ??= this.#source.check(async (sql) => {
        return [await connection.client.query(sql)].flat().at(-1)?.rows ?? [];
      });
      current = await this.#check;
      return current;
    } finally {
      if (current) {
        this.#opening.delete(connection);
      } else {
        this.distrust();
        await this.#discard(connection);
      }
    }
  }

  async #discard(connection: Connection): Promise<void> {
    await connection.close();
    this.#opening.delete(connection);
  }

  #catchUp(): Promise<void> {
    const { instance } = this.#source;
    const running =
      this.#catchUps.get(instance) ??
      this.#source.catchUp().finally(() => this.#catchUps.delete(instance));
    this.#catchUps.set(instance, running);
    return running;
  }

  #stillBehind(): Error {
    const { instance, context } = this.#source;
    return new PoolsError(
      "still_behind",
      `The database of instance "${instance}" is still behind after it was migrated ` +
        `${MOST_CATCH_UPS} times. Check that its pools and its migrations reach the same ` +
        "database, then run `msdb migrate --verify`.",
      { context: { instance, context } },
    );
  }

  #serverBusy(cause: Error): Error {
    const { instance, context, budget } = this.#source;
    const remedy =
      sqlStateOf(cause) === "53300"
        ? "Lower max_connections of this server in msdb.toml until all processes together fit, " +
          "or raise the limit in PostgreSQL."
        : "Try again when it is running.";
    return new PoolsError(
      "server_busy",
      `Server "${budget.serverName}" turned ${describeSource(this.#source)} away ` +
        `${BUSY_RETRIES + 1} times: ${cause.message}. ${remedy}`,
      { cause, context: { server: budget.serverName, instance, context } },
    );
  }
}

/** Stops waiting when the signal fires. The work itself goes on, since others may share it. */
function unlessAborted<Result>(work: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const leave = (): void => reject(signal.reason);
    signal.addEventListener("abort", leave, { once: true });
    work()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener("abort", leave));
  });
}
