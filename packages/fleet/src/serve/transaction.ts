import { assertNotAborted, backoffMs, classifyFailure, pause } from "@msdb/postgres";
import type pg from "pg";
import { FleetError } from "../errors.ts";

export interface TransactionOptions {
  /** Default: `appusr`. */
  context?: string;
  /** Default: that of the role or the database. */
  isolation?: "read committed" | "repeatable read" | "serializable";
  /** How often the work runs again after a serialization failure or a deadlock. Default: 10. */
  retries?: number;
  /** Once it aborts, no attempt begins or commits. It does not cancel a running statement. */
  signal?: AbortSignal;
}

type Work<Result> = (client: pg.PoolClient) => Result | Promise<Result>;

const ISOLATION_LEVELS = ["read committed", "repeatable read", "serializable"];

/** A lost connection is not tried again, because its COMMIT may have gone through. */
export async function retryingTransaction<Result>(
  getPool: () => Promise<pg.Pool>,
  work: Work<Result>,
  options: TransactionOptions,
): Promise<Result> {
  const { isolation, retries = 10 } = options;
  if (isolation !== undefined && !ISOLATION_LEVELS.includes(isolation)) {
    const message = `The option \`isolation\` is one of: ${ISOLATION_LEVELS.join(", ")}.`;
    throw new FleetError("invalid_argument", message);
  }
  if (!Number.isInteger(retries) || retries < 0) {
    throw new FleetError("invalid_argument", "The option `retries` is a whole number, 0 or more.");
  }
  for (let attempt = 0; ; attempt++) {
    assertNotAborted(options);
    try {
      return await runOnce(await getPool(), work, options);
    } catch (error) {
      if (classifyFailure(error) !== "conflict" || attempt >= retries) throw error;
      await pause(options, backoffMs(attempt, 10, 1_000));
    }
  }
}

async function runOnce<Result>(
  pool: pg.Pool,
  work: Work<Result>,
  options: TransactionOptions,
): Promise<Result> {
  const client = await pool.connect();
  let isBroken = false;
  const markBroken = (): void => {
    isBroken = true;
  };
  client.on("error", markBroken);
  try {
    await client.query(options.isolation ? `BEGIN ISOLATION LEVEL ${options.isolation}` : "BEGIN");
    const result = await work(client);
    assertNotAborted(options);
    // PostgreSQL answers the COMMIT of a failed transaction with ROLLBACK, and with no error.
    if ((await client.query("COMMIT")).command === "COMMIT") return result;
    throw new FleetError(
      "invalid_argument",
      "The transaction was rolled back, because its work caught the error of a statement. " +
        "Throw that error again, or roll back to a savepoint.",
    );
  } catch (error) {
    await client.query("ROLLBACK").catch(markBroken);
    throw error;
  } finally {
    client.off("error", markBroken);
    client.release(isBroken);
  }
}
