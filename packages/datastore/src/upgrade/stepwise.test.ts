import { describe, expect, test } from "vitest";
import {
  build,
  failureOf,
  openSession,
  runnerIn,
  sharedDatastore,
  stepwise,
  terminate,
} from "../../test/fixtures.ts";
import { attemptUpgrade, getDatastoreState, repairDatastore, upgradeDatastore } from "../index.ts";

const { datastore, sql } = sharedDatastore();

const migrationOf = (...sources: string[]) => build({ "1.0.0": stepwise(...sources) });
const upgrade = async (...sources: string[]) =>
  upgradeDatastore(datastore, { migrations: await migrationOf(...sources) });
const indexes = async () =>
  (
    await sql(
      "SELECT indexrelid::regclass::text AS name, indisvalid FROM pg_index WHERE indrelid = 't'::regclass ORDER BY 1",
    )
  ).map(({ name, indisvalid }) => (indisvalid ? name : `${name} (invalid)`));

test.each(["", "IF NOT EXISTS"])(
  "a unique index %s resumes once the duplicate is gone",
  async (clause) => {
    const source = `CREATE TABLE t (a int); INSERT INTO t VALUES (1), (1);
    CREATE UNIQUE INDEX CONCURRENTLY ${clause} t_a ON t (a); INSERT INTO t VALUES (2);`;
    expect((await failureOf(upgrade(source))).context).toMatchObject({
      sqlstate: "23505",
      line: 2,
    });
    expect(await indexes()).toEqual([]);
    expect(await getDatastoreState(datastore)).toMatchObject({
      version: null,
      unfinished: [{ version: "1.0.0", stepsDone: 2 }],
    });

    await sql("DELETE FROM t WHERE ctid = '(0,1)'");
    await upgrade(source);
    expect(await indexes()).toEqual(["t_a"]);
    expect(await sql("TABLE t")).toEqual([{ a: 1 }, { a: 2 }]);
    expect(await getDatastoreState(datastore)).toMatchObject({ version: "1.0.0", unfinished: [] });
  },
);

test.each([
  ["CONCURRENTLY", "t_a", stepwise],
  ["CONCURRENTLY", "t_".repeat(40), stepwise],
  ["", "t_a", stepwise],
  ["", "t_a", (source) => source],
])(
  "IF NOT EXISTS never passes over someone else's invalid index: %s %s",
  async (how, name, plan) => {
    await sql("CREATE TABLE t AS VALUES (1), (1)");
    await expect(sql(`CREATE UNIQUE INDEX CONCURRENTLY ${name} ON t (column1)`)).rejects.toThrow();
    const source = `CREATE UNIQUE INDEX ${how} IF NOT EXISTS ${name.toUpperCase()} ON t (column1);`;
    const migrations = await build({ "1.0.0": plan(source) });
    expect(await failureOf(upgradeDatastore(datastore, { migrations }))).toMatchObject({
      kind: "invalid_index",
      context: { index: `public.${name.slice(0, 63)}` },
    });
    expect(await sql("TABLE msdb.migrations")).toEqual([]);
  },
);

test("a rerun has the settings that a block changed", async () => {
  await sql("CREATE SCHEMA s; CREATE TABLE s.t AS VALUES (1), (1)");
  const source = `DO $$ BEGIN PERFORM set_config('search_path', 's', false); END $$;
    CREATE UNIQUE INDEX CONCURRENTLY t_a ON s.t (column1); CREATE TABLE later ();`;
  await failureOf(upgrade(source));
  await sql("TRUNCATE s.t");
  await upgrade(source);
  expect(await sql("TABLE s.later")).toEqual([]);
});

test.each([
  ["in steps", stepwise],
  ["in a transaction", (...sources) => ({ sources })],
])("%s, no source inherits settings, and RESET ROLE leads to the owner", async (_, plan) => {
  const sources = [
    "CREATE SCHEMA s;",
    "SET search_path = s; PERFORM 1;",
    "RESET ROLE; CREATE TABLE t ();",
  ];
  await upgradeDatastore(datastore, { migrations: await build({ "1.0.0": plan(...sources) }) });
  expect(
    await sql(
      "SELECT schemaname, tableowner = current_user AS owned FROM pg_tables WHERE tablename = 't'",
    ),
  ).toEqual([{ schemaname: "public", owned: true }]);
});

test("a rerun has the settings that the failed statement had, and a group is all or nothing", async () => {
  const sources = [
    "SET work_mem = '77MB'; CREATE SCHEMA s; CREATE TABLE s.seen (v text);",
    `SET search_path = s;
     BEGIN; SET LOCAL work_mem = '88MB'; INSERT INTO seen VALUES (current_setting('work_mem')); COMMIT;
     BEGIN; INSERT INTO seen VALUES (current_setting('work_mem')); TABLE gate; COMMIT;`,
  ];
  expect((await failureOf(upgrade(...sources))).context.sqlstate).toBe("42P01");
  await sql("CREATE TABLE s.gate ()");
  await upgrade(...sources);
  const [{ work_mem }] = await sql("SHOW work_mem");
  expect(await sql("TABLE s.seen")).toEqual([{ v: "88MB" }, { v: work_mem }]);
});

