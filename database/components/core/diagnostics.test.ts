import { afterAll, expect, test } from "vitest";
import { componentDatabase } from "../../../test/support/components.ts";
import { column, value } from "../assertions.test-support.ts";

const db = await componentDatabase(["core"], "GRANT USAGE ON SCHEMA ms_appl_data TO PUBLIC");
afterAll(db.drop);
const { owner, appusr, roles } = db;

let tables = 0;

/** A table with the trigger. The application role gets no grant but the one on the table. */
async function createTable(columns: string, options = "") {
  const table = `ms_appl_data.t${++tables}`;
  await owner.query(`
    CREATE TABLE ${table} (
      id uuid DEFAULT uuid_generate_v7(), ${columns},
      diag_timestamp_created timestamptz, diag_role_created text,
      diag_timestamp_modified timestamptz, diag_wallclock_modified timestamptz,
      diag_role_modified text, diag_row_version bigint, diag_update_count bigint) ${options};
    CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns BEFORE INSERT OR UPDATE ON ${table}
      FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();
    GRANT SELECT, INSERT, UPDATE ON ${table} TO ${roles.appusr}`);
  return table;
}

const row = (table) => value(appusr, `SELECT to_jsonb(t) FROM ${table} t`);
/** Updates as the application, and gives `row version/update count`. */
const update = (table, set) =>
  value(
    appusr,
    `UPDATE ${table} SET ${set} RETURNING diag_row_version || '/' || diag_update_count`,
  );

const FORGED = `diag_timestamp_created = '2001-01-01', diag_role_created = 'forged',
  diag_timestamp_modified = '2001-01-01', diag_wallclock_modified = '2001-01-01',
  diag_role_modified = 'forged', diag_row_version = 99, diag_update_count = NULL`;

test("an insert sets all seven columns, whatever it was given", async () => {
  const table = await createTable("n int");
  const { rows } = await appusr.query(
    `INSERT INTO ${table} VALUES (DEFAULT, 1, '2001-01-01', 'x', '2001-01-01', '2001-01-01', 'x', 9, 9)
     RETURNING diag_timestamp_created = now(), diag_timestamp_modified = now() AS modified,
       diag_wallclock_modified > now() AS later`,
  );
  expect(Object.values(rows[0])).toEqual([true, true, true]);
  expect(await row(table)).toMatchObject({
    diag_role_created: roles.appusr,
    diag_role_modified: roles.appusr,
    diag_row_version: 1,
    diag_update_count: 0,
  });
});

test("a change moves the modified columns, under the login role", async () => {
  const table = await createTable("n int");
  await appusr.query(`INSERT INTO ${table} (n) VALUES (1)`);
  const before = await row(table);
  const { rows } = await owner.query(
    `UPDATE ${table} SET n = 2, ${FORGED}
     RETURNING diag_timestamp_modified = now() AND diag_wallclock_modified > now() AS timed`,
  );
  expect(rows).toEqual([{ timed: true }]);
  expect(await row(table)).toMatchObject({
    n: 2,
    diag_timestamp_created: before.diag_timestamp_created,
    diag_role_created: roles.appusr,
    diag_role_modified: roles.migrator,
    diag_row_version: 2,
    diag_update_count: 1,
  });
});

test.each([
  ["writes the same value", "n = n"],
  ["only forges the diagnostic columns", FORGED],
])("an update that %s moves only the update count", async (_, set) => {
  const table = await createTable("n int");
  await appusr.query(`INSERT INTO ${table} (n) VALUES (1)`);
  const before = await row(table);
  await owner.query(`UPDATE ${table} SET ${set}`);
  expect(await row(table)).toEqual({ ...before, diag_update_count: 1 });
});

test("sees changes to and from NULL, and in types without equality", async () => {
  const table = await createTable("doc json, at point, price numeric");
  const doc = String.raw`'{"b": 1,  "a": "\u0000"}'`;
  await appusr.query(`INSERT INTO ${table} (doc, price) VALUES (${doc}, 1.0)`);
  expect(await update(table, `doc = ${doc}, at = NULL`)).toBe("1/1");
  expect(await update(table, "at = '(1,2)'")).toBe("2/2");
  expect(await value(appusr, `SELECT doc::text = ${doc} FROM ${table}`)).toBe(true);
  expect(await update(table, "doc = 'null'")).toBe("3/3");
  expect(await update(table, "doc = NULL")).toBe("4/4");
  expect(await update(table, "price = 1.00")).toBe("5/5");
});

