import { describe, expect, test } from "vitest";
import { FAILING, FOUND, HARMLESS, SCHEMA } from "../../../../test/support/lint-cases.ts";
import { msdb, testProject } from "../../../../test/support/project.ts";
import { lintMigrations } from "./lint.ts";

/** Replays each source as a migration of its own, and gives its findings. */
async function replay(sources, first = SCHEMA) {
  const drafts = sources.map((source, index) => [`1.${index + 1}.0`, source]);
  const { folder, env } = await testProject({ "1.0.0": first, ...Object.fromEntries(drafts) });
  const { findings } = await lintMigrations({ cwd: folder, env, replay: true });
  return drafts.map(([version]) => findings.filter((finding) => finding.version === version));
}

const rulesOf = (findings) => findings.map(({ rule }) => rule);
const hidden = (sql) => `DO $$ BEGIN EXECUTE $q$ ${sql} $q$; END $$;`;
const outside = (sql) => ({ sql, plan: "transaction = false" });

test("it sees through dynamic SQL and functions, and names the lock", async () => {
  const cases = [
    ["table-rewrite", hidden("ALTER TABLE app.orders ADD a app.email"), "ACCESS EXCLUSIVE"],
    ["table-rewrite", outside(hidden("ALTER TABLE app.keyless ALTER id TYPE bigint")), "keyless"],
    [
      "blocking-index",
      hidden("CREATE INDEX ON app.hits (day)"),
      "app.hits while it held the lock SHARE",
    ],
    ["blocking-constraint", hidden("ALTER TABLE app.orders ALTER note SET NOT NULL"), "orders"],
    [
      "blocking-constraint",
      hidden("ALTER TABLE app.loose ADD FOREIGN KEY (day) REFERENCES app.orders"),
      "app.loose while it held the lock SHARE ROW EXCLUSIVE",
    ],
    [
      "scan-under-lock",
      `CREATE FUNCTION fill() RETURNS void LANGUAGE sql AS 'UPDATE app.orders SET paid = 1';
       ALTER TABLE app.orders ADD b int; SELECT fill();`,
      "ACCESS EXCLUSIVE",
    ],
    ["blocking-refresh", hidden("REFRESH MATERIALIZED VIEW app.sums"), "app.sums"],
    ["truncate", hidden("TRUNCATE app.loose"), "app.loose"],
    ["drop-column", hidden("DROP TYPE app.state CASCADE"), "app.orders.state"],
    ["drop-object", hidden("DROP VIEW app.large"), "app.large"],
    ["rename-column", hidden("ALTER TABLE app.orders RENAME b TO c"), "app.orders.b"],
    ["rename-table", hidden("ALTER TABLE app.loose RENAME TO tight"), "app.loose"],
    ["drop-table", hidden("DROP TABLE app.keyless"), "app.keyless"],
    ["drop-table", outside("DO $$ BEGIN EXECUTE 'DROP TABLE app.tight'; COMMIT; END $$;"), "tight"],
  ];
  const found = await replay(cases.map(([, source]) => source));
  expect(found).toMatchObject(
    cases.map(([rule, , text]) => [{ rule, message: expect.stringContaining(text) }]),
  );
});

test("it clears what is harmless, and only that", async () => {
  const first = `CREATE TABLE t (a varchar(5), b varchar(5) CHECK (b <> ''), c int, d int PRIMARY KEY);
    INSERT INTO t VALUES ('a', 'b', 1, 1); ANALYZE t;
    CREATE TABLE p (a varchar(5), k int) PARTITION BY LIST (k);
    CREATE FUNCTION one() RETURNS int LANGUAGE sql AS 'SELECT 1';`;
  const cases = [
    ["ALTER TABLE t ALTER a TYPE varchar(10);", []],
    ["DO $$ BEGIN ALTER TABLE t ALTER a TYPE varchar(20); END $$;", []],
    [outside("ALTER TABLE t ALTER a TYPE text; UPDATE t SET c = 2;"), []],
    [outside("CREATE INDEX CONCURRENTLY ON t (c);"), []],
    [
      outside("BEGIN; SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; UPDATE t SET c = 3; COMMIT;"),
      [],
    ],
    ["ALTER TABLE t ADD e int DEFAULT one(); UPDATE t SET e = 2 WHERE d = 1;", []],
    ["ALTER TABLE t ALTER b TYPE varchar(10);", ["table-rewrite"]],
    ["ALTER TABLE t ALTER a TYPE varchar(3);", ["table-rewrite"]],
    ["ALTER TABLE p ALTER a TYPE varchar(3);", ["table-rewrite"]],
    [outside("VACUUM FULL t;"), ["table-rewrite"]],
    [
      "LOCK t; DO $$ BEGIN IF false THEN ALTER TABLE t ALTER c TYPE bigint; END IF; END $$;",
      ["table-rewrite"],
    ],
    [`-- msdb:ignore drop-column\n${hidden("ALTER TABLE t DROP e")}`, []],
    ["ALTER TABLE t ALTER c TYPE bigint; -- msdb:ignore table-rewrite", []],
  ];
  const found = await replay(
    cases.map(([source]) => source),
    first,
  );
  expect(found.map(rulesOf)).toEqual(cases.map(([, rules]) => rules));
});

test("the command gives the line of each finding, and of a statement that fails", async () => {
  const { folder, env } = await testProject({
    "1.0.0": "CREATE TABLE t (a int, b int DEFAULT <%= n %>);",
    "1.1.0": `SELECT 1;\n${hidden("ALTER TABLE t DROP a")}\nSELECT a FROM t;`,
  });
  const run = (args) => msdb(folder, args, { env: { MSDB_URL: env.MSDB_URL } });
  expect((await run("lint --replay")).stderr).toMatch(/binding "n".*--bind/);
  const { code, json } = await run("lint --replay --bind n=1 --json");
  expect(code).toBe(3);
  expect(json.findings).toMatchObject([
    { rule: "drop-column", location: { file: "database/1.1.0.sql", line: 2 } },
    { rule: "replay-failed", location: { line: 3 }, message: expect.stringContaining('"a"') },
  ]);
  expect((await msdb(folder, "lint", { env: { MSDB_URL: "" } })).code).toBe(0);
});

// Each case takes a database, so only every tenth runs by default.
describe("PostgreSQL agrees with the rules", () => {
  const some = (cases) =>
    cases.filter((_, index) => process.env.MSDB_TEST_ALL_LINT_CASES || index % 10 === 0);
  const needsSameSource = ([rule]) => rule !== "old-overload";

  test.each(some(FOUND.filter(needsSameSource)))("%s: %s", async (rule, sql) => {
    const [findings] = await replay([sql]);
    expect(rulesOf(findings)).toEqual(FAILING.includes(rule) ? [rule, "replay-failed"] : [rule]);
  });

  test.each(some(HARMLESS))("no finding: %s", async (sql) => {
    expect(await replay([sql])).toEqual([[]]);
  });
});
