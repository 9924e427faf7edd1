import { quoteLiteral } from "@msdb/migration";
import { inYieldingTransaction, LOCKS, takeLock } from "@msdb/postgres";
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
    if (!rowCount) return;
    // EXECUTE takes any number of statements, and refuses those that would end the transaction.
    await client.query(`DO ${quoteLiteral(`BEGIN EXECUTE ${quoteLiteral(sql)}; END`)}`);
  });
}
