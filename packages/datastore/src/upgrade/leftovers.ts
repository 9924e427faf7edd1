import { report } from "@msdb/postgres";
import { type Job, mentions } from "./job.ts";

/** Something that a statement outside a transaction can leave half made. */
export interface Trace {
  oid: number;
  kind: "index" | "detaching";
  name: string;
  table: string;
  /** The name and the table's name, qualified and quoted. */
  sqlName: string;
  sqlTable: string;
  valid: boolean;
  /** Equal for two indexes that differ only in their names. */
  shape: string;
}

const TRACES = `
  SELECT c.oid, t.kind, c.relname AS name, p.relname AS table, t.valid, t.shape,
    format('%s.%I', c.relnamespace::regnamespace, c.relname) AS "sqlName",
    format('%s.%I', p.relnamespace::regnamespace, p.relname) AS "sqlTable"
  FROM (
    SELECT 'index' AS kind, indexrelid AS child, indrelid AS parent, indisvalid AS valid,
      concat_ws(' ', indrelid, indisunique, indkey, indclass, indcollation, indoption,
        pg_get_expr(indexprs, indrelid), pg_get_expr(indpred, indrelid)) AS shape
    FROM pg_catalog.pg_index
    UNION ALL
    SELECT 'detaching', inhrelid, inhparent, false, '' FROM pg_catalog.pg_inherits WHERE inhdetachpending
  ) t
  JOIN pg_catalog.pg_class c ON c.oid = t.child
  JOIN pg_catalog.pg_class p ON p.oid = t.parent
  WHERE c.oid >= 16384 AND c.relkind <> 'I'`;

/** REINDEX CONCURRENTLY names its working copies so. */
const REINDEX_COPY = /_cc(new|old)\d*$/;

export async function listTraces({ client }: Job): Promise<Trace[]> {
  return (await client.query<Trace>(TRACES)).rows;
}

/** What has appeared since `existing` was listed, and can be the work of the statement `sql`. */
export async function tracesSince(
  job: Job,
  existing: readonly number[],
  sql: string,
): Promise<Trace[]> {
  const known = new Set(existing);
  return (await listTraces(job)).filter(
    ({ oid, name, table }) => !known.has(oid) && (mentions(sql, table) || REINDEX_COPY.test(name)),
  );
}

/** An invalid index serves no query, yet slows writes, and makes IF NOT EXISTS skip the rebuild. */
export async function dropInvalidIndexes(job: Job, traces: readonly Trace[]): Promise<void> {
  for (const { kind, valid, sqlName } of traces) {
    if (kind !== "index" || valid) continue;
    await job.client.query(`DROP INDEX CONCURRENTLY IF EXISTS ${sqlName}`);
    const message = `Dropped the invalid index ${sqlName}, which an unfinished build had left.`;
    report(job.call, { type: "notice", message });
  }
}
