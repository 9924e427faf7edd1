import { beforeAll, expect, test } from "vitest";
import { FOUND, HARMLESS, SCHEMA } from "../../../../test/support/lint-cases.ts";
import { PLANS, plan, project } from "../../test/project.ts";
import { buildMigrations, lintMigrations, releaseMigrations } from "../index.ts";

const FIRST = plan("1.0.0", ["schema.sql"]);
const released = project({ [PLANS]: FIRST, "schema.sql": SCHEMA });

beforeAll(async () => {
  await buildMigrations(released.options);
  await releaseMigrations(released.options);
});

/** Lints `sql` as the new text of the released source, which a draft lists again. */
async function lint(sql, more = "", file = "schema.sql") {
  released.write({
    "schema.sql": SCHEMA,
    [PLANS]: FIRST + plan("1.1.0", [file], more),
    [file]: sql,
  });
  return (await lintMigrations(released.options)).findings;
}

const rulesOf = async (...args) => (await lint(...args)).map(({ rule }) => rule);

test.each(FOUND)("%s: %s", async (rule, sql) => {
  expect(await rulesOf(sql)).toEqual([rule]);
  expect(await rulesOf(`-- msdb:ignore-file ${rule}\n${sql}`)).toEqual([]);
});

test.each(HARMLESS)("no finding: %s", async (sql) => {
  expect(await rulesOf(sql)).toEqual([]);
});

test("an overload from another source is meant to stay", async () => {
  const sql = "CREATE FUNCTION app.code(n int) RETURNS text RETURN 'a';";
  expect(await rulesOf(sql, "", "other.sql")).toEqual([]);
});

test("a lock and a new enum value last until their transaction ends", async () => {
  const sql = `ALTER TABLE app.orders ADD c int; ALTER TYPE app.state ADD VALUE 'void';
    UPDATE app.orders SET state = 'void';`;
  expect(await rulesOf(sql, "transaction = false")).toEqual([]);
  expect(await rulesOf(`BEGIN; ${sql} COMMIT;`, "transaction = false")).toEqual([
    "scan-under-lock",
    "new-enum-value",
  ]);
});

test("a partitioned table gets the advice that PostgreSQL accepts", async () => {
  for (const form of ["", "CONCURRENTLY"]) {
    const [{ remedy }] = await lint(
      `CREATE INDEX ${form} ON app.hits (day);`,
      "transaction = false",
    );
    expect(remedy).toMatch(/ON ONLY.*each partition.*ATTACH/);
  }
});

test("CASCADE names the columns that it drops", async () => {
  const [{ message }] = await lint("DROP TYPE app.state CASCADE;");
  expect(message).toContain("app.orders.state");
});
