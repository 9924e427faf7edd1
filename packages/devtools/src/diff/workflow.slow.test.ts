import { existsSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { msdb } from "../../../../test/support/project.ts";
import { CHANGE, ORDERS, PLANS, releasedProject, sqlOf, tenant } from "../../test/diff/project.ts";
import { lintMigrations } from "../lint/lint.ts";

const placesOf = ({ changes }) =>
  changes.map(({ file, version }) => `${version} ${basename(file)}`);

test("the command edits a table, release after release, and undoes it", async () => {
  const project = await releasedProject({ "orders.sql": ORDERS });
  const cli = (args: string) => msdb(project.cwd, args, { env: project.env });
  const released = Object.entries(project.files()).filter(([path]) => path.includes("migrations"));
  project.edit("orders.sql", "note text", "discount int, note text");
  expect(await cli("build")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("msdb diff"),
  });

  const untouched = project.files();
  expect(await cli("diff --check")).toMatchObject({
    code: 3,
    stdout: expect.stringContaining("column public.orders.discount is missing"),
  });
  expect((await cli("diff --dry-run")).stdout).toContain("ADD COLUMN discount integer;");
  expect(project.files()).toEqual(untouched);

  expect(await cli("diff add_discount --json")).toMatchObject({
    code: 0,
    json: {
      changes: [{ file: "database/app/changes/add_discount.sql", version: "1.1.0" }],
      notes: [expect.stringContaining("public.orders.discount comes last")],
    },
  });
  expect((await cli("build")).code).toBe(0);
  expect(Object.entries(project.files())).toEqual(expect.arrayContaining(released));
  await project.release();

  project.write({ "orders.sql": ORDERS });
  expect((await cli("build")).code).toBe(2);
  const before = project.files();
  expect(await cli("diff")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--allow-drop"),
  });
  expect(project.files()).toEqual(before);
  expect((await cli("diff undo --allow-drop")).stdout).toMatch(/undo\.sql +plan 1\.2\.0/);
  await project.release();
  expect((await cli("diff --check")).code).toBe(0);
});

describe("within one draft", () => {
  test("a second change follows the first, and replaces it where they touch", async () => {
    const project = await releasedProject({ "orders.sql": ORDERS });
    project.edit("orders.sql", "note text", "remark text, a int");
    await project.diff({ name: "first", renames: { "public.orders.note": "remark" } });
    project.edit("orders.sql", "a int", "a int, b int UNIQUE");
    await expect(project.build()).rejects.toMatchObject({ kind: "edited_release" });
    expect(placesOf(await project.diff({ name: "second" }))).toEqual([
      "1.1.0 second.sql",
      "1.2.0 second_concurrently.sql",
    ]);

    project.edit("orders.sql", "a int, b int UNIQUE", "a bigint");
    const third = await project.diff({ name: "third" });
    expect(third.replaced).toHaveLength(3);
    expect(sqlOf(third)).toMatch(/^[^;]*RENAME COLUMN note TO remark;[^;]*ADD COLUMN a bigint;$/);
    expect(project.read(PLANS)).not.toMatch(/first|second|1\.2\.0/);
    await project.build();
  });

  test("putting the sources back leaves no trace, and drops nothing", async () => {
    const project = await releasedProject({ "orders.sql": ORDERS });
    const before = project.files();
    project.edit("orders.sql", ", note text", "");
    await project.diff({ allowDrop: true });
    project.write({ "orders.sql": ORDERS });
    await expect(project.build()).rejects.toMatchObject({ kind: "edited_release" });
    expect((await project.diff()).changes).toEqual([]);
    expect(project.files()).toEqual(before);
  });

  test("the build notices a change that is edited or unlisted, and diff proves an edit", async () => {
    const project = await releasedProject({ "orders.sql": ORDERS });
    const [file, plans] = ["app/changes/change.sql", project.read(PLANS)];
    project.edit("orders.sql", "note text", "note int");
    await project.diff();
    const listed = project.read(PLANS);
    project.write({ [PLANS]: plans });
    await expect(project.build()).rejects.toMatchObject({ kind: "edited_release" });

    project.write({ [PLANS]: listed });
    project.edit(file, "USING note::integer", "USING length(note)");
    await expect(project.build()).rejects.toThrow(/change\.sql:1: This change is new or edited/);
    expect((await project.diff()).changes).toEqual([]);
    await project.release();

    project.edit(file, "length(note)", "0");
    await expect(project.diff()).rejects.toThrow(/already run this change/);
  });
});

