import { inTransaction, report } from "@msdb/postgres";
import { readCheckpoint, removeCheckpoint, saveCheckpoint } from "../ledger/checkpoints.ts";
import { type Keyset, readKeyset, runBatch } from "./backfill-batches.ts";
import { contextOf, type Job, type Sourced } from "./job.ts";
import { LockRetries } from "./lock-retries.ts";
import {
  actAsOwner,
  cannotResume,
  checksumOfUnit,
  closeStep,
  type ProgressRow,
  type Unit,
} from "./progress.ts";
import { runScript } from "./script.ts";
import { abandonStep, beginStep } from "./unprotected-step.ts";

/** How far a backfill has come. It commits with each batch. */
interface Position {
  file: string;
  checksum: string;
  table: string;
  key: string;
  /** The highest key that is done, as text. */
  after: string | null;
  rows: number;
}

const CHECKPOINT = "backfill";

/**
 * A batch holds row locks while it waits for more. It gives way early, so that in a deadlock the
 * server does not have to fail the application's transaction.
 */
const SHARE_OF_LOCK_TIMEOUT = 1 / 4;

/** Runs a backfill from where it last stopped, with one transaction for each batch. */
export async function runBackfill(given: Job, unit: Unit, begun?: ProgressRow): Promise<void> {
  const lockTimeoutMs = Math.ceil(given.call.lockTimeoutMs * SHARE_OF_LOCK_TIMEOUT);
  const job = { ...given, call: { ...given.call, lockTimeoutMs } };
  // It ends with the source. A timeout that the source has set itself stands.
  if (!unit.section.statements.some(({ sql }) => /^SET\b.*\block_timeout\b/is.test(sql))) {
    await job.client.query(`SET lock_timeout = ${lockTimeoutMs}`);
  }
  const source = { section: unit.section, statement: unit.statements[0] };
  const keyset = await givingWay(job, () => readKeyset(job, source));
  let position = await resume(job, unit, keyset);
  const isBegun = begun?.checksum === position.checksum;
  if (begun && !isBegun) await abandonStep(job, begun);
  if (!isBegun) await beginStep(job, unit);
  if (!keyset.isIndexed) warnOfScans(job, source, keyset);

  for (let isFinal = false; !isFinal; ) {
    const from = position;
    [position, isFinal] = await givingWay(job, async () => {
      const batch = await runBatch(job, source, keyset, from.after);
      const reached = { ...from, after: batch.last, rows: from.rows + batch.rows };
      await runScript(job, [
        "SET CONSTRAINTS ALL IMMEDIATE",
        actAsOwner(job),
        batch.isFinal
          ? removeCheckpoint(job.migration, CHECKPOINT)
          : saveCheckpoint(job.migration, CHECKPOINT, reached),
      ]);
      if (batch.isFinal) await closeStep(job, unit);
      return [reached, batch.isFinal] as const;
    });
    const { rows } = position;
    report(job.call, {
      type: "backfill",
      version: contextOf(job).migration,
      file: unit.section.file,
      rows,
      estimatedRows: isFinal ? rows : keyset.estimatedRows,
      done: isFinal,
    });
  }
}

/** Runs `work` in a transaction, and again after a lock timeout. Each call has a whole lock budget. */
async function givingWay<T>(job: Job, work: () => Promise<T>): Promise<T> {
  const retries = new LockRetries();
  for (;;) {
    try {
      return await inTransaction(job.client, work);
    } catch (error) {
      await retries.waitOrThrow(job, error);
    }
  }
}

/** A backfill that was corrected or renamed goes on where it stopped, so that no row runs twice. */
async function resume(job: Job, unit: Unit, { table, key }: Keyset): Promise<Position> {
  const { file } = unit.section;
  const start = { file, checksum: checksumOfUnit(unit), table, key, after: null, rows: 0 };
  const saved = await inTransaction(
    job.client,
    () => readCheckpoint<Position>(job, job.migration, CHECKPOINT),
    [actAsOwner(job)],
  );
  if (!saved) return start;
  const isSameSource = saved.file === file || saved.checksum === start.checksum;
  if (!isSameSource || saved.table !== table || saved.key !== key) {
    const reason = `its backfill ${saved.file} of ${saved.table} by ${saved.key} has been replaced halfway`;
    throw cannotResume(contextOf(job), reason);
  }
  return { ...start, after: saved.after, rows: saved.rows };
}

function warnOfScans({ call }: Job, { section }: Sourced, { table, key }: Keyset): void {
  const message = `${section.file}: No index of ${table} starts with ${key}, so each batch reads the whole table.`;
  report(call, { type: "notice", message });
}
