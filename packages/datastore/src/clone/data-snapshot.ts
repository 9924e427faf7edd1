import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import type { ClientBase } from "pg";
import { NEUTRAL_SETTINGS } from "../snapshot/catalog/query.ts";
import type { SchemaObject, Snapshot } from "../snapshot/snapshot.ts";

interface Column {
  name: string;
  kind: "uuid" | "generated key" | "other";
}

interface Table {
  kind: string;
  name: string;
  forcesRowSecurity: boolean;
  columns: Column[] | null;
}

/** Timestamps and diagnostic columns differ between any two replays, so they are not listed. */
const TABLES = `
  WITH RECURSIVE types (oid, base) AS (
    SELECT oid, oid FROM pg_type WHERE typname IN ('uuid', 'timestamp', 'timestamptz', 'tsrange', 'tstzrange')
    UNION SELECT d.oid, t.base FROM pg_type d JOIN types t ON t.oid = d.typbasetype
  )
  SELECT CASE c.relkind WHEN 'S' THEN 'sequence' WHEN 'm' THEN 'materialized view' ELSE 'table' END AS kind,
         c.oid::regclass::text AS name, c.relforcerowsecurity AS "forcesRowSecurity", (
    SELECT json_agg(json_build_object('name', a.attname, 'kind', CASE
      WHEN t.base IS NULL THEN 'other'
      WHEN a.atthasdef AND EXISTS (SELECT FROM pg_constraint k WHERE k.conrelid = c.oid
        AND k.contype = 'p' AND a.attnum = ANY (k.conkey)) THEN 'generated key'
      ELSE 'uuid' END) ORDER BY a.attnum)
    FROM pg_attribute a LEFT JOIN types t ON t.oid = a.atttypid
    WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
      AND (t.base IS NULL OR t.base = 'uuid'::regtype)
      AND a.attname !~ '^diag_' AND (c.relkind, a.attname) <> ('S', 'log_cnt')
  ) AS columns
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'm', 'S') AND c.relispopulated
    AND n.nspname !~ '^(pg_|information_schema$|msdb$)'
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e')`;

/** The versions of UUID that are random or made from the time, rather than from a name. */
const GENERATED = "^.{14}[1467].{4}[89ab]";

const LARGE_OBJECTS = `
  SELECT json_build_object('content', sum(hashtextextended(md5(lo_get(oid)), 0))::text)
  FROM pg_largeobject_metadata`;

/**
 * Digests of all rows, column by column, in the form of a snapshot. A generated key counts as
 * equal to any other, in its own column and in those that refer to it. The session is the owner's.
 */
export async function takeDataSnapshot(client: Pick<ClientBase, "query">): Promise<Snapshot> {
  await client.query(`BEGIN; ${NEUTRAL_SETTINGS}`);
  try {
    const { rows: tables } = await client.query<Table>(TABLES);
    // Policies would hide rows from the owner. The rollback forces them again.
    for (const { name } of tables.filter((table) => table.forcesRowSecurity)) {
      await client.query(`ALTER TABLE ${name} NO FORCE ROW LEVEL SECURITY`);
    }
    const selects = tables.map((table, index) => `SELECT ${index}, (${selectDigests(table)})`);
    const { rows } = await client.query<{ index: number; facts: Record<string, string> }>(`
      WITH generated (key) AS MATERIALIZED (${selectGeneratedKeys(tables)})
      SELECT -1 AS index, (${LARGE_OBJECTS}) AS facts ${selects.map((sql) => `UNION ALL ${sql}`).join("\n")}`);
    return new Map(
      rows.map(({ index, facts }): [string, SchemaObject] => {
        const { kind, name } = tables[index] ?? { kind: "large", name: "objects" };
        return [`${kind} ${name}`, { kind, name, facts, columns: [] }];
      }),
    );
  } finally {
    await client.query("ROLLBACK");
  }
}

function selectGeneratedKeys(tables: readonly Table[]): string {
  const selects = tables.flatMap(({ name, columns }) =>
    (columns ?? [])
      .filter((column) => column.kind === "generated key")
      .map((column) => quoteIdentifier(column.name))
      .map((key) => `SELECT ${key}::uuid FROM ONLY ${name} WHERE ${key}::text ~ '${GENERATED}'`),
  );
  return ["SELECT NULL::uuid WHERE false", ...selects].join(" UNION ALL ");
}

function selectDigests({ name, columns }: Table): string {
  const cells = (columns ?? []).map((column) => {
    const cell = `t.${quoteIdentifier(column.name)}`;
    const isKey = column.kind === "other" ? "false" : `${cell} IN (SELECT key FROM generated)`;
    return { name: column.name, text: `CASE WHEN ${isKey} THEN 'key' ELSE ${cell}::text END` };
  });
  const row = `ARRAY[${cells.map((cell) => cell.text).join(", ")}]::text[]::text`;
  const labels = [...cells.map((cell) => `data in column ${quoteIdentifier(cell.name)}`), "data"];
  // A sum of hashes does not depend on the order of the rows, and needs no sort.
  const digests = [...cells.map((cell) => cell.text), row].map(
    (text) => `coalesce(sum(hashtextextended((${text}) COLLATE "C", 0)), 0)`,
  );
  return `SELECT json_object(ARRAY[${labels.map(quoteLiteral).join(", ")}],
                             ARRAY[${digests.join(", ")}]::text[]) FROM ONLY ${name} t`;
}
