import { sqlStateOf } from "@msdb/errors";
import { queryAll } from "@msdb/postgres";
import { type Job, mentions, type Sourced } from "./job.ts";
import { dropInvalidIndexes, listTraces, type Trace, tracesSince } from "./leftovers.ts";
import { ledgerChecks } from "./policies.ts";
import {
  actAsOwner,
  checksumOfUnit,
  closeStep,
  type ProgressRow,
  recordStep,
  type Unit,
} from "./progress.ts";
import { runAlone, runScript } from "./script.ts";
import {
  assertMayRestart,
  commitsByItself,
  runSelfCommitting,
  waitsOnlyForRows,
} from "./self-committing.ts";
import { skippedIndex } from "./skipped-index.ts";
import { statementError } from "./statement-error.ts";

/** What a statement that creates or drops something says when it has already had its effect. */
const ALREADY_DONE = ["42704", "42710", "42P01", "42P04", "3D000"];
const DUPLICATE_RELATION = "42P07";

/**
 * Runs a statement that no transaction can protect. It is recorded as begun first, so that after a
 * crash the next run, which passes that record as `begun`, can work out how far it got.
 */
export async function runUnprotected(job: Job, unit: Unit, begun?: ProgressRow): Promise<void> {
  const source = { section: unit.section, statement: unit.statements[0] };
  const sql = job.binder.bind(source.statement.sql);
  const repeated = begun?.checksum === checksumOfUnit(unit);
  if (begun && !repeated) await abandonStep(job, begun);
  const existing = repeated ? (begun.existing ?? []) : await beginStep(job, unit);
  if (commitsByItself(source.statement)) {
    if (repeated) assertMayRestart(job, source);
    // What an earlier run has committed stays in doubt, whatever becomes of this attempt.
    const forget = async (): Promise<void> => (repeated ? undefined : closeStep(job));
    await withLongerWait(job, source, () => runSelfCommitting(job, source, forget));
    await runScript(job, ["BEGIN", actAsOwner(job), ...ledgerChecks(job), "COMMIT"]);
    return closeStep(job, unit);
  }
  const earlier = repeated ? await tracesSince(job, existing, sql) : [];

  await withLongerWait(job, source, async () => {
    const detaching = earlier.find((trace) => trace.kind === "detaching");
    if (detaching) return finishDetach(job, source, detaching);
    await dropInvalidIndexes(job, earlier);
    const built = earlier.filter((trace) => trace.valid);
    try {
      await runAlone(job, source);
    } catch (error) {
      if (repeated && hadFinished(error, source, sql, built)) return;
      // If this fails too, the step stays begun and the next run does it.
      await cleanUp(job, existing, sql).catch(() => {});
      throw error;
    }
    if (source.statement.kind !== "standalone") await verifyIndex(job, unit, existing, built);
  });
  await closeStep(job, unit);
}

/** Clears away an interrupted step that has been edited or removed since. */
export async function abandonStep(job: Job, begun: ProgressRow): Promise<void> {
  const sql = job.binder.bind(begun.statement ?? "");
  await dropInvalidIndexes(job, await tracesSince(job, begun.existing ?? [], sql));
  await closeStep(job);
}

/** Records the step as begun, and gives the indexes and pending detaches that exist before it. */
export async function beginStep(job: Job, unit: Unit): Promise<number[]> {
  const existing = (await listTraces(job)).map((trace) => trace.oid);
  await queryAll(job.client, recordStep(job, unit, existing));
  return existing;
}

function hadFinished(error: unknown, { statement }: Sourced, sql: string, built: Trace[]): boolean {
  const sqlstate = sqlStateOf(error) ?? "";
  if (statement.kind === "standalone") return ALREADY_DONE.includes(sqlstate);
  return sqlstate === DUPLICATE_RELATION && built.some((index) => mentions(sql, index.name));
}

async function cleanUp(job: Job, existing: readonly number[], sql: string): Promise<void> {
  if (job.call.signal?.aborted) return;
  const traces = await tracesSince(job, existing, sql);
  await dropInvalidIndexes(job, traces);
  // A detach cannot be undone, so its step stays begun until a later attempt completes it.
  if (!traces.some((trace) => trace.kind === "detaching")) await closeStep(job);
}

async function finishDetach(
  job: Job,
  source: Sourced,
  { sqlTable, sqlName }: Trace,
): Promise<void> {
  await job.client
    .query(`ALTER TABLE ${sqlTable} DETACH PARTITION ${sqlName} FINALIZE`)
    .catch((error) => {
      throw statementError(job, error, source);
    });
}

/** `built` holds the valid indexes that appeared while an earlier run was at this step. */
async function verifyIndex(
  job: Job,
  unit: Unit,
  existing: readonly number[],
  built: Trace[],
): Promise<void> {
  const [statement] = unit.statements;
  const sql = job.binder.bind(statement.sql);
  const known = new Set([...existing, ...built.map((index) => index.oid)]);
  const traces = await listTraces(job);
  const fresh = traces.filter(({ oid }) => !known.has(oid));

  // Repeating a CREATE INDEX without a name makes a duplicate. With a name, it would fail.
  const surviving = built.filter((index) => traces.some(({ oid }) => oid === index.oid));
  const twin = fresh.find(
    ({ name, shape }) => !mentions(sql, name) && surviving.some((index) => index.shape === shape),
  );
  if (twin) await job.client.query(`DROP INDEX CONCURRENTLY ${twin.sqlName}`);

  const error = skippedIndex(job, { section: unit.section, statement }, traces);
  if (!error) return;
  await closeStep(job);
  throw error;
}

/**
 * A concurrent build waits for every older transaction, and no reader or writer queues behind it,
 * so the short lock timeout would only starve it. A block that commits cannot be tried again, so it
 * gets the whole lock budget where that is safe. A timeout that the migration set itself stands.
 */
async function withLongerWait(
  job: Job,
  { statement }: Sourced,
  work: () => Promise<void>,
): Promise<void> {
  const { client, call } = job;
  const isIndex = statement.kind === "index";
  if (!isIndex && !waitsOnlyForRows(statement)) return work();
  const timeoutMs = isIndex ? call.indexTimeoutMs : Math.max(call.lockBudgetMs, call.lockTimeoutMs);
  const { rowCount } = await client.query(
    `SELECT pg_catalog.set_config('lock_timeout', '${timeoutMs}', false)
     WHERE pg_catalog.current_setting('lock_timeout')::interval = '${call.lockTimeoutMs} ms'`,
  );
  await work();
  if (rowCount) await client.query(`SET lock_timeout = ${call.lockTimeoutMs}`);
}
