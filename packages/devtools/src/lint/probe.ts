import type { Migration, Statement } from "@msdb/migration";

/** A table or view, as the catalog describes it at one moment. */
export interface RelationState {
  oid: number;
  /** As in `pg_class.relkind`. */
  kind: string;
  schema: string;
  name: string;
  /** The schema's oid, which a renamed schema keeps. */
  namespace: number;
  /** The partitioned table at the top, for a partition. */
  root: number | null;
  file: number;
  tablespace: number;
  /** In this transaction. */
  scans: number;
  indexScans: number;
  /** By their numbers. */
  columns: Record<string, [name: string, type: string, modifier: number, isRequired: boolean]>;
  indexFiles: number[];
  /** The oids of its valid constraints, and of the valid foreign keys that point at it. */
  constraints: number[];
  references: number[];
}

/** What a migration's session sees between two statements. */
export interface Probe {
  /** The modes of the session's locks, by relation. */
  locks: Record<string, string[]>;
  /** All relations if `isComplete`, or else those that the session has locked or scanned. */
  relations: RelationState[];
  isComplete: boolean;
}

/** Starts a probe's notice. The probe's place and its JSON follow. */
const PREFIX = "msdb:probe ";

/** These take no lock on a table that matters, and run nothing. */
const HARMLESS = /^(comment|grant|revoke|create\s+(or\s+replace\s+)?(function|procedure))\b/i;

/** The query of a `Probe`. It leaves out the relations that are newer than `newestOid`. */
export function probeQuery(isComplete: boolean, newestOid = 2 ** 32 - 1): string {
  const valid = (column: string): string =>
    `ARRAY(SELECT oid::int8 FROM pg_catalog.pg_constraint WHERE ${column} = c.oid AND convalidated)`;
  return `
    WITH locks AS MATERIALIZED (
      SELECT relation, array_agg(mode) AS modes FROM pg_catalog.pg_locks
      WHERE pid = pg_backend_pid() AND locktype = 'relation' AND relation >= 16384 GROUP BY relation
    ), relations AS (
      SELECT c.oid::int8, relkind AS kind, nspname AS schema, relname AS name,
        relnamespace::int8 AS namespace, relfilenode::int8 AS file, reltablespace::int8 AS tablespace,
        CASE WHEN relispartition THEN pg_partition_root(c.oid)::oid::int8 END AS root,
        pg_stat_get_xact_numscans(c.oid) AS scans,
        (SELECT coalesce(sum(pg_stat_get_xact_numscans(indexrelid)), 0)
         FROM pg_catalog.pg_index WHERE indrelid = c.oid) AS "indexScans",
        (SELECT coalesce(json_object_agg(attnum,
           json_build_array(attname, atttypid, atttypmod, attnotnull) ORDER BY attnum), '{}')
         FROM pg_catalog.pg_attribute
         WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS columns,
        ARRAY(SELECT pg_relation_filenode(indexrelid)::int8
              FROM pg_catalog.pg_index WHERE indrelid = c.oid) AS "indexFiles",
        ${valid("conrelid")} AS constraints, ${valid("confrelid")} AS "references"
      FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
      WHERE c.oid BETWEEN 16384 AND '${newestOid}'::oid AND relkind IN ('r', 'p', 'm', 'v')
        AND relpersistence <> 't' AND nspname <> 'msdb'
        AND (${isComplete} OR c.oid IN (SELECT relation FROM locks)
             OR pg_stat_get_xact_numscans(c.oid) > 0)
    )
    SELECT json_build_object(
      'isComplete', ${isComplete},
      'locks', (SELECT coalesce(json_object_agg(relation, modes), '{}') FROM locks),
      'relations', (SELECT coalesce(json_agg(relations), '[]') FROM relations)) AS probe`;
}

export function placeOf(section: number, statement: number, when: "before" | "after"): string {
  return `${section}.${statement}.${when}`;
}

/**
 * The migration with a probe before and after each statement, in the statement's own transaction.
 * msdb's ordinary runner applies it, and each probe reports in a notice.
 */
export function withProbes(migration: Migration, newestOid: number): Migration {
  const sections = migration.sections.map((section, place) => ({
    ...section,
    statements: section.statements.flatMap((statement, index): Statement[] => {
      const { kind, sql, line, column, joined } = statement;
      if (kind === "setting" || HARMLESS.test(sql)) return [statement];
      // Its locks are gone when it returns, so nothing says which relations it has touched.
      const commits = kind === "index" || kind === "standalone" || kind === "backfill";
      const query = probeQuery(commits, newestOid);
      const probe = (when: "before" | "after"): Statement => ({
        kind: "plain",
        sql: probeBlock(placeOf(place, index, when), query),
        line,
        column,
      });
      if (commits || migration.transaction) return [probe("before"), statement, probe("after")];
      return [
        { ...probe("before"), joined },
        { ...statement, joined: true },
        { ...probe("after"), joined: true },
      ];
    }),
  }));
  return { ...migration, sections };
}

/** The place and the probe in a notice. Nothing for a notice of the migration's own. */
export function readProbe(notice: string): [place: string, probe: Probe] | undefined {
  if (!notice.startsWith(PREFIX)) return undefined;
  const json = notice.indexOf("{");
  return [notice.slice(PREFIX.length, json), JSON.parse(notice.slice(json))];
}

/**
 * On a scratch database's tiny tables the planner would scan where a tenant uses an index, so it is
 * told not to. INFO reaches the client whatever client_min_messages says.
 */
function probeBlock(place: string, query: string): string {
  return `DO $probe$ BEGIN
    SET LOCAL enable_seqscan = off;
    SET LOCAL jit = off;
    RAISE INFO '${PREFIX}${place}%', (${query});
  END $probe$;`;
}
