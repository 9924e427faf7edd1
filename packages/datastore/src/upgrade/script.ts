import { assertNotAborted } from "@msdb/postgres";
import type pg from "pg";
import { backfillInTransaction } from "./backfill-batches.ts";
import { runJavaScript } from "./javascript.ts";
import type { Job, Sourced } from "./job.ts";
import { offsetOf, statementError } from "./statement-error.ts";
import { sendCopy, sendQuery } from "./wire.ts";

/** Statements of the migration, between single statements of msdb's own. */
export type Script = Iterable<Sourced | string | Check>;

/** Called once all before it has run. It throws to stop the script. */
export type Check = () => Promise<void>;

interface Piece {
  sql: string;
  source?: Sourced;
}

/** Large enough to make round trips negligible, small enough for the server to parse at once. */
const BATCH_LENGTH = 256 * 1024;

/**
 * A source that the builder did not parse is one piece of any number of statements. This statement
 * does nothing, and its command tag shows where such a piece ends.
 */
const FENCE: Piece = { sql: "UNLISTEN msdb_fence;" };

/** Runs a script in few round trips. A failure is traced back to its place in the sources. */
export async function runScript(job: Job, script: Script): Promise<void> {
  let batch: Piece[] = [];
  let length = 0;
  const flush = async (): Promise<void> => {
    if (batch.length > 0) await runBatch(job, batch);
    [batch, length] = [[], 0];
  };

  for (const item of script) {
    if (typeof item === "function") {
      await flush();
      await item();
      continue;
    }
    if (typeof item === "string") {
      batch.push({ sql: `${item};` });
      continue;
    }
    const { kind, data = "" } = item.statement;
    if (kind === "script" || kind === "backfill") {
      await flush();
      await (kind === "script" ? runJavaScript(job, item) : backfillInTransaction(job, item));
      continue;
    }
    const sql = job.binder.bind(item.statement.sql);
    if (kind === "copy" || length >= BATCH_LENGTH) await flush();
    if (kind === "copy") {
      assertNotAborted(job.call);

      await sendCopy(job.client, sql, data).catch((error) => {
        throw statementError(job, error, item, offsetOf(error, sql));
      });
      continue;
    }
    batch.push({ sql, source: item });
    length += sql.length;
    if (item.section.statements.length === 1) batch.push(FENCE);
  }
  await flush();
}

/** Runs a statement that must not share a query, because that would put it in a transaction. */
export function runAlone(job: Job, source: Sourced): Promise<void> {
  return runBatch(job, [{ sql: job.binder.bind(source.statement.sql), source }]);
}

async function runBatch(job: Job, batch: readonly Piece[]): Promise<void> {
  assertNotAborted(job.call);
  const query = batch.map(({ sql }) => sql).join("\n");
  let running = 0;
  try {
    await sendQuery(job.client, query, (tag) => {
      if (batch[running + 1] !== FENCE) running++;
      else if (tag === "UNLISTEN") running += 2;
    });
  } catch (error) {
    // A syntax error stops the whole batch before it starts, so only its position can place it.
    let offset = offsetOf(error, query) ?? offsetOfUnfitCharacter(error, query);
    if (offset === undefined) throw statementError(job, error, batch[running]?.source);
    for (const { sql, source } of batch) {
      const { length } = sql;
      if (offset <= length) throw statementError(job, error, source, offset);
      offset -= length + 1;
    }
    throw error;
  }
}

/** The server turns a whole query down if its database's encoding lacks one character of it. */
function offsetOfUnfitCharacter(error: unknown, text: string): number | undefined {
  const { code, message } = error as pg.DatabaseError;
  const bytes = code === "22P05" ? message.match(/0x[\da-f]{2}/g) : null;
  const offset = bytes ? text.indexOf(Buffer.from(bytes.map(Number)).toString()) : -1;
  return offset < 0 ? undefined : offset;
}
