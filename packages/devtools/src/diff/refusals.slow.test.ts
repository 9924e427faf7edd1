import { beforeAll, describe, expect, test } from "vitest";
import { releasedProject } from "../../test/diff/project.ts";
import { prepareChanges } from "../../test/diff/run-changes.ts";

const SOURCE = `CREATE TYPE mood AS ENUM ('low', 'high');
CREATE TABLE t (id int, a int, b text);
CREATE TABLE p (id int, k int) PARTITION BY RANGE (id);
CREATE VIEW v AS SELECT id FROM p;
CREATE SEQUENCE q;
CREATE TABLE log (x int);
CREATE FUNCTION f() RETURNS SETOF log LANGUAGE sql AS 'SELECT 1';`;

describe("a refusal names its cause, and leaves every file", () => {
  let project: Awaited<ReturnType<typeof releasedProject>>;
  beforeAll(async () => {
    project = await releasedProject({ "t.sql": SOURCE });
  });

  test.each([
    ["a int", "c bigint", {}, "would_drop", "`renames` public.t.a=c"],
    ["TABLE t", "TABLE u", {}, "would_drop", "`renames` public.t=u"],
    ["SEQUENCE q", "SEQUENCE r", {}, "would_drop", "`renames` public.q=r"],
    [
      "(x int);\nCREATE FUNCTION f() RETURNS SETOF log LANGUAGE sql AS 'SELECT 1",
      "(y int, x int); CREATE FUNCTION f() RETURNS SETOF log LANGUAGE sql AS 'SELECT 2, 1",
      {},
      "cannot_write",
      "function public.f() relies on the order",
    ],
    ["'high'", "'top'", {}, "would_drop", "`renames` public.mood.high=top"],
    [
      "a int",
      "a int GENERATED ALWAYS AS (id) STORED",
      {},
      "would_drop",
      "values of column public.t.a",
    ],
    ["RANGE (id)", "RANGE (k)", { allowDrop: true }, "cannot_write", "table public.p"],
    ["b text", "b text, c int NOT NULL", {}, "cannot_write", "public.t.c is NOT NULL"],
    ["b text", "b text[]", {}, "cannot_write", "public.t.b changes from text to text[]"],
    ["a int", "a uuid", {}, "unproved", "ALTER TABLE public.t"],
    ["a int, b text", "b text, a int", {}, "unproved", "public.t: column order"],
    [
      "b text);",
      "b text); CREATE TEXT SEARCH CONFIGURATION ts (COPY = english);",
      {},
      "unproved",
      "public.ts is missing",
    ],
    ["(id int, k int) PARTITION BY RANGE (id)", "(k int)", {}, "sources_fail", "t.sql:4: "],
    ["a int", "c int", { renames: { "public.t.aa": "c" } }, "invalid_option", "no public.t.aa"],
    ["a int", "c int", { renames: { t: "c" } }, "invalid_option", "schema.table"],
    ["a int", "a bigint", { name: "../up" }, "invalid_option", "cannot name the change"],
  ])("%s becomes %s", async (from, to, options, kind, message) => {
    project.write({ "t.sql": SOURCE.replace(from, to) });
    const before = project.files();
    await expect(project.diff(options)).rejects.toMatchObject({
      kind,
      message: expect.stringContaining(message),
    });
    expect(project.files()).toEqual(before);
  });
});

test("a narrower type fails on each value that it would alter", async () => {
  const narrowings = [
    ["varchar(10)", "varchar(3)", "abcdef"],
    ["text", "varchar(3)", "abc  "],
    ["text", "char(2)", "abc"],
    ["varchar(10)[]", "varchar(3)[]", "{abcdef}"],
    ["int", "varchar(2)", "123"],
    ["bigint", "smallint", "100000"],
    ["numeric(8,3)", "numeric(8,1)", "1.234"],
    ["numeric", "int", "1.5"],
    ["double precision", "real", "0.123456789"],
    ["text", "numeric(5,1)", "1.25"],
    ["text", "date", "2024-01-02 10:00"],
    ["timestamp", "date", "2024-01-02 10:00"],
    ["timestamptz", "timestamptz(0)", "2024-01-02 10:00:00.4"],
    ["int", "boolean", "5"],
    ["bit(4)", "bit(2)", "1011"],
  ];
  const { project, database, diff } = await prepareChanges(
    narrowings.map(([from, to]) => ({
      name: from,
      before: `CREATE TABLE t (c ${from});`,
      after: `CREATE TABLE t (c ${to});`,
    })),
  );
  await diff();
  const migrations = await project.migrations();
  for (const [index, [from, to, value]] of narrowings.entries()) {
    await database.query(`INSERT INTO s${index}.t VALUES ('${value}')`);
    await expect(database.migrate(migrations), `${from} to ${to}`).rejects.toMatchObject({
      context: { sqlstate: expect.stringMatching(/^2[23]/) },
    });
    await database.query(`DELETE FROM s${index}.t`);
  }
  await database.migrate(migrations);
});
