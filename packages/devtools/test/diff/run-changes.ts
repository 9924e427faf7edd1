import { expect } from "vitest";
import { releasedProject, schemaDifferences, tenant } from "./project.ts";

/** An edit of a released source. Its SQL runs in a schema of its own, which `@` names. */
export interface Change {
  name: string;
  before: string;
  /** The new source, or the replacements that make it. */
  after: string | Record<string, string>;
  rows?: string;
  /** Without the schema. */
  renames?: Record<string, string>;
  /** A query, and the one value that it gives afterwards. */
  probe?: [sql: string, expected: unknown];
  /** What the SQL of the change must hold. */
  writes?: RegExp;
}

export function editedSource({ before, after }: Change) {
  if (typeof after === "string") return after;
  return Object.entries(after).reduce((text, [from, to]) => {
    expect(text).toContain(from);
    return text.replaceAll(from, () => to);
  }, before);
}

export const inSchema = (schema: string, sql = "") =>
  `SET search_path = ${schema}, public;\n${sql.replaceAll("@.", `${schema}.`).replaceAll(" @ ", ` ${schema} `)}`;

/** Releases all the sources in one project, fills a tenant, edits them, and runs one diff. */
export async function prepareChanges(changes: readonly Change[]) {
  const sources = (sqlOf: (change: Change) => string) =>
    Object.fromEntries(
      changes.map((change, index) => [
        `s${index}.sql`,
        `CREATE SCHEMA s${index};\n${inSchema(`s${index}`, sqlOf(change))}`,
      ]),
    );
  const original = sources(({ before }) => before);
  const project = await releasedProject(original);
  const database = await tenant(await project.migrations());
  await database.query(changes.map(({ rows }, index) => inSchema(`s${index}`, rows)).join(";\n"));
  const edited = sources(editedSource);
  project.write(edited);
  const renames = changes.flatMap(({ renames = {} }, index) =>
    Object.entries(renames).map(([from, to]) => [`s${index}.${from}`, to]),
  );
  const diff = () => project.diff({ allowDrop: true, renames: Object.fromEntries(renames) });
  return { project, database, original, edited, diff };
}

/** Every value of every table, by `schema.table.column`. */
const VALUES = `
  SELECT format('%s.%s.%s', n.nspname, c.relname, a.attname) AS path,
         format_type(a.atttypid, a.atttypmod) AS type,
         query_to_xml(format('SELECT %I::text COLLATE "C" AS v FROM %s ORDER BY 1', a.attname, c.oid::regclass),
                      true, true, '')::text AS "values"
  FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE n.nspname ~ '^s[0-9]' AND c.relkind IN ('r', 'p') AND a.attnum > 0 AND NOT a.attisdropped
    AND a.attgenerated = '' AND NOT c.relforcerowsecurity AND NOT c.relispartition`;

/** Migrates the tenant, and compares it with a database that is made from the edited sources alone. */
export async function applyChanges(changes: readonly Change[]) {
  const { project, database, original, edited, diff } = await prepareChanges(changes);
  const before = await database.query(VALUES);
  const result = await diff();
  await project.release();
  await database.migrate(await project.migrations());
  const after = await database.query(VALUES);
  const fresh = await tenant(await (await releasedProject(edited)).migrations());
  const altered = before.filter(({ path, type, values }) =>
    after.some((it) => it.path === path && it.type === type && it.values !== values),
  );
  return {
    project,
    database,
    original,
    result,
    sql: result.changes.map(({ sql }) => sql).join("\n"),
    differences: schemaDifferences(await fresh.snapshot(), await database.snapshot()),
    altered: altered.map(({ path }) => path),
  };
}
