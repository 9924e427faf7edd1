import type postgres from "postgres";
import { isProxied } from "../connect.ts";
import { PoolsError } from "../errors.ts";
import { BorrowedSocket, type Lender } from "./borrowed-socket.ts";
import type { BudgetedPool } from "./budgeted-pool.ts";
import type { PostgresOptions } from "./postgres-options.ts";
import type { PoolSource } from "./source.ts";

/** postgres.js soon gives an unused connection back to the pool, where it stays open. */
const IDLE_SECONDS = 0.1;
/** Version 3 cannot be asked to give its connections back, so it does so this often. */
const LOAN_SECONDS = 1;

/**
 * Version 4 reads a database's types on a second connection while the first one waits, which a
 * spent budget would never allow. Any type given by name makes it read them before all else.
 * `eager_types` is meant for this, but hangs when the types and the first rows arrive together.
 */
const READ_TYPES_FIRST = {
  void: { to: "pg_catalog.void", from: [], serialize: String, parse: String },
};

/** By the budget of a server, whether its pools go through a pooler. */
const behindPooler = new WeakMap<object, boolean>();

export interface PostgresClient {
  sql: postgres.Sql;
  readonly ending: boolean;
}

export async function loadPostgres(): Promise<typeof postgres> {
  try {
    return (await import("postgres")).default;
  } catch (cause) {
    if (!(cause as NodeJS.ErrnoException).code?.endsWith("MODULE_NOT_FOUND")) throw cause;
    throw new PoolsError(
      "missing_driver",
      'A postgres.js client needs the package "postgres". Install it: npm install postgres',
      { cause },
    );
  }
}

/** A client that borrows its connections from `pool`, and ends the pool when it is ended. */
export function createPostgresClient(
  driver: typeof postgres,
  pool: BudgetedPool,
  { size, budget }: PoolSource,
  given: PostgresOptions,
): PostgresClient {
  let wasDismissed = false;
  const lender: Lender = {
    pool,
    loans: new Map(),
    ending: false,
    // A transaction pooler moves a client between sessions, and its prepared statements stay behind.
    async inspect({ client }) {
      wasDismissed = false;
      if (!behindPooler.has(budget)) behindPooler.set(budget, await isProxied(client));
      sql.options.prepare = given.prepare ?? !behindPooler.get(budget);
    },
  };
  // The pool logs in. What PGHOST, PGSSLMODE and the like would set is pinned, to no effect.
  const noLogin = {
    host: "msdb",
    ssl: false,
    channel_binding: "disable",
    require_auth: "none",
    connect_timeout: 0,
  } as const;
  const isVersion3 = !Object.hasOwn(driver(noLogin), "stats");
  const readsTypesFirst = !isVersion3 && given.fetch_types !== false;
  const options: object = {
    ...given,
    ...noLogin,
    prepare: given.prepare ?? false,
    types: { ...(readsTypesFirst && READ_TYPES_FIRST), ...given.types },
    // `listen` has a client of its own, with a copy of the options.
    socket: (asker: unknown) =>
      new BorrowedSocket(lender, !isVersion3 && asker === sql.options ? recall : undefined),
    max: size,
    idle_timeout: IDLE_SECONDS,
    max_lifetime: isVersion3 ? LOAN_SECONDS : 0,
    backoff: (failures: number) => (wasDismissed ? 0 : Math.min(failures / 20, 0.5)),
    onnotice: given.onnotice ?? (() => {}),
  };
  const sql = driver(options);
  // Later, because postgres.js may be in the middle of handling an answer.
  const recall = (): void => queueMicrotask(() => void sql.close());
  pool.connections.queue.standbys = {
    needed: () => sql.stats.waiting,
    // postgres.js fails no query for this code, and connects again when a query waits.
    dismissal() {
      wasDismissed = true;
      return Object.assign(new Error("No query waits."), { code: "CONNECTION_CLOSED" });
    },
  };
  const endClient = sql.end;
  sql.end = async ({ timeout } = {}) => {
    lender.ending = true;
    const finishing = endClient().then(() => pool.end());
    await pool.endWithin((timeout ?? Number.POSITIVE_INFINITY) * 1000, finishing);
  };
  if (isVersion3) Object.assign(sql, { reserve: () => reserveApart(driver, sql) });
  return {
    sql,
    get ending() {
      return lender.ending;
    },
  };
}

/**
 * Version 3 never closes a connection whose lifetime ends while it is reserved, and forgets a
 * queued reservation when one closes. So each reservation gets a client to itself.
 */
async function reserveApart(
  driver: typeof postgres,
  sql: postgres.Sql,
): Promise<postgres.ReservedSql> {
  const options: object = { ...sql.options, max: 1, idle_timeout: 0, max_lifetime: 0 };
  const own = driver(options);
  const reserved = await own.reserve();
  const { release } = reserved;
  reserved.release = () => {
    release();
    void own.end();
  };
  return reserved;
}