test("an edited migration resumes only if what has run is unchanged", async () => {
  await failureOf(upgrade("CREATE TABLE t (a int); SELECT 1/0;"));
  const refused = [
    await migrationOf("CREATE TABLE t (b int); SELECT 1;"),
    await build({ "1.0.0": "CREATE TABLE t (a int);" }),
    await build({ "1.1.0": "SELECT;" }),
  ];
  for (const migrations of refused) {
    await expect(upgradeDatastore(datastore, { migrations })).rejects.toMatchObject({
      kind: "cannot_resume",
      message: expect.stringContaining("msdb repair"),
    });
  }
  expect((await upgrade("CREATE TABLE t (a int); SELECT 1;")).applied).toEqual(["1.0.0"]);
});

test("marking a migration as applied forgets its progress", async () => {
  const migrations = await migrationOf("SELECT; SELECT 1/0;");
  await failureOf(upgradeDatastore(datastore, { migrations }));
  await repairDatastore(datastore, { migrations, markApplied: "1.0.0" });
  expect(await sql("TABLE msdb.progress")).toEqual([]);
});

test("whole bodies, procedures that commit and maintenance commands run", async () => {
  await upgrade(`CREATE TABLE t (a int PRIMARY KEY); CREATE TABLE log (a int);
    CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; END;
    CREATE RULE r AS ON INSERT TO t DO ALSO (INSERT INTO log VALUES (1); INSERT INTO log VALUES (2));
    DO $$ BEGIN INSERT INTO t VALUES (f()); COMMIT; END $$;
    VACUUM t; REINDEX TABLE CONCURRENTLY t;`);
  expect(await sql("TABLE log")).toEqual([{ a: 1 }, { a: 2 }]);
  expect(await indexes()).toEqual(["t_pkey"]);
});

describe("a runner whose backend dies", () => {
  /** Lets the runner get as far as waiting behind `lock`, in a statement that holds `text`. */
  async function interrupt(source: string, lock: string, text: string) {
    const migrations = await migrationOf(source);
    const blocker = await openSession(datastore, `BEGIN; ${lock}`);
    const run = attemptUpgrade(datastore, { migrations, retries: 0, lockTimeoutMs: 60_000 });
    await terminate(datastore, await runnerIn(datastore, text, "Lock"));
    expect((await run).result.outcome).toBe("failed");
    await blocker.query("ROLLBACK");
  }

  test("inside an index build leaves an invalid index, which the next run replaces", async () => {
    await sql("CREATE TABLE t (a int)");
    const source = "CREATE INDEX CONCURRENTLY IF NOT EXISTS t_a ON t (a);";
    await interrupt(source, "INSERT INTO t VALUES (1)", "CONCURRENTLY");
    expect(await indexes()).toEqual(["t_a (invalid)"]);
    await upgrade(source);
    expect(await indexes()).toEqual(["t_a"]);
  });

  test.each(["CREATE INDEX CONCURRENTLY ON u (a);", "-- Removed."])(
    "inside an index build leaves nothing once that step has become: %s",
    async (edited) => {
      await sql("CREATE TABLE t (a int); CREATE TABLE u (a int)");
      const source = "CREATE INDEX CONCURRENTLY t_a ON t (a);";
      await interrupt(source, "INSERT INTO t VALUES (1)", "CONCURRENTLY");
      await upgrade(edited);
      expect(await indexes()).toEqual([]);
    },
  );

  test.each([
    ["CREATE INDEX CONCURRENTLY t_b ON t (b);", ["t_a", "t_b"]],
    ["CREATE INDEX CONCURRENTLY ON t (b);", ["t_a", "t_b_idx"]],
    ["DROP INDEX CONCURRENTLY t_a;", []],
  ])("after %s, but before its record, does not repeat it", async (source, expected) => {
    await upgradeDatastore(datastore, { migrations: await build({ "0.1.0": "SELECT;" }) });
    await sql(`DELETE FROM msdb.migrations; CREATE TABLE t (a int, b int); CREATE INDEX t_a ON t (a);
      CREATE FUNCTION die() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        SET ROLE NONE; PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(60); END $$;
      CREATE TRIGGER die BEFORE DELETE ON msdb.progress EXECUTE FUNCTION die()`);
    await failureOf(
      upgradeDatastore(datastore, { migrations: await migrationOf(source), retries: 0 }),
    );
    await sql("DROP FUNCTION die CASCADE");
    expect(await indexes()).toEqual(expected);
    await upgrade(source);
    expect(await indexes()).toEqual(expected);
  });

  test("inside a concurrent detach leaves it pending, and the next run completes it", async () => {
    await sql(
      "CREATE TABLE t (a int) PARTITION BY LIST (a); CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1)",
    );
    const source = "ALTER TABLE t DETACH PARTITION t1 CONCURRENTLY;";
    const state = () => sql("SELECT inhdetachpending FROM pg_inherits");
    await interrupt(source, "TABLE t", "DETACH");
    expect(await state()).toEqual([{ inhdetachpending: true }]);
    await upgrade(source);
    expect(await state()).toEqual([]);
  });
});
