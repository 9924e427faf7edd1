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

describe("transaction modes", () => {
  const refusalOf = async (sql, more = "") => (await mistakesOf(statementsOf(sql, more)))[0];
  const NEED_A_GROUP = [
    "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ;",
    "SET LOCAL TRANSACTION READ WRITE, NOT DEFERRABLE;",
    "SET transaction_isolation = 'serializable';",
  ];

  test.each(NEED_A_GROUP)("%s builds only at the start of a group", async (sql) => {
    const source = `BEGIN;\n${sql} SELECT 1; COMMIT;`;
    expect(await refusalOf(source)).toMatchObject({
      kind: "transaction_control",
      line: 2,
      message: expect.stringContaining(OUTSIDE),
    });
    expect(await statementsOf(source, OUTSIDE)).toHaveLength(2);
    for (const misplaced of [sql, `BEGIN; SET LOCAL a.b = 1; ${sql} COMMIT;`]) {
      expect((await refusalOf(misplaced, OUTSIDE)).message).toContain("the first statement");
    }
  });

  test.each([
    ["SET TRANSACTION READ ONLY;", "ledger"],
    ["SET LOCAL transaction_read_only = on;", "ledger"],
    ["SELECT set_config('transaction_read_only', 'on', true);", "ledger"],
    ["SET TRANSACTION SNAPSHOT '00000003-0000001B-1';", "Remove it"],
    ["RESET transaction_isolation;", "Remove it"],
    ["SELECT set_config('transaction_isolation', 'serializable', true);", "the first statement"],
    ["DO $$ BEGIN SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; END $$;", "the first statement"],
  ])("%s is refused everywhere", async (sql, reason) => {
    for (const more of ["", OUTSIDE]) {
      expect((await refusalOf(`BEGIN; ${sql} SELECT 1; COMMIT;`, more)).message).toContain(reason);
    }
  });

  test.each([
    ["BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT 1; COMMIT;", "BEGIN; SET TRANSACTION"],
    ["START TRANSACTION READ ONLY; SELECT 1; COMMIT;", "ledger"],
    ["SET SESSION CHARACTERISTICS AS TRANSACTION READ ONLY; SELECT 1;", "steps after it"],
  ])("%s is refused with its remedy", async (sql, remedy) => {
    expect((await refusalOf(sql, OUTSIDE)).message).toContain(remedy);
  });

  test.each([
    "SET CONSTRAINTS ALL DEFERRED;",
    "LOCK TABLE t;",
    "DECLARE c CURSOR FOR SELECT 1;",
    "CREATE TEMP TABLE t (a int) ON COMMIT DROP;",
    "SELECT pg_advisory_xact_lock(1);",
    "SET TRANSACTION ISOLATION LEVEL READ COMMITTED, READ WRITE;",
  ])("%s needs a transaction around it", async (sql) => {
    expect(await statementsOf(sql)).toHaveLength(1);
    expect(await statementsOf(`BEGIN; ${sql} COMMIT;`, OUTSIDE)).toHaveLength(1);
    expect((await refusalOf(sql, OUTSIDE)).message).toContain("only for its transaction");
  });
});
