import { quoteLiteral } from "@msdb/migration";
import { inYieldingTransaction, LOCKS, takeLock } from "@msdb/postgres";
import { splitRowSecurity } from "../connection/row-security.ts";
import { ensureLedgerTable } from "./prepare.ts";
import type { Session } from "./session.ts";

/** One SQL step of a rollout, as the ledger records it. */
export interface RolloutStepRecord {
  rolloutId: string;
  rollout: string;
  target: string;
  step: string;
  checksum: string;
}

/**
 * Runs SQL at most once in a database, because its record commits along with it. The record also
 * counts for a later rollout of the same name and target, so starting again repeats nothing.
 */
export async function runRolloutStep(
  session: Pick<Session, "client" | "datastore" | "call">,
  { rolloutId, rollout, target, step, checksum }: RolloutStepRecord,
  sql: string,
  values?: unknown[],
): Promise<void> {
  const { client, call } = session;
  await inYieldingTransaction(client, call, async () => {
    await client.query("SET TRANSACTION READ WRITE");
    await takeLock(client, LOCKS.rolloutStep, call);
    await ensureLedgerTable(session, "rollout_steps");
    const { rowCount } = await client.query(
      `INSERT INTO msdb.rollout_steps SELECT $1::uuid, $2, $3::text, $4::text, $5::text
       WHERE NOT EXISTS (
         SELECT FROM msdb.rollout_steps
         WHERE (rollout, target, checksum) = ($3, $4, $5) AND (rollout_id <> $1 OR step = $2))`,
      [rolloutId, step, rollout, target, checksum],
    );
    if (rowCount) await execute(client, sql, values);
  });
}

/** Runs SQL as `runRolloutStep` would, with deferred constraints too, and rolls it back. */
export async function tryRolloutStep(
  { client, call }: Pick<Session, "client" | "call">,
  sql: string,
  values?: unknown[],
): Promise<void> {
  await inYieldingTransaction(client, call, async () => {
    await client.query("SET TRANSACTION READ WRITE; SAVEPOINT trial");
    await execute(client, sql, values);
    await client.query("SET CONSTRAINTS ALL IMMEDIATE; ROLLBACK TO trial");
  });
}

async function execute(client: Session["client"], sql: string, values?: unknown[]): Promise<void> {
  if (!values?.length) {
    // EXECUTE takes any number of statements, and refuses those that would end the transaction.
    await client.query(`DO ${quoteLiteral(`BEGIN EXECUTE ${quoteLiteral(sql)}; END`)}`);
    return;
  }
  // The server takes values for a single statement only, and for none that ends a transaction.
  const { rowSecurity, statement } = splitRowSecurity(sql);
  if (rowSecurity) await client.query("SET LOCAL row_security = on");
  await client.query(statement, values).catch((error) => {
    if (error.routine === "exec_parse_message") {
      error.hint ??= "SQL with parameters is one statement. Use WITH, or several steps.";
    }
    throw error;
  });
}
