import { setMaxListeners } from "node:events";
import { sqlStateOf } from "@msdb/errors";
import type pg from "pg";
import type { Slot } from "../budget.ts";
import { DEFAULT_TIMEOUTS } from "../call.ts";
import type { LoginConfig } from "../client-config.ts";
import { ConnectionError } from "../connection-error.ts";
import { PoolsError } from "../errors.ts";
import { logIn } from "../log-in.ts";
import { ownParser } from "../own-types.ts";
import { classifyFailure } from "../retry.ts";
import { BRIEF_LIMITS, watchSilence } from "../silence.ts";
import { backoffMs, pause } from "../sleep.ts";
import { Connection } from "./connection.ts";
import { describeSource, type PoolSource } from "./source.ts";

/** A rotation changes the role and the registry one after the other, hence more than one try. */
const REFRESH_DELAYS_MS = [0, 100, 400];
const BUSY_RETRIES = 9;
const MOST_CATCH_UPS = 3;

/** The running catch-ups by instance, shared by all pools. */
export type CatchUps = Map<string, Promise<void>>;

/** Gives nothing when the connection is not worth waiting for a slot. */
export type GetSlot = () => Promise<Slot | undefined>;

/** Opens one pool's connections: within the budget, logged in and checked. */
export class Connector {
  readonly #source: PoolSource;
  readonly #catchUps: CatchUps;
  readonly #opening = new Set<Connection>();
  readonly #destroyed = new AbortController();
  #connectTimeoutMs = DEFAULT_TIMEOUTS.connectTimeoutMs;
  #check: Promise<boolean> | undefined;

  constructor(source: PoolSource, catchUps: CatchUps) {
    this.#source = source;
    this.#catchUps = catchUps;
    setMaxListeners(0, this.#destroyed.signal);
  }

  /** `signal` ends every wait, but not a login that has begun. */
  async open(signal: AbortSignal, getSlot: GetSlot): Promise<Connection | undefined> {
    for (let catchUps = 0; ; catchUps++) {
      const connection = await this.#logIn(signal, getSlot);
      if (!connection) return undefined;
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
    this.#destroyed.abort();
    await Promise.all([...this.#opening].map((connection) => connection.destroy()));
  }

  async #logIn(signal: AbortSignal, getSlot: GetSlot): Promise<Connection | undefined> {
    const refreshDelays = [...REFRESH_DELAYS_MS];
    let busyRetries = 0;
    for (let refresh = false; ; ) {
      // Before the slot is taken, because reading the registry may need one too.
      const config = await unlessAborted(() => this.#source.config({ refresh }), signal);
      const slot = await getSlot();
      if (!slot) return undefined;
      try {
        return await this.#connect(config, slot, signal);
      } catch (error) {
        if (error === signal.reason) throw error;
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

  async #connect(config: LoginConfig, slot: Slot, signal: AbortSignal): Promise<Connection> {
    const start = performance.now();
    this.#connectTimeoutMs = config.connectionTimeoutMillis ?? this.#connectTimeoutMs;
    const call = { connectTimeoutMs: this.#connectTimeoutMs, signal: this.#destroyed.signal };
    try {
      signal.throwIfAborted();
      const client = await logIn({ ...config, connectionTimeoutMillis: 0 }, call);
      this.#source.budget.loginTime.noteLogin(performance.now() - start);
      const connection = new Connection(client, slot);
      this.#opening.add(connection);
      return connection;
    } catch (error) {
      slot.release();
      // A pool's callers know the driver's errors, by their `code`.
      const cause = ConnectionError.is(error) && error.cause;
      throw cause instanceof Error && "code" in cause ? cause : error;
    }
  }

  async #keepIfCurrent(connection: Connection): Promise<boolean> {
    let current = false;
    try {
      this.#check ??= this.#source.check(async (sql) => {
        const { client } = connection;
        const limits = { ...BRIEF_LIMITS, longestMs: DEFAULT_TIMEOUTS.runnerTimeoutMs };
        const stopWatching = watchSilence(client, limits, this.#connectTimeoutMs);
        const types = { getTypeParser: ownParser } as pg.CustomTypesConfig;
        const result = await client.query({ text: sql, types }).finally(stopWatching);
        return [result].flat().at(-1)?.rows ?? [];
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
