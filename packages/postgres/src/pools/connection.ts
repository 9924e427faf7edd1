import type pg from "pg";
import type { Slot } from "../budget.ts";
import { cancelQuery } from "../cancel.ts";
import type { Client } from "../client.ts";

const GOODBYE_TIMEOUT_MS = 5_000;

/** One client and its slot, which is released only when the socket has closed. */
export class Connection {
  readonly client: Client & pg.PoolClient;
  readonly slot: Slot;
  readonly closed: Promise<void>;
  /** Called once if the server or the network ends the connection. */
  onLost: (error: Error) => void = () => {};
  #usable = true;

  constructor(client: Client, slot: Slot) {
    this.slot = slot;
    this.client = client as Client & pg.PoolClient;
    this.closed = client.closed.then(() => {
      this.#usable = false;
      slot.release();
    });
    // pg gives a shutdown notice to the running query alone, and the client still looks sound.
    client.connection.on("errorMessage", (error: pg.DatabaseError) => {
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
    this.#usable = false;
    this.slot.closing();
    this.client.ref();
    void this.client.disconnect(GOODBYE_TIMEOUT_MS);
    return this.closed;
  }

  /** Hangs up, and cancels the running statement, which the server would otherwise finish. */
  async destroy(): Promise<void> {
    const cancelled = this.#usable ? cancelQuery(this.client) : undefined;
    this.#usable = false;
    this.slot.closing();
    this.client.cut();
    await Promise.all([this.closed, cancelled]);
  }

  #lose(error: Error): void {
    if (!this.#usable) return;
    this.#usable = false;
    // Later, so that the running query fails with the server's error and not with ours.
    queueMicrotask(() => {
      this.slot.closing();
      this.client.cut();
    });
    this.onLost(error);
  }
}
