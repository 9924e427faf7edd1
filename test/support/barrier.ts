import { randomInt } from "node:crypto";
import { expect, onTestFinished } from "vitest";
import { adminUrl, connect } from "./server.ts";

export const PATIENTLY = { timeout: 60_000, interval: 25 };

/**
 * `sql` is a statement that does not end before `lift` is called, in any database of these
 * servers. With it a test can act in mid-migration without depending on time.
 */
export async function barrier(urls = [adminUrl()]) {
  const key = randomInt(2 ** 31);
  const locks = (part: number) =>
    `pg_locks WHERE locktype = 'advisory' AND classid = ${key} AND objid = ${part}`;
  const clients = await Promise.all(urls.map(connect));
  const ask = (sql: string) => Promise.all(clients.map((client) => client.query(sql)));
  onTestFinished(async () => void (await Promise.all(clients.map((client) => client.end()))));
  await ask(`SELECT pg_advisory_lock(${key}, 1)`);

  /** For each server, the process ids of the backends that wait. */
  const waiting = async () =>
    (await ask(`SELECT pid FROM ${locks(2)}`)).map(({ rows }) => rows.map(({ pid }) => pid));
  return {
    sql: `DO $$ BEGIN
      PERFORM pg_advisory_xact_lock_shared(${key}, 2);
      WHILE EXISTS (SELECT FROM ${locks(1)}) LOOP PERFORM pg_sleep(0.05); END LOOP;
    END $$;`,
    waiting,
    /** Resolves when so many wait, on each server. */
    reachedBy: (...counts: number[]) =>
      expect
        .poll(async () => (await waiting()).map(({ length }) => length), PATIENTLY)
        .toEqual(counts),
    lift: () => ask("SELECT pg_advisory_unlock_all()"),
  };
}