test("a generated column is not taken for a change", async () => {
  await owner.query("CREATE DOMAIN ms_appl_data.known AS int CHECK (VALUE IS NOT NULL)");
  const table = await createTable("n int, doc json, twice int GENERATED ALWAYS AS (n * 2) STORED");
  await appusr.query(`INSERT INTO ${table} (n, doc) VALUES (1, '{ }')`);
  expect(await update(table, "n = 1")).toBe("1/1");
  expect(await update(table, "n = 2")).toBe("2/2");
  await owner.query(`ALTER TABLE ${table} ADD k ms_appl_data.known GENERATED ALWAYS AS (n) STORED`);
  expect(await update(table, "doc = '{ }'")).toBe("2/3");
  expect(await update(table, "doc = '{}'")).toBe("3/4");
  expect(await row(table)).toMatchObject({ twice: 4, k: 2 });
});

test("follows a table that is altered while a session has the trigger cached", async () => {
  const table = await createTable("n int, gone int");
  await appusr.query(`INSERT INTO ${table} (n) VALUES (1)`);
  for (let count = 1; count <= 8; count++) expect(await update(table, "n = n")).toBe(`1/${count}`);
  await owner.query(
    `ALTER TABLE ${table} DROP gone, ADD twice int GENERATED ALWAYS AS (n * 2) STORED`,
  );
  expect(await update(table, "n = n")).toBe("1/9");
  await owner.query(`ALTER TABLE ${table} ALTER twice DROP EXPRESSION, ADD added int DEFAULT 5`);
  expect(await update(table, "n = n")).toBe("1/10");
  expect(await update(table, "twice = 7")).toBe("2/11");
});

test("follows a table that is altered in the middle of a transaction", async () => {
  const table = await createTable("n int");
  await owner.query(`
    INSERT INTO ${table} (n) VALUES (1);
    UPDATE ${table} SET n = n;
    ALTER TABLE ${table} ADD twice int GENERATED ALWAYS AS (n * 2) STORED;
    UPDATE ${table} SET n = n`);
  expect(await row(table)).toMatchObject({ diag_row_version: 1, diag_update_count: 2 });
});

test("works on partitions", async () => {
  const table = await createTable("n int, note text", "PARTITION BY LIST (n)");
  await owner.query(`CREATE TABLE ${table}_rest PARTITION OF ${table} DEFAULT`);
  await appusr.query(`INSERT INTO ${table} (n) VALUES (1)`);
  expect(await update(table, "note = NULL")).toBe("1/1");
  expect(await update(table, "note = 'a'")).toBe("2/2");
});

test("does not store a large value again when another column changes", async () => {
  const table = await createTable("n int, body text");
  await owner.query(`ALTER TABLE ${table} ALTER body SET STORAGE EXTERNAL`);
  await appusr.query(`INSERT INTO ${table} (n, body) VALUES (1, repeat('x', 100000))`);
  const toastSize = `SELECT pg_relation_size(reltoastrelid) FROM pg_class WHERE oid = $1::regclass`;
  const before = await value(owner, toastSize, [table]);
  expect(await update(table, "n = 2")).toBe("2/1");
  expect(await update(table, "body = repeat('x', 100000)")).toBe("2/2");
  const rewritten = await value(owner, toastSize, [table]);
  expect(Number(rewritten)).toBeLessThan(Number(before) * 2.5);
  expect(await update(table, "n = 3")).toBe("3/3");
  expect(await value(owner, toastSize, [table])).toBe(rewritten);
});

test("the caller's search_path does not reach the values", async () => {
  const table = await createTable("n int");
  await owner.query(`
    CREATE FUNCTION ms_appl_data.now() RETURNS timestamptz RETURN '2001-01-01'::timestamptz;
    CREATE OPERATOR ms_appl_data.+ (LEFTARG = bigint, RIGHTARG = int, FUNCTION = int84mi)`);
  await appusr.query("SET search_path = ms_appl_data, pg_catalog");
  await appusr.query(`INSERT INTO ${table} (n) VALUES (1)`);
  expect(await update(table, "n = 2")).toBe("2/1");
  await appusr.query("RESET search_path");
  expect(
    await column(
      appusr,
      `SELECT least(diag_timestamp_created, diag_timestamp_modified) > '2002-01-01' FROM ${table}`,
    ),
  ).toEqual([true]);
});
