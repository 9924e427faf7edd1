import type pg from "pg";
import type postgres from "postgres";
import { BUDGET_WAIT_MS } from "../budget.ts";
import { BudgetedPool } from "./budgeted-pool.ts";
import type { CatchUps } from "./connector.ts";
import { createPostgresClient, loadPostgres, type PostgresClient } from "./postgres-client.ts";
import { keyOfOptions, type PostgresOptions } from "./postgres-options.ts";
import type { PoolSource } from "./source.ts";

export interface PoolsOptions {
  /** Told of each connection that is lost, idle or not. The pool replaces it when needed. */
  onError?: (error: Error, source: PoolSource) => void;
  /** Told of each client that is released inside a transaction. The pool closes it. */
  onOpenTransaction?: (source: PoolSource) => void;
  /** How long a caller waits for the budget. Default: 30 s. */
  waitMs?: number;
  /** How long an unused connection stays open. Default: 10 s. */
  idleMs?: number;
  /** Default: the installed package `postgres`. */
  driver?: typeof postgres;
}

export interface PoolFilter {
  instance?: string;
  instances?: ReadonlySet<string>;
}

/** `waiting` counts the callers that wait for a connection. */
export interface PoolStats {
  instance: string;
  context: string;
  connections: number;
  idle: number;
  waiting: number;
}

interface Entry {
  context: string;
  pool: BudgetedPool;
  /** The postgres.js client that the pool works for, if any. */
  client?: PostgresClient;
  /** Distinguishes the clients that were created with different options. */
  optionsKey?: string;
}

/** The pools of one process: for each instance and context, one of each driver. */
export class Pools {
  readonly #options: PoolsOptions;
  /** By instance. A pool stays listed while it ends, so that `close` can still force it. */
  readonly #entries = new Map<string, Entry[]>();
  readonly #catchUps: CatchUps = new Map();
  #driver: typeof postgres | undefined;

  constructor(options: PoolsOptions = {}) {
    this.#options = options;
  }

  pg(source: PoolSource): pg.Pool {
    const cached = this.#find(source, undefined);
    return (cached ?? this.#add(source, { pool: this.#createPool(source, source.size) })).pool;
  }

  async postgres(source: PoolSource, options: PostgresOptions = {}): Promise<postgres.Sql> {
    const optionsKey = keyOfOptions(options);
    this.#driver ??= this.#options.driver ?? (await loadPostgres());
    const cached = this.#find(source, optionsKey)?.client;
    if (cached) return cached.sql;
    // postgres.js keeps to the size itself, and takes one more connection for `listen`.
    const pool = this.#createPool(source, source.size + 1);
    const client = createPostgresClient(this.#driver, pool, source, options);
    this.#add(source, { pool, client, optionsKey });
    return client.sql;
  }

  /** The instances that have pools. */
  open(): string[] {
    return [...this.#entries]
      .filter(([, entries]) => entries.some(isUsable))
      .map(([instance]) => instance);
  }

  stats(): PoolStats[] {
    return [...this.#entries].flatMap(([instance, entries]) =>
      entries.filter(isUsable).map(({ context, pool }) => ({
        instance,
        context,
        connections: pool.totalCount,
        idle: pool.idleCount,
        waiting: pool.waitingCount,
      })),
    );
  }

  /** Lets work that has begun finish, for at most `timeoutMs`, and then ends it by force. */
  async close(
    { instance, instances }: PoolFilter = {},
    { timeoutMs = 10_000 }: { timeoutMs?: number } = {},
  ): Promise<void> {
    const names = (instance === undefined ? [...this.#entries.keys()] : [instance]).filter(
      (name) => instances?.has(name) ?? true,
    );
    const entries = names.flatMap((name) => this.#entries.get(name) ?? []);
    await Promise.all(
      entries.map(({ pool, client }) =>
        client ? client.sql.end({ timeout: timeoutMs / 1000 }) : pool.endWithin(timeoutMs),
      ),
    );
    for (const name of names) this.#forgetEnded(name);
  }

  #find({ instance, context }: PoolSource, optionsKey: string | undefined): Entry | undefined {
    return this.#entries
      .get(instance)
      ?.find(
        (entry) => entry.context === context && entry.optionsKey === optionsKey && isUsable(entry),
      );
  }

  #add({ instance, context }: PoolSource, parts: Omit<Entry, "context">): Entry {
    const entry = { context, ...parts };
    this.#forgetEnded(instance);
    this.#entries.set(instance, [...(this.#entries.get(instance) ?? []), entry]);
    return entry;
  }

  #forgetEnded(instance: string): void {
    const left = this.#entries.get(instance)?.filter(({ pool }) => !pool.ended) ?? [];
    if (left.length > 0) this.#entries.set(instance, left);
    else this.#entries.delete(instance);
  }

  #createPool(source: PoolSource, size: number): BudgetedPool {
    const { waitMs = BUDGET_WAIT_MS, idleMs = 10_000, onError, onOpenTransaction } = this.#options;
    return new BudgetedPool(source, {
      size,
      waitMs,
      idleMs,
      catchUps: this.#catchUps,
      onError: (error) => onError?.(error, source),
      onOpenTransaction: () => onOpenTransaction?.(source),
    });
  }
}

function isUsable({ pool, client }: Entry): boolean {
  return !pool.ending && !client?.ending;
}
