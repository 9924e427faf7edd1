import type { MsdbError } from "@msdb/errors";
import { type Backfill, quoteIdentifier, quoteLiteral } from "@msdb/migration";
import { assertNotAborted } from "@msdb/postgres";
import type pg from "pg";
import { DatastoreError } from "../errors.ts";
import { contextOf, type Job, type Sourced } from "./job.ts";
import { locateStatement, offsetOf, statementError } from "./statement-error.ts";

/** A backfill's table and key as the database has them. Both names are quoted for SQL. */
export interface Keyset {
  table: string;
  key: string;
  batchSize: number;
  isIndexed: boolean;
  /** From the planner's statistics; null if it has none. */
  estimatedRows: number | null;
}

export interface Batch {
  rows: number;
  /** The highest key, as text; null if the batch is empty. */
  last: string | null;
  isFinal: boolean;
}

/** Accepts the key types whose text is the same in every session. A time is not such a type. */
const KEY = `
  SELECT pg_catalog.format('%s.%I', c.relnamespace::regnamespace, c.relname) AS table,
    a.attname AS name, a.attnotnull AS "isRequired", pg_catalog.format_type(t.oid, NULL) AS type,
    t.typcategory = 'S' OR coalesce(nullif(t.typbasetype, 0), t.oid)::regtype
      = ANY ('{int2, int4, int8, numeric, uuid}'::regtype[]) AS "isFit",
    EXISTS (SELECT FROM pg_catalog.pg_index
            WHERE indrelid = c.oid AND indkey[0] = a.attnum AND indisvalid) AS "isIndexed",
    (SELECT sum(reltuples)::float8 FROM pg_catalog.pg_class WHERE reltuples >= 0 AND relkind <> 'p'
     AND (oid = c.oid OR oid IN (SELECT relid FROM pg_catalog.pg_partition_tree(c.oid)))) AS estimate
  FROM pg_catalog.pg_class c
  LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND CASE
    WHEN $2::text IS NOT NULL THEN a.attname = (pg_catalog.parse_ident($2))[1]
    ELSE EXISTS (SELECT FROM pg_catalog.pg_constraint
                 WHERE conrelid = c.oid AND contype = 'p' AND conkey = ARRAY[a.attnum]) END
  LEFT JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
  WHERE c.oid = $1::regclass`;

/** Finds the key, and refuses one by which batches would miss rows or meet them twice. */
export async function readKeyset(job: Job, source: Sourced): Promise<Keyset> {
  const { table, key, batchSize, assigns } = source.statement.backfill as Backfill;
  const names = [job.binder.bind(table), key && job.binder.bind(key)];
  const [found] = await query(job, source, KEY, names);
  const refuse = (problem: string): MsdbError => unfitKey(job, source, `${table} ${problem}`);
  if (!found?.name) {
    throw refuse(
      key
        ? `has no column ${key}. Correct the backfill's key.`
        : 'has no primary key of one column. Give the backfill key = "…", an indexed column.',
    );
  }
  const column = quoteIdentifier(found.name);
  const other = 'Give the backfill another column as key = "…".';
  if (!found.isFit) {
    throw refuse(
      `has a key ${column} of the type ${found.type}, which is no integer, uuid or text. ${other}`,
    );
  }
  if (assigns.includes(found.name)) {
    throw refuse(
      `is walked by ${column}, which the statement changes, so rows could come up twice. ${other}`,
    );
  }
  if (!found.isRequired) {
    const nulls = await query(
      job,
      source,
      `SELECT FROM ${found.table} WHERE ${column} IS NULL LIMIT 1`,
    );
    if (nulls.length > 0) {
      throw refuse(
        `has rows whose ${column} is NULL, which no batch would reach. Give those rows a value, and migrate again.`,
      );
    }
  }
  const estimatedRows = found.estimate === null ? null : Math.round(found.estimate);
  return { table: found.table, key: column, batchSize, isIndexed: found.isIndexed, estimatedRows };
}

/** Runs the statement for the keys that follow `after`, in the open transaction. */
export async function runBatch(
  job: Job,
  source: Sourced,
  { table, key, batchSize }: Keyset,
  after: string | null,
): Promise<Batch> {
  const [{ first, last, rows }] = (await query(
    job,
    source,
    `WITH batch (key) AS MATERIALIZED (
       SELECT ${key} FROM ${table} WHERE ${key} ${after === null ? "IS NOT NULL" : `> ${quoteLiteral(after)}`}
       ORDER BY 1 LIMIT ${batchSize})
     SELECT (SELECT key FROM batch ORDER BY 1 LIMIT 1)::text AS first,
       (SELECT key FROM batch ORDER BY 1 DESC LIMIT 1)::text AS last,
       (SELECT count(*) FROM batch)::int AS rows`,
  )) as [{ first: string | null; last: string | null; rows: number }];
  if (rows > 0) await runStatement(job, source, [first, last]);
  // An empty table has no batch, and a development database should show the mistakes all the same.
  else if (after === null && !/^CALL\b/i.test(source.statement.sql)) {
    await runStatement(job, source, [null, null], "EXPLAIN ");
  }
  return { rows, last, isFinal: rows < batchSize };
}

async function runStatement(
  job: Job,
  source: Sourced,
  keys: unknown[],
  prefix = "",
): Promise<void> {
  const sql = prefix + job.binder.bind(source.statement.sql);
  await job.client.query(sql, keys).catch((error) => {
    const offset = offsetOf(error, sql);
    throw statementError(job, error, source, offset && offset - prefix.length);
  });
}

/** Runs up to `most` batches in the open transaction, and says whether they covered the table. */
export async function backfillInTransaction(
  job: Job,
  source: Sourced,
  most = Number.POSITIVE_INFINITY,
): Promise<boolean> {
  const keyset = await readKeyset(job, source);
  let batch: Batch | undefined;
  for (let count = 0; count < most && !batch?.isFinal; count++) {
    batch = await runBatch(job, source, keyset, batch?.last ?? null);
  }
  return batch?.isFinal === true;
}

async function query(
  job: Job,
  source: Sourced,
  sql: string,
  values?: unknown[],
): Promise<pg.QueryResultRow[]> {
  assertNotAborted(job.call);
  const { rows } = await job.client.query(sql, values).catch((error) => {
    throw statementError(job, error, source);
  });
  return rows;
}

function unfitKey(job: Job, source: Sourced, problem: string): MsdbError {
  const location = locateStatement(source);
  const context = contextOf(job);
  return new DatastoreError(
    "invalid_backfill",
    `${location.file}:${location.line}: Migration ${context.migration} cannot run its backfill on ` +
      `"${context.instance}": ${problem}`,
    { context: { ...context, ...location } },
  );
}
