import { createHash } from "node:crypto";
import type pg from "pg";
import { rollBack } from "../connection/sessions.ts";
import { readUrl } from "../connection/url.ts";

/** Advisory locks are seen within one database, so each admin login and database tidies its own. */
export function homeOf(adminUrl: string): string {
  const { user, dbname } = readUrl(adminUrl);
  return createHash("sha256")
    .update(JSON.stringify([user, dbname]))
    .digest("hex")
    .slice(0, 8);
}

/** Locks last until the transaction ends, which also holds behind a transaction pooler. */
export async function holdingLocks<T>(admin: pg.Client, work: () => Promise<T>): Promise<T> {
  await admin.query(
    "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = 0",
  );
  try {
    return await work();
  } finally {
    await rollBack(admin);
  }
}

export async function tryLock(admin: pg.Client, name: string): Promise<true | undefined> {
  const key = createHash("sha256").update(`msdb ${name}`).digest().readBigInt64BE();
  const { rows } = await admin.query(
    `SELECT pg_try_advisory_xact_lock('${key}'::bigint) AS locked`,
  );
  return rows[0].locked || undefined;
}
