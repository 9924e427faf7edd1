import type postgres from "postgres";
import { BorrowedSocket, type Lender } from "./borrowed-socket.ts";
import type { BudgetedPool } from "./budgeted-pool.ts";
import { PoolsError } from "./errors.ts";

/**
 * Only postgres.js knows whether a quiet connection is reserved or listening, so the budget never
 * takes one from it. These make it give them back to the pool soon, where they stay open.
 */
const IDLE_SECONDS = 0.1;
const LOAN_SECONDS = 1;

export interface PostgresClient {
  sql: postgres.Sql;
  readonly ending: boolean;
}

export async function loadPostgres(): Promise<typeof postgres> {
  try {
    return (await import("postgres")).default;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== "ERR_MODULE_NOT_FOUND") throw cause;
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
  size: number,
): PostgresClient {
  const lender: Lender = { pool, loans: new Map(), ending: false };
  // The pool logs in. What PGHOST, PGSSLMODE and the like would set is pinned, to no effect.
  const noLogin = {
    host: "msdb",
    ssl: false,
    channel_binding: "disable",
    connect_timeout: 0,
  } as const;
  const options = {
    ...noLogin,
    socket: () => new BorrowedSocket(lender),
    max: size,
    idle_timeout: IDLE_SECONDS,
    max_lifetime: LOAN_SECONDS,
    backoff: (failures: number) => Math.min(failures / 20, 0.5),
    // Otherwise version 4 may hold one connection while it waits for a second to read types.
    eager_types: true,
    onnotice: () => {},
  };
  const sql = driver(options);
  const endClient = sql.end;
  sql.end = async (endOptions) => {
    lender.ending = true;
    await endClient(endOptions);
    await pool.destroy();
  };
  return {
    sql,
    get ending() {
      return lender.ending;
    },
  };
}
