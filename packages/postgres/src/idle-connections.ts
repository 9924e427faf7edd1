import type pg from "pg";
import { type ConnectionStore, disconnect } from "./connect.ts";

/** The right to keep one connection open. Whoever grants it may call `close` to have it back. */
export interface Lease {
  idle(close: () => void): void;
  closing(): void;
  release(): void;
}

/** pg has these methods and does not declare them. */
type Client = pg.Client & { ref(): void; unref(): void };

/** Few and briefly, because other processes may be waiting for the server's connections. */
const MOST_KEPT = 4;
const IDLE_MS = 5_000;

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
  take(): pg.Client | undefined {
    const client = [...this.#kept.keys()].at(-1);
    if (client) this.#remove(client)?.release();
    return client;
  }

  /** Takes over a connection that holds no lock and no transaction, and keeps or closes it. */
  async put(given: pg.Client, { afterError = false } = {}): Promise<void> {
    this.wasUsed = true;
    const client = given as Client;
    // A session in template1 blocks every other session's CREATE DATABASE.
    const wanted = !this.#closed && this.#kept.size < MOST_KEPT && client.database !== "template1";
    const isClean = !afterError || this.#options.keepAfterError;
    const lease = wanted && isClean ? this.#options.lease() : undefined;
    if (!lease) return disconnect(client);
    const close = (): void => this.#close(client);
    const timer = setTimeout(close, IDLE_MS).unref();
    const stopWatching = (): void => {
      clearTimeout(timer);
      client.off("error", close).ref();
    };
    client.on("error", close).unref();
    this.#kept.set(client, { lease, stopWatching });
    lease.idle(close);
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const client of this.#kept.keys()) this.#close(client);
    await Promise.all(this.#closing);
  }

  #close(client: Client): void {
    const lease = this.#remove(client);
    lease?.closing();
    const closing = disconnect(client).finally(() => {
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
