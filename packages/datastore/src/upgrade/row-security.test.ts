import { formatMigration, parseMigration } from "@msdb/migration";
import { describe, expect, test } from "vitest";
import { query } from "../../../../test/support/server.ts";
import { build, failureOf, sharedDatastore, stepwise } from "../../test/fixtures.ts";
import { contextConfig, upgradeDatastore } from "../index.ts";

const { datastore, sql } = sharedDatastore();

const FORCED = `CREATE TABLE t (org text, old int, new int); INSERT INTO t VALUES ('a', 1), ('b', 2);
  ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
  CREATE POLICY own ON t USING (org = current_setting('app.org', true));`;
const COPY = "UPDATE t SET new = old;";

const upgrade = async (plan) =>
  upgradeDatastore(datastore, { migrations: await build({ "1.0.0": FORCED, "1.1.0": plan }) });
const copied = async () =>
  (await sql("ALTER TABLE t NO FORCE ROW LEVEL SECURITY; SELECT new FROM t ORDER BY org")).map(
    (row) => row.new,
  );

test.each([
  ["an update", COPY],
  ["a step", stepwise(COPY)],
  ["a block that commits", stepwise(`DO $$ BEGIN ${COPY} COMMIT; END $$;`)],
  ["a copy", "CREATE TABLE u AS TABLE t;"],
  ["an update after RESET ALL", `RESET ALL; ${COPY}`],
  ["an update after another source has opted out", ["SET row_security = on;", COPY]],
  ["an update after a new function", `CREATE FUNCTION f() RETURNS int RETURN 1; ${COPY}`],
])("policies hide no rows from %s", async (_, plan) => {
  const error = await failureOf(upgrade(plan));
  expect(error).toMatchObject({ kind: "statement_failed", context: { sqlstate: "42501" } });
  expect(error.message).toMatch(/NO FORCE ROW LEVEL SECURITY.*SET row_security = on;/);
});

test("the advice for every row reaches every row", async () => {
  await upgrade(
    `ALTER TABLE t NO FORCE ROW LEVEL SECURITY; ${COPY} ALTER TABLE t FORCE ROW LEVEL SECURITY;`,
  );
  expect(await copied()).toEqual([1, 2]);
});

test.each([(source) => source, stepwise])("a source can opt out", async (plan) => {
  await upgrade(
    plan(`SET row_security = on; SET app.org = 'b';
      CREATE FUNCTION f() RETURNS int RETURN 1; ${COPY}`),
  );
  expect(await copied()).toEqual([null, 2]);
});

test("a SQL function may name a table that forces row security", async () => {
  await upgrade("CREATE FUNCTION n() RETURNS bigint LANGUAGE sql AS 'SELECT count(*) FROM t';");
  expect(await sql("SELECT n()")).toEqual([{ n: "0" }]);
});

test("a file without the mark runs as it always has, under the same checksum", async () => {
  const marked = await build({ "1.0.0": FORCED, "1.1.0": COPY });
  const migrations = marked.map((each) =>
    parseMigration(each.fileName, formatMigration(each).replace("-- msdb:row_security off\n", "")),
  );
  await upgradeDatastore(datastore, { migrations });
  expect(await copied()).toEqual([null, null]);
  expect((await upgradeDatastore(datastore, { migrations: marked })).outcome).toBe("current");
});

test("a history without row security has no mark, and still loses no row to a policy", async () => {
  const migrations = await build({ "1.0.0": COPY });
  expect(formatMigration(migrations[0])).not.toContain("row_security");
  await sql(FORCED);
  const error = await failureOf(upgradeDatastore(datastore, { migrations }));
  expect(error.context.sqlstate).toBe("42501");
});

describe("the ledger stays readable", () => {
  const onAllTables = (statement: string, end = "") => `DO $$ DECLARE name text; BEGIN
    FOR name IN SELECT oid::regclass FROM pg_class WHERE relkind = 'r' AND relowner = current_user::regrole
    LOOP EXECUTE format('${statement}', name); END LOOP; ${end} END $$;`;
  const FORCE = "ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY";
  const seenByApplication = () =>
    query(contextConfig(datastore, "appusr"), "SELECT version FROM msdb.migrations");

  test.each([
    ["row security", onAllTables("ALTER TABLE %s ENABLE ROW LEVEL SECURITY")],
    ["forced row security", onAllTables(FORCE)],
    ["forced row security in a step", stepwise(`${onAllTables(FORCE)} SELECT;`)],
    ["forced row security in a block that commits", stepwise(onAllTables(FORCE, "COMMIT;"))],
    ["a REVOKE", onAllTables("REVOKE ALL ON %s FROM <%= ms_appusr %>")],
  ])("after %s on all tables", async (_, plan) => {
    await upgradeDatastore(datastore, { migrations: await build({ "1.0.0": plan }) });
    expect(await seenByApplication()).toEqual([{ version: "1.0.0" }]);
  });

  test("when a visit finds it hidden, and nothing runs twice", async () => {
    const migrations = await build({ "1.0.0": "CREATE TABLE t ();" });
    await upgradeDatastore(datastore, { migrations });
    await sql(onAllTables(FORCE));
    expect((await upgradeDatastore(datastore, { migrations })).outcome).toBe("current");
    expect(await seenByApplication()).toEqual([{ version: "1.0.0" }]);
  });
});
