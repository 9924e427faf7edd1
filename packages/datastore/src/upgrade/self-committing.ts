import { classOfSqlState, type MsdbError, sqlStateOf, toError } from "@msdb/errors";
import type { Statement } from "@msdb/migration";
import { classifyFailure, isLockTimeout, report } from "@msdb/postgres";
import { DatastoreError } from "../errors.ts";
import { contextOf, type Job, type Sourced } from "./job.ts";
import { runAlone } from "./script.ts";
import { locateStatement } from "./statement-error.ts";

/** A second run of these finishes the work of the first, and repeats none of it. */
const REPEATABLE = /^(ALTER|CLUSTER|CREATE|DROP|REINDEX|VACUUM)\b/i;

/** What can ask for a table lock that readers queue behind, or hide such a request. */
const MAY_LOCK_TABLES =
  /\b(ALTER|CALL|CLUSTER|CREATE|DROP|EXECUTE|LOCK|REFRESH|REINDEX|TRUNCATE)\b/i;

/** The part after the slash counts the session's transactions. */
const TRANSACTION_NUMBER = `
  SELECT split_part(virtualtransaction, '/', 2) AS number FROM pg_catalog.pg_locks
  WHERE pid = pg_catalog.pg_backend_pid() LIMIT 1`;

const ADVICE =
  "It may have committed part of its work, so msdb does not start it again by itself. Undo that " +
  "part, unless the statement skips what is already done. Then run `msdb migrate`, which starts " +
  "the statement from its beginning.";

/** A procedure or a block that runs outside a transaction can commit any part of its work. */
export function commitsByItself({ kind, sql }: Statement): boolean {
  return kind !== "index" && !REPEATABLE.test(sql);
}

/** A block that waits only for rows makes no reader queue, so it need not give way. */
export function waitsOnlyForRows(statement: Statement): boolean {
  return commitsByItself(statement) && !MAY_LOCK_TABLES.test(statement.sql);
}

/** Only a run that somebody asked for, after the statement had stopped, may start it again. */
export function assertMayRestart(job: Job, source: Sourced): void {
  if (!job.mayRestart) throw partlyCommitted(job, source, "an earlier attempt stopped in it");
  const { file, line } = locateStatement(source);
  const message = `${file}:${line}: Starting this statement again. An earlier run may have committed part of its work.`;
  report(job.call, { type: "notice", message });
}

/** Runs the statement. After a failure, `forget` is called only if nothing was committed. */
export async function runSelfCommitting(
  job: Job,
  source: Sourced,
  forget: () => Promise<void>,
): Promise<void> {
  const before = await transactionNumber(job);
  try {
    await runAlone(job, source);
  } catch (error) {
    if (job.call.signal?.aborted) throw error;
    const after = await transactionNumber(job).catch(() => undefined);
    // The statement had one transaction, which failed, and the question about it another.
    if (after !== before + 2) throw explain(job, source, error);
    await forget();
    throw error;
  }
}

async function transactionNumber({ client }: Job): Promise<number> {
  return Number((await client.query(TRANSACTION_NUMBER)).rows[0].number);
}

function explain(job: Job, source: Sourced, thrown: unknown): MsdbError {
  const error = toError(thrown);
  const sqlstate = sqlStateOf(error);
  if (!sqlstate || isLockTimeout(error) || classifyFailure(error)) {
    // Without its cause, nothing takes this for a failure that is worth another attempt.
    return partlyCommitted(job, source, String(error.context.reason ?? error.message));
  }
  const details = { class: classOfSqlState(sqlstate), context: error.context, cause: error.cause };
  return new DatastoreError("statement_failed", `${error.message}\n${ADVICE}`, details);
}

function partlyCommitted(job: Job, source: Sourced, reason: string): MsdbError {
  const location = locateStatement(source);
  const context = contextOf(job);
  return new DatastoreError(
    "partly_committed",
    `${location.file}:${location.line}: Migration ${context.migration} did not finish this ` +
      `statement on "${context.instance}": ${reason}. ${ADVICE}`,
    { context: { ...context, ...location, reason } },
  );
}
