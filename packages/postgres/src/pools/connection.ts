import type { Socket } from "node:net";
import pg from "pg";
import type { Slot } from "../budget.ts";
import { type Backend, cancelQuery } from "../cancel.ts";

const LOGIN_TIMEOUT_MS = 30_000;
const GOODBYE_TIMEOUT_MS = 5_000;

/** A `pg.Client`, with the members that its published types leave out. */
export type Client = pg.Client &
  pg.PoolClient &
  Backend & { readyForQuery?: boolean; ref(): void; unref(): void };

/** One client and its slot, which is released only when the socket has closed. */
export class Connection {
  readonly client: Client;
  readonly slot: Slot;
  readonly closed: Promise<void>;
  /** The settings that the server announced at login. */
  readonly parameters = new Map<string, string>();
  /** Called once if the server or the network ends the connection. */
  onLost: (error: Error) => void = () => {};
  #usable = true;

  constructor(config: pg.ClientConfig, slot: Slot) {
    this.slot = slot;
    this.client = new pg.Client({
      connectionTimeoutMillis: LOGIN_TIMEOUT_MS,
      keepAlive: true,
      ...config,
    }) as Client;
    const protocol = this.client.connection;
    this.closed = new Promise((resolve) => {
      protocol.stream.once("close", () => {
        // After pg's own listener, which reports a connection that ended unexpectedly.
        queueMicrotask(() => {
          this.#usable = false;
          resolve();
          slot.release();
        });
      });
    });
    protocol.on("parameterStatus", ({ parameterName, parameterValue }) => {
      this.parameters.set(parameterName, parameterValue);
    });
    // pg gives a shutdown notice to the running query alone, and the client still looks sound.
    protocol.on("errorMessage", (error: pg.DatabaseError) => {
      if (error.code?.startsWith("57P")) this.#lose(error);
    });
    this.client.on("error", (error) => this.#lose(error));
  }

  get usable(): boolean {
    return this.#usable;
  }

  /** Says goodbye and waits until the server hangs up, by when it no longer counts us. */
  close(): Promise<void> {
    if (!this.#usable) return this.closed;
    if ((this.client.connection.stream as Socket).pending) return this.destroy();
    this.#usable = false;
    this.slot.closing();
    this.client.ref();
    const timer = setTimeout(() => this.client.connection.stream.destroy(), GOODBYE_TIMEOUT_MS);
    void this.closed.then(() => clearTimeout(timer));
    void this.client.end();
    return this.closed;
  }

  /** Hangs up, and cancels the running statement, which the server would otherwise finish. */
  async destroy(): Promise<void> {
    const cancelled = this.#usable && this.client.processID ? cancelQuery(this.client) : undefined;
    this.#usable = false;
    this.slot.closing();
    this.client.connection.stream.destroy();
    await Promise.all([this.closed, cancelled]);
  }

  #lose(error: Error): void {
    if (!this.#usable) return;
    this.#usable = false;
    // Later, so that the running query fails with the server's error and not with ours.
    queueMicrotask(() => {
      this.slot.closing();
      this.client.connection.stream.destroy();
    });
    this.onLost(error);
  }
}
