import { describe, expect, test } from "vitest";
import { mistakesOf, statementsOf } from "../../test/project.ts";

const OUTSIDE = "transaction = false";

const NEED_NO_TRANSACTION = [
  ["CREATE UNIQUE INDEX CONCURRENTLY i ON t (a);", "index"],
  ["REINDEX (CONCURRENTLY) TABLE t;", "index"],
  ["REINDEX SCHEMA s;", "standalone"],
  ["VACUUM t;", "standalone"],
  ["CLUSTER;", "standalone"],
  ["DROP INDEX CONCURRENTLY i;", "standalone"],
  ["ALTER TABLE t DETACH PARTITION p CONCURRENTLY;", "standalone"],
  ["CREATE DATABASE d;", "standalone"],
  ["ALTER DATABASE d SET TABLESPACE s;", "standalone"],
  ["ALTER SYSTEM SET work_mem = 1;", "standalone"],
  ["CREATE SUBSCRIPTION s CONNECTION 'c' PUBLICATION p;", "standalone"],
  ["DO $$ BEGIN LOOP COMMIT; END LOOP; END $$;", "standalone"],
];

describe("in a transaction", () => {
  test.each(NEED_NO_TRANSACTION)("%s is refused", async (sql) => {
    expect(await mistakesOf(statementsOf(`SELECT 1;\n${sql}`))).toMatchObject([
      { kind: "needs_no_transaction", line: 2, message: expect.stringContaining(OUTSIDE) },
    ]);
  });

  test.each([
    "CREATE TABLE half (i int); COMMIT; SELECT 1/0;",
    "BEGIN; SELECT 1; COMMIT; BEGIN; SELECT 2; COMMIT;",
    "BEGIN; SELECT 1;",
    "BEGIN; SELECT 1; ROLLBACK;",
    "BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT 1; COMMIT;",
    "PREPARE TRANSACTION 'a';",
  ])("%s is refused", async (sql) => {
    expect((await mistakesOf(statementsOf(sql)))[0].kind).toBe("transaction_control");
  });

  test("one BEGIN … COMMIT around a source is dropped", async () => {
    expect(await statementsOf("-- top\nSTART TRANSACTION;\nSELECT 1;\nSELECT 2;\nEND")).toEqual([
      { kind: "plain", sql: "SELECT 1;", line: 3, column: 1 },
      { kind: "plain", sql: "SELECT 2;", line: 4, column: 1 },
    ]);
  });

  test.each([
    ["SAVEPOINT s;", "plain"],
    ["ROLLBACK TO s;", "plain"],
    ["CALL p();", "plain"],
    ["ANALYZE t;", "plain"],
    ["REINDEX (CONCURRENTLY false) TABLE t;", "plain"],
    ["REFRESH MATERIALIZED VIEW CONCURRENTLY v;", "plain"],
    ["DO $$ BEGIN CREATE TEMP TABLE t () ON COMMIT DROP; END $$;", "plain"],
    ["CREATE PROCEDURE p() LANGUAGE plpgsql AS $$ BEGIN COMMIT; END $$;", "plain"],
    ["SELECT set_config('a.b', 'c', false) FROM t;", "plain"],
    ["SELECT pg_catalog.set_config('search_path', '', false);", "setting"],
    ["SET LOCAL ROLE r;", "setting"],
    ["RESET ALL;", "setting"],
  ])("%s is %s", async (sql, kind) => {
    expect(await statementsOf(sql)).toMatchObject([{ kind }]);
  });
});

describe("with transaction = false", () => {
  test.each([
    ...NEED_NO_TRANSACTION,
    ["CALL p();", "standalone"],
    ["DO $$ BEGIN CALL p(); END $$;", "standalone"],
    ["DO $$ BEGIN PERFORM 1; END $$;", "plain"],
  ])("%s is %s", async (sql, kind) => {
    expect(await statementsOf(sql, OUTSIDE)).toMatchObject([{ kind }]);
  });

  test("a BEGIN … COMMIT group joins its later statements to the first", async () => {
    const source = "SELECT 1; BEGIN; SET LOCAL a.b = 1; CALL p(); COMMIT; BEGIN; SELECT 2; COMMIT;";
    const statements = await statementsOf(source, OUTSIDE);
    expect(statements.map(({ kind, joined }) => [kind, joined])).toEqual([
      ["plain", undefined],
      ["setting", undefined],
      ["plain", true],
      ["plain", undefined],
    ]);
  });

  test.each([
    ["BEGIN; SELECT 1;", "no COMMIT"],
    ["BEGIN; BEGIN; COMMIT;", "no COMMIT"],
    ["SELECT 1; COMMIT;", "no BEGIN"],
    ["BEGIN; VACUUM; COMMIT;", "below the COMMIT"],
    ["SAVEPOINT s;", "only for its transaction"],
    ["SET LOCAL work_mem = 1;", "only for its transaction"],
  ])("%s is refused", async (sql, reason) => {
    expect((await mistakesOf(statementsOf(sql, OUTSIDE)))[0].message).toContain(reason);
  });
});
