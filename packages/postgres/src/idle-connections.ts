import type { Slot } from "./budget.ts";
import type { Client } from "./client.ts";
import type { ConnectionStore } from "./connect.ts";

/** The right to keep one connection open. Whoever grants it may close the connection to have it back. */
export type Lease = Pick<Slot, "idle" | "closing" | "release">;

/** Few and briefly, because other processes may be waiting for the server's connections. */
const MOST_KEPT = 4;
const IDLE_MS = 5_000;
/** An idle session has nothing to finish, so a server that is slow to hang up is not waited for. */
const GOODBYE_MS = 500;

interface IdleOptions {
  /** Asked before a connection is kept, and gives nothing when there is no room. Default: no limit. */
  lease?: () => Lease | undefined;
  /** Set when work that throws still leaves its session clean. Default: false. */
  keepAfterError?: boolean;
}

const NO_LEASE: Lease = { idle() {}, closing() {}, release() {} };

/**
 * Keeps one login's connections from one use to the next. That saves a login, and a backend that
 * has copied a database before copies the next much faster.
 */
export class IdleConnections implements ConnectionStore {
  wasUsed = false;
  readonly #options: Required<IdleOptions>;
  readonly #kept = new Map<Client, { lease: Lease; stopWatching(): void }>();
  readonly #closing = new Set<Promise<void>>();
  #closed = false;

  constructor({ lease = () => NO_LEASE, keepAfterError = false }: IdleOptions) {
    this.#options = { lease, keepAfterError };
  }

  /** The connection that was kept last. It now counts as the caller's. */
  take(): Client | undefined {
    const client = [...this.#kept.keys()].at(-1);
    if (client) this.#remove(client)?.release();
    return client;
  }

  /** Takes over a connection that holds no lock and no transaction, and keeps or closes it. */
  async put(client: Client, { afterError = false } = {}): Promise<void> {
    this.wasUsed = true;
    // A session in template1 blocks every other session's CREATE DATABASE.
    const wanted = !this.#closed && this.#kept.size < MOST_KEPT && client.database !== "template1";
    const isClean =
      client.getTransactionStatus() === "I" && (!afterError || this.#options.keepAfterError);
    const lease = wanted && isClean ? this.#options.lease() : undefined;
    if (!lease) return client.disconnect();
    const close = (): void => this.#close(client);
    const timer = setTimeout(close, IDLE_MS).unref();
    const stopWatching = (): void => {
      clearTimeout(timer);
      client.off("error", close).ref();
    };
    client.on("error", close).unref();
    this.#kept.set(client, { lease, stopWatching });
    lease.idle({ close, worth: () => 0 });
  }

  /** Closes the connections that are kept now. */
  discard(): void {
    for (const client of this.#kept.keys()) this.#close(client);
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.discard();
    await Promise.all(this.#closing);
  }

  #close(client: Client): void {
    const lease = this.#remove(client);
    lease?.closing();
    const closing = client.disconnect(GOODBYE_MS).finally(() => {
      lease?.release();
      this.#closing.delete(closing);
    });
    this.#closing.add(closing);
  }

  #remove(client: Client): Lease | undefined {
    const kept = this.#kept.get(client);
    this.#kept.delete(client);
    kept?.stopWatching();
    return kept?.lease;
  }
}
