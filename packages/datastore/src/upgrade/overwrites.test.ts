import { compileMigrations } from "@msdb/builder";
import { expect, test } from "vitest";
import { tempFolder } from "../../../../test/support/folder.ts";
import { build, failureOf, sharedDatastore, TYPE } from "../../test/fixtures.ts";
import { createDriftChecker, upgradeDatastore } from "../index.ts";
import { findOverwrite } from "./overwrites.ts";

const { datastore, sql } = sharedDatastore();

const f = (value: number) => `CREATE OR REPLACE FUNCTION f() RETURNS int RETURN ${value};`;

/** A migration that loads `f.sql` as it stood at the time. */
async function loading(version: string, text: string) {
  const source = tempFolder({
    "f.sql": text,
    [`buildplans.${TYPE}.toml`]: `[[build_plan]]\nversion = "${version}"\nload_files = ["f.sql"]`,
  });
  return (await compileMigrations({ source, type: TYPE }))[0];
}

test("a hotfix never brings an older definition back, and the advice gets it in", async () => {
  const [first, release] = [await loading("1.0.0", f(1)), await loading("1.1.0", f(3))];
  const hotfix = await loading("1.0.1", `${f(2)} CREATE TABLE fixed ();`);
  await upgradeDatastore(datastore, { migrations: [first, release] });
  const late = (...migrations) => upgradeDatastore(datastore, { migrations, outOfOrder: true });

  const error = await failureOf(late(first, hotfix, release));
  expect(error).toMatchObject({ kind: "out_of_order", context: { source: "f.sql" } });
  expect(error.message).toContain("Add a plan after 1.1.0 that loads f.sql again");
  expect((await failureOf(late(first, hotfix))).message).toMatch(/f\.sql.*this build lacks/);

  await late(first, hotfix, release, await loading("1.1.1", f(3)));
  expect(await sql("TABLE fixed; SELECT f()")).toEqual([{ f: 3 }]);
});

test("drift shows an older definition that is back already", async () => {
  const migrations = [await loading("1.0.1", f(2)), await loading("1.1.0", f(3))];
  await upgradeDatastore(datastore, { migrations });
  await sql(`${f(2)} UPDATE msdb.migrations SET applied_at = now() WHERE version = '1.0.1'`);
  const drift = await createDriftChecker({ migrations }).check(datastore);
  expect(JSON.stringify(drift)).toContain("RETURN 3");
});

test.each([
  [true, f(2), 'create or replace function public."f" () returns int return 3;'],
  [true, f(2), "DROP FUNCTION IF EXISTS f;"],
  [true, "CREATE OR REPLACE VIEW v AS SELECT 1;", "CREATE OR REPLACE VIEW v AS SELECT 2;"],
  [true, "ALTER TABLE t ALTER a SET DEFAULT 1;", "ALTER TABLE t ALTER COLUMN a DROP DEFAULT;"],
  [true, "GRANT SELECT ON t TO <%= ms_appusr %>;", "REVOKE ALL ON TABLE t FROM <%= ms_appusr %>;"],
  [true, "ALTER POLICY p ON t USING (true);", "ALTER POLICY p ON t USING (false);"],
  [true, "COMMENT ON TABLE t IS 'a';", "COMMENT ON TABLE t IS 'b';"],
  [true, "UPDATE t SET a = 1;", "UPDATE t SET a = a * 2;"],
  [false, f(2), f(2)],
  [false, f(2), "CREATE OR REPLACE FUNCTION g() RETURNS int RETURN f();"],
  [false, "ALTER TABLE t ADD a int;", "ALTER TABLE t ADD b int;"],
  [false, "ALTER TABLE t ALTER a SET DEFAULT 1;", "ALTER TABLE t ALTER b SET DEFAULT 1;"],
])("overwrites in another source is %s: %s after %s", async (expected, older, newer) => {
  const [hotfix, release] = await build({ "1.0.1": older, "1.1.0": newer });
  expect(findOverwrite([release], [hotfix]) !== undefined).toBe(expected);
});
