import { sqlStateOf, toError } from "@msdb/errors";
import { queryAll } from "@msdb/postgres";
import { type Job, mentions, type Sourced } from "./job.ts";
import { dropInvalidIndexes, listTraces, type Trace, tracesSince } from "./leftovers.ts";
import { checksumOfUnit, closeStep, type ProgressRow, recordStep, type Unit } from "./progress.ts";
import { runAlone } from "./script.ts";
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
  const existing = repeated ? (begun.existing ?? []) : await begin(job, unit);
  const earlier = repeated ? await tracesSince(job, existing, sql) : [];

  await withIndexTimeout(job, source, async () => {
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

async function begin(job: Job, unit: Unit): Promise<number[]> {
  const existing = (await listTraces(job)).map((trace) => trace.oid);
  await queryAll(job.client, recordStep(job, unit, existing));
  return existing;
}

function hadFinished(error: unknown, { statement }: Sourced, sql: string, built: Trace[]): boolean {
  const sqlstate = sqlStateOf(error) ?? "";
  // An error from inside a procedure says nothing about the rest of that procedure.
  if (toError(error).context.where) return false;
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

  // An index without a name is built again under a new one, where a named one would be refused.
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
 * so the short lock timeout would only starve it. A timeout that the migration set itself stands.
 */
async function withIndexTimeout(
  job: Job,
  { statement }: Sourced,
  work: () => Promise<void>,
): Promise<void> {
  if (statement.kind !== "index") return work();
  const { client, call } = job;
  const { rowCount } = await client.query(
    `SELECT pg_catalog.set_config('lock_timeout', '${call.indexTimeoutMs}', false)
     WHERE pg_catalog.current_setting('lock_timeout')::interval = '${call.lockTimeoutMs} ms'`,
  );
  await work();
  if (rowCount) await client.query(`SET lock_timeout = ${call.lockTimeoutMs}`);
}
