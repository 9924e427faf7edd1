import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { componentDatabase } from "../../test/support/components.ts";
import { column, value } from "./assertions.test-support.ts";

const components = readdirSync(import.meta.dirname).filter((name) =>
  existsSync(join(import.meta.dirname, name, `subplans.${name}.toml`)),
);

const db = await componentDatabase(components);
afterAll(db.drop);
const list = async (sql) => (await column(db.owner, sql)).sort();

const OURS = "(SELECT oid FROM pg_namespace WHERE nspname ~ '^ms_' OR nspname = 'public')";
const ROUTINES = `pg_proc p WHERE pronamespace IN ${OURS}`;
const TABLES = `pg_class c WHERE relnamespace IN ${OURS} AND relkind IN ('r', 'p')`;

test.each(components)("%s installs with only what it requires", async (component) => {
  const alone = await componentDatabase([component]);
  const routines = value(alone.owner, `SELECT count(*)::int FROM ${ROUTINES}`).finally(alone.drop);
  expect(await routines).toBeGreaterThan(0);
});

test("every SECURITY DEFINER routine pins a search_path that ends in pg_temp", async () => {
  expect(
    await list(`SELECT oid::regproc::text FROM ${ROUTINES} AND prosecdef AND NOT EXISTS (
      SELECT FROM unnest(proconfig) setting WHERE setting ~ '^search_path=((pg_catalog|ms_\\w+), )*pg_temp$')`),
  ).toEqual([]);
});

test("PUBLIC can run only what writing to a table needs", async () => {
  expect(
    await list(
      `SELECT proname FROM ${ROUTINES} AND has_function_privilege('public', oid, 'EXECUTE')`,
    ),
  ).toEqual(["get_exception_details", "get_plain_table", "uuid_generate_v7"]);
});

test("PUBLIC has no privilege on a table or view", async () => {
  expect(
    await list(
      `SELECT oid::regclass::text FROM pg_class, aclexplode(relacl) WHERE relnamespace IN ${OURS} AND grantee = 0`,
    ),
  ).toEqual([]);
});

test("every schema, routine, type, table, view and column has a comment", async () => {
  expect(
    await list(`
      SELECT pg_describe_object(catalog, oid, part)
      FROM (
        SELECT tableoid, oid, 0 FROM pg_namespace WHERE oid IN ${OURS}
        UNION ALL SELECT tableoid, oid, 0 FROM ${ROUTINES}
        UNION ALL SELECT tableoid, oid, 0 FROM pg_class WHERE relnamespace IN ${OURS} AND relkind IN ('r', 'p', 'v', 'm')
        UNION ALL SELECT t.tableoid, t.oid, 0 FROM pg_type t LEFT JOIN pg_class c ON c.oid = typrelid
          WHERE typnamespace IN ${OURS} AND (typtype IN ('d', 'e', 'r') OR relkind = 'c')
        UNION ALL SELECT c.tableoid, c.oid, attnum FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
          WHERE relnamespace IN ${OURS} AND relkind IN ('r', 'p', 'v', 'm', 'c') AND attnum > 0 AND NOT attisdropped
      ) AS objects (catalog, oid, part)
      LEFT JOIN pg_description ON (classoid, objoid, objsubid) = (catalog, oid, part)
      WHERE coalesce(description, 'Not documented yet.') ^@ 'Not documented yet.'`),
  ).toEqual([]);
});

test("every routine's comment lists its parameters, or its trigger details", async () => {
  expect(
    await list(`
      SELECT proname || ': ' || expected
      FROM (SELECT * FROM ${ROUTINES}) p, unnest(CASE
        WHEN prorettype = 'trigger'::regtype THEN '{**Trigger Function Details**}'
        ELSE proargnames[1:pronargs] END) expected
      WHERE strpos(obj_description(p.oid, 'pg_proc'), expected) = 0`),
  ).toEqual([]);
});

test("every table has a version 7 id as its key, and the diagnostic columns", async () => {
  expect(
    await list(`
      SELECT c.oid::regclass || '.' || name
      FROM (SELECT * FROM ${TABLES}) c, (VALUES
        ('id', 'uuid'), ('diag_timestamp_created', 'timestamptz'), ('diag_role_created', 'text'),
        ('diag_timestamp_modified', 'timestamptz'), ('diag_wallclock_modified', 'timestamptz'),
        ('diag_role_modified', 'text'), ('diag_row_version', 'bigint'), ('diag_update_count', 'bigint')
      ) AS expected (name, type)
      WHERE NOT EXISTS (
        SELECT FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
        WHERE attrelid = c.oid AND attname = name AND atttypid = type::regtype AND (name <> 'id' OR (
          pg_get_expr(adbin, adrelid) = 'uuid_generate_v7()'
          AND (c.oid, ARRAY[attnum]) IN (SELECT conrelid, conkey FROM pg_constraint WHERE contype = 'p'))))`),
  ).toEqual([]);
});

test("every table has the diagnostic trigger", async () => {
  expect(
    await list(`SELECT oid::regclass::text FROM ${TABLES} AND NOT EXISTS (
      SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgname = 'z99_trig_b_iu_set_diagnostic_columns'
        AND tgfoid = 'ms_syst_priv.trig_b_iu_set_diagnostic_columns'::regproc)`),
  ).toEqual([]);
});

test("a trigger's name says when it fires, and its function's name allows that", async () => {
  const { rows } = await db.owner.query(`
    SELECT tgname AS name, proname AS routine,
      CASE WHEN tgtype & 2 > 0 THEN 'b' WHEN tgtype & 64 > 0 THEN 'i' ELSE 'a' END AS timing,
      concat(CASE WHEN tgtype & 4 > 0 THEN 'i' END, CASE WHEN tgtype & 16 > 0 THEN 'u' END,
        CASE WHEN tgtype & 8 > 0 THEN 'd' END) AS operations
    FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid WHERE NOT tgisinternal`);
  expect(rows).not.toEqual([]);
  for (const { name, routine, timing, operations } of rows) {
    expect.soft(name).toMatch(new RegExp(`^[abcz]\\d\\d_trig_${timing}_${operations}_\\w+$`));
    const allowed = `^trig_[bai]*${timing}[bai]*_[iud]*${[...operations].join("[iud]*")}[iud]*_\\w+$`;
    expect.soft(routine).toMatch(new RegExp(allowed));
  }
});
