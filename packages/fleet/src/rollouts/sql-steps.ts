import type { Patience } from "@msdb/datastore";
import { sqlStateOf } from "@msdb/errors";
import { quoteLiteral } from "@msdb/migration";
import type pg from "pg";
import { digestOf } from "../store/datastore-rows.ts";
import { rest } from "../workers/rest.ts";
import type { RolloutRow } from "./rollout-rows.ts";

type Call = Patience & { signal: AbortSignal };

const BOOLEAN_TYPE = 16;
const LOCK_NOT_AVAILABLE = "55P03";
/** "msdb" in ASCII, and a number that no other lock in a datastore has. */
const STEP_LOCK = "1836278882, 100";

/** With this, the statement of a process that has died ends soon. Only Linux can do it. */
const WATCH_CLIENT = `SELECT pg_catalog.set_config('client_connection_check_interval', '1000', true)
  WHERE pg_catalog.strpos(pg_catalog.version(), 'linux') > 0`;

const CREATE_MARKS = `CREATE TABLE IF NOT EXISTS msdb.rollout_steps (
  rollout_id uuid,
  step       text,
  rollout    text NOT NULL,
  target     text NOT NULL,
  checksum   text NOT NULL,
  ran_at     timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (rollout_id, step)
)`;

/** Asks a question that changes nothing. `null` is the answer NULL. */
export async function ask(client: pg.Client, call: Call, sql: string): Promise<boolean | null> {
  // The extended protocol takes a single statement, so no COMMIT can end the read-only transaction.
  const query = { text: sql, rowMode: "array", queryMode: "extended" } as pg.QueryArrayConfig;
  const { rows, fields } = await transact(client, call, "READ ONLY", () => client.query(query));
  if (fields.length !== 1 || fields[0]?.dataTypeID !== BOOLEAN_TYPE) {
    throw new Error("it must give one boolean column, as SELECT EXISTS (…) does");
  }
  if (rows.length !== 1) throw new Error(`it must give one row, and gave ${rows.length}`);
  return rows[0]?.[0];
}

/**
 * Runs SQL at most once in a database: a mark commits along with it. The mark also counts for a
 * later rollout of the same name and target, so starting again after an abort repeats nothing.
 */
export async function runOnce(
  client: pg.Client,
  call: Call,
  { id, name, target }: RolloutRow,
  step: string,
  sql: string,
): Promise<void> {
  await transact(client, call, "READ WRITE", async () => {
    await client.query(`SELECT pg_advisory_xact_lock(${STEP_LOCK}); ${CREATE_MARKS}`);
    const { rowCount } = await client.query(
      `INSERT INTO msdb.rollout_steps SELECT $1::uuid, $2, $3::text, $4::text, $5::text
       WHERE NOT EXISTS (
         SELECT FROM msdb.rollout_steps
         WHERE (rollout, target, checksum) = ($3, $4, $5) AND (rollout_id <> $1 OR step = $2))`,
      [id, step, name, target, digestOf(sql)],
    );
    // EXECUTE takes any number of statements, and refuses those that would end the transaction.
    if (rowCount)
      await client.query(`DO ${quoteLiteral(`BEGIN EXECUTE ${quoteLiteral(sql)}; END`)}`);
  });
}

/** Like a migration, it gives way when it meets a lock, so that the tenant's queries do not pile up. */
async function transact<Result>(
  client: pg.Client,
  { lockTimeoutMs = 1_000, lockBudgetMs = 60_000, signal }: Call,
  mode: "READ ONLY" | "READ WRITE",
  work: () => Promise<Result>,
): Promise<Result> {
  const deadline = performance.now() + lockBudgetMs;
  for (;;) {
    try {
      await client.query(`BEGIN ISOLATION LEVEL READ COMMITTED, ${mode};
        SET LOCAL lock_timeout = ${lockTimeoutMs}; ${WATCH_CLIENT}`);
      const result = await work();
      await client.query(mode === "READ ONLY" ? "ROLLBACK" : "COMMIT");
      return result;
    } catch (error) {
      await client.query("ROLLBACK").catch(() => {});
      const mayRetry = sqlStateOf(error) === LOCK_NOT_AVAILABLE && performance.now() < deadline;
      if (!mayRetry || !(await rest(lockTimeoutMs, signal))) throw error;
    }
  }
}
