import { afterEach, expect, test } from "vitest";
import { build, failureOf, sharedDatastore, stepwise } from "../../test/fixtures.ts";
import { upgradeDatastore } from "../index.ts";

const { datastore, sql } = sharedDatastore();

const ALTER = "ALTER DATABASE <%= ms_database %>";
const USE_APP = `CREATE SCHEMA app; ${ALTER} SET search_path = app, public;`;

const tables = async () =>
  (
    await sql(`SELECT schemaname || '.' || tablename AS name FROM pg_tables
      WHERE schemaname IN ('app', 'public') ORDER BY 1`)
  ).map(({ name }) => name);

afterEach(() =>
  sql(`ALTER DATABASE ${datastore.database} RESET ALL;
    SET LOCAL ROLE NONE; ALTER ROLE CURRENT_USER IN DATABASE ${datastore.database} RESET search_path`),
);

test.each([
  ["the database", USE_APP],
  [
    "the migrator",
    `CREATE SCHEMA app; DO $$ BEGIN SET LOCAL ROLE NONE;
       ALTER ROLE CURRENT_USER IN DATABASE <%= ms_database %> SET search_path = app; END $$;`,
  ],
])("a migration has the settings that an earlier one gave %s", async (_, first) => {
  const migrations = await build({ "1.0.0": first, "1.1.0": "CREATE TABLE t ();" });
  await upgradeDatastore(datastore, { migrations });
  expect(await tables()).toEqual(["app.t"]);
});

test("so has a rehearsal, also after a reset", async () => {
  const migrations = await build({
    "1.0.0": USE_APP,
    "1.1.0": ["SELECT;", `CREATE TABLE t (); TABLE app.t; ${ALTER} RESET search_path;`],
    "1.2.0": "CREATE TABLE u (); TABLE public.u;",
  });
  const rehearsed = async () =>
    (await upgradeDatastore(datastore, { migrations, rehearse: true })).steps.map(
      (step) => step.rehearsed,
    );
  expect(await rehearsed()).toEqual([true, true, true]);
  await upgradeDatastore(datastore, { migrations, to: "1.0.0" });
  expect(await rehearsed()).toEqual([true, true]);
});

test("a migration that resumes has the settings that it began with", async () => {
  const migrations = await build({
    "1.0.0": stepwise(USE_APP, "TABLE public.gate; CREATE TABLE t ();"),
    "1.1.0": "CREATE TABLE u ();",
  });
  await failureOf(upgradeDatastore(datastore, { migrations }));
  await sql("CREATE TABLE public.gate ()");
  await upgradeDatastore(datastore, { migrations });
  expect(await tables()).toEqual(["app.u", "public.gate", "public.t"]);
  expect(await sql("TABLE msdb.checkpoints")).toEqual([]);
});

test("a custom variable of one migration is unknown to the next", async () => {
  const migrations = await build({
    "1.0.0": "SET app.mode = 'x';",
    "1.1.0": "CREATE TABLE t AS SELECT current_setting('app.mode', true) AS mode;",
  });
  await upgradeDatastore(datastore, { migrations });
  expect(await sql("TABLE t")).toEqual([{ mode: null }]);
});
