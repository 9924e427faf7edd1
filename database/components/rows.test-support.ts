import type pg from "pg";
import { expect } from "vitest";

/** Inserts one row, and returns it as stored. */
export async function insertRow(client: pg.Client, relation: string, row: object) {
  const columns = Object.keys(row);
  const { rows } = await client.query(
    `INSERT INTO ${relation} (${columns}) VALUES (${columns.map((_, i) => `$${i + 1}`)})
     RETURNING *`,
    Object.values(row),
  );
  return rows[0];
}

/** Returns once another session waits for a lock that `holder` has. */
export async function untilBlocking(holder: pg.Client) {
  const waiting = async () => {
    const { rowCount } = await holder.query(
      "SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))",
    );
    return rowCount;
  };
  await expect.poll(waiting, { timeout: 60_000 }).toBe(1);
}
