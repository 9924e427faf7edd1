import type pg from "pg";
import { vi } from "vitest";

const WAITING = "SELECT FROM pg_locks WHERE pg_backend_pid() = ANY (pg_blocking_pids(pid))";

/** Short forms of the queries that tests send. The pool is asked for when it is first needed. */
export function queriesOn(pool: () => pg.Pool) {
  const rows = async (sql: string, ...values: unknown[]) => (await pool().query(sql, values)).rows;
  const row = async (sql: string, ...values: unknown[]) => (await rows(sql, ...values))[0];
  const read = (view: string, id: unknown) =>
    row(`SELECT * FROM ms_appl.${view} WHERE id = $1`, id);

  function insert(view: string, record: object) {
    const marks = Object.keys(record).map((_, index) => `$${index + 1}`);
    const sql = `INSERT INTO ms_appl.${view} (${Object.keys(record)}) VALUES (${marks}) RETURNING *`;
    return row(sql, ...Object.values(record));
  }

  /** Runs `second` while the transaction of `first` is open. Gives its result or its error. */
  async function race(
    first: string,
    second: string | (() => Promise<unknown>),
    ...values: unknown[]
  ) {
    const client = await pool().connect();
    try {
      await client.query("BEGIN");
      await client.query(first, values).catch(async (error) => {
        await client.query("ROLLBACK");
        throw error;
      });
      let isDone = false;
      const outcome = (typeof second === "string" ? pool().query(second, values) : second())
        .catch((error) => error)
        .finally(() => {
          isDone = true;
        });
      const waits = async () => isDone || (await client.query(WAITING)).rowCount;
      await vi.waitUntil(waits, { timeout: 20_000, interval: 5 });
      await client.query("COMMIT");
      return await outcome;
    } finally {
      client.release();
    }
  }
  return { rows, row, read, insert, race };
}