describe("beside hand-written sources", () => {
  const HISTORY = {
    "orders.sql": ORDERS,
    "view.sql": "CREATE OR REPLACE VIEW v AS SELECT id FROM orders;",
    "total.sql": "CREATE OR REPLACE FUNCTION total(int) RETURNS int LANGUAGE sql AS 'SELECT 1';",
    "lock.sql": "REVOKE EXECUTE ON ALL FUNCTIONS IN SCHEMA public FROM PUBLIC;",
  };

  test("an earlier ALTER stays, may be folded in, and sources may be listed again", async () => {
    const project = await releasedProject(HISTORY);
    project.write({ "alter.sql": "ALTER TABLE orders ADD paid int, ADD CHECK (id > 0);" });
    project.edit("view.sql", "SELECT id", "SELECT id, paid");
    project.edit("total.sql", "SELECT 1", "SELECT paid FROM orders");
    project.addPlan("1.1.0", ["alter.sql", "view.sql", "total.sql"]);
    await project.release();
    expect(await project.diff()).toMatchObject({ differs: false });

    project.edit("orders.sql", "note text", "paid int, note text, code text");
    const result = await project.diff();
    expect(sqlOf(result)).toBe("ALTER TABLE public.orders ADD COLUMN code text;");
    expect(result.notes).toContainEqual(expect.stringContaining("alter.sql:1 is left out"));
    await project.build();
  });

  test("the old overload of a function that is listed again is dropped", async () => {
    const project = await releasedProject(HISTORY);
    project.edit("total.sql", "total(int)", "total(bigint)");
    project.addPlan("1.1.0", ["total.sql"]);
    expect(sqlOf(await project.diff())).toContain("DROP FUNCTION public.total(integer);");
  });

  test("the change goes between the draft sources that it needs and those that need it", async () => {
    const project = await releasedProject({
      "orders.sql": `CREATE TYPE state AS ENUM ('open'); ${ORDERS}`,
    });
    const database = await tenant(await project.migrations());
    await database.query("INSERT INTO orders VALUES (1, 'a')");
    project.write({
      "customers.sql":
        "CREATE TABLE customers (id int PRIMARY KEY); INSERT INTO customers VALUES (7);",
      "fill.sql": `${CHANGE}UPDATE orders SET customer = 7;`,
    });
    project.addPlan("1.1.0", ["customers.sql", "fill.sql"]);
    project.edit("orders.sql", "'open'", "'open', 'new'");
    project.edit(
      "orders.sql",
      "text",
      "text, customer int NOT NULL REFERENCES customers, s state DEFAULT 'new'",
    );
    expect(placesOf(await project.diff({ name: "c" }))).toEqual([
      "1.0.1 c_enum_values.sql",
      "1.1.0 c.sql",
      "1.2.0 c_validate.sql",
    ]);
    expect(project.read(PLANS)).toContain('"customers.sql", "app/changes/c.sql", "fill.sql"');
    await database.migrate(await project.migrations());
    expect(await database.query("SELECT customer, s FROM orders")).toEqual([
      { customer: 7, s: "new" },
    ]);
  });

  test("a key that a draft needs at once is built in the blocking way, and marked", async () => {
    const project = await releasedProject({ "orders.sql": ORDERS });
    project.edit("orders.sql", "note text", "note text UNIQUE");
    project.write({ "links.sql": "CREATE TABLE links (note text REFERENCES orders (note));" });
    project.addPlan("1.1.0", ["links.sql"]);
    const { changes } = await project.diff();
    expect(changes).toMatchObject([
      { version: "1.1.0", sql: expect.stringContaining("-- BLOCKS") },
    ]);
    expect((await lintMigrations({ cwd: project.cwd })).findings).toHaveLength(1);
  });

  test("a change cannot hide a later edit of a draft source that it makes again", async () => {
    const project = await releasedProject({ "orders.sql": ORDERS });
    project.write({ "view.sql": "CREATE OR REPLACE VIEW v AS SELECT note FROM orders;" });
    project.addPlan("1.1.0", ["view.sql"]);
    project.edit("orders.sql", "text", "varchar");
    await project.diff();
    project.edit("view.sql", "note", "note, id");
    await expect(project.build()).rejects.toThrow(/view\.sql was edited/);
    expect(sqlOf(await project.diff())).toMatch(
      /CREATE VIEW public\.v AS\s+SELECT (orders\.)?note,/,
    );
    await project.release();

    project.edit("view.sql", "note, id", "note, id, 1 AS one");
    project.addPlan("1.2.0", ["view.sql"]);
    await project.build();
  });

  test("a draft's ALTER that carries an edit cannot be taken out unnoticed", async () => {
    const project = await releasedProject({ "orders.sql": ORDERS });
    const plans = project.read(PLANS);
    project.edit("orders.sql", "text", "text, paid int");
    project.write({ "alter.sql": "ALTER TABLE orders ADD paid int;" });
    project.addPlan("1.1.0", ["alter.sql"]);
    expect((await project.diff()).changes).toEqual([]);
    await project.build();
    project.write({ [PLANS]: plans });
    await expect(project.build()).rejects.toMatchObject({ kind: "edited_release" });
  });
});

test("a record of a newer format is refused, and a lost record is made again", async () => {
  const project = await releasedProject({ "orders.sql": ORDERS });
  project.edit("orders.sql", "CREATE TABLE", "create table");
  expect(await project.diff()).toMatchObject({ differs: true, changes: [] });
  await project.build();
  const record = "../migrations/app/diff.toml";
  project.edit(record, "format = 1", "format = 2");
  await expect(project.build()).rejects.toThrow(/format 2/);
  rmSync(join(project.source, record));
  await project.diff();
  expect(existsSync(join(project.source, record))).toBe(true);
});

test("lint has nothing to say about the forms that do not block", async () => {
  const project = await releasedProject({
    "orders.sql": `${ORDERS} CREATE INDEX old ON orders (note, id);`,
  });
  project.write({
    "orders.sql": `CREATE TABLE orders (id int PRIMARY KEY CHECK (id > 0), note text NOT NULL UNIQUE,
      parent int REFERENCES orders); CREATE INDEX ON orders (parent);`,
  });
  expect((await project.diff()).notes).toEqual([]);
  expect((await lintMigrations({ cwd: project.cwd })).findings).toEqual([]);
});
