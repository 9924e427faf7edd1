import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { tempFolder } from "../../../../test/support/folder.ts";
import { OLD_FOLDERS } from "../../../../test/support/old-folders.ts";
import { compileMigrations } from "../in-memory-migrations.ts";
import { convertHistory } from "./convert-history.ts";

async function convert(old, { below = "", ...options } = {}) {
  const folder = join(tempFolder(old), below);
  const { result, files } = await convertHistory({ folder, type: "shop", ...options });
  const build = () => compileMigrations({ source: tempFolder(files), type: "shop" });
  return { ...result, files, build, sql: files[result.migrations[0].source]?.trim() };
}

/** One file of goose, which must build. */
async function one(sql, options = {}) {
  const converted = await convert({ "1_a.sql": `-- +goose Up\n${sql}` }, options);
  expect(converted.notTaken).toEqual([]);
  const [{ transaction }] = await converted.build();
  return { ...converted, transaction };
}

describe.each(Object.entries(OLD_FOLDERS))("%s", (tool, { files, ids }) => {
  const windows = Object.fromEntries(
    Object.entries(files).map(([name, text]) => [name, `\uFEFF${text.replaceAll("\n", "\r\n")}`]),
  );
  test.each([
    ["as written", files],
    ["as Windows saves it", windows],
  ])("is recognised and ordered, %s", async (_, old) => {
    const converted = await convert(old);
    expect(converted).toMatchObject({ tool, notTaken: [], ignored: [] });
    const built = await converted.build();
    expect(built.map(({ imported }) => imported.id)).toEqual(ids);
    expect(built.map(({ sections }) => sections[0].statements.at(-1).sql)).toEqual([
      "CREATE TABLE a (id int PRIMARY KEY);",
      "CREATE TABLE b (a int REFERENCES a);",
      "ALTER TABLE b ADD note text;",
    ]);
    expect(Object.values(converted.files).join()).not.toContain("DROP");
  });
});

describe("transactions", () => {
  const ADD = "ALTER TYPE public.\"Mood\" ADD VALUE 'ok';";
  test.each([
    ["BEGIN; SELECT 1; COMMIT;", true],
    ["SELECT 'CREATE INDEX CONCURRENTLY'; -- VACUUM", true],
    ["CREATE INDEX CONCURRENTLY i ON t (a);", false],
    ["-- +goose NO TRANSACTION\nCALL p();", false],
    ["SELECT 1; BEGIN; SELECT 2; COMMIT;", false],
    ["SELECT 1; COMMIT;", true],
    ["BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT 1; END;", true],
    ["COMMIT; CREATE INDEX CONCURRENTLY i ON t (a); BEGIN;", false],
    ["SET LOCAL lock_timeout = 1; LOCK t; COMMIT; VACUUM t;", false],
    [`${ADD} ALTER TYPE "Mood" ADD VALUE 'x' AFTER 'ok'; CREATE TABLE t (ok "Mood");`, true],
    [`${ADD} UPDATE t SET m = 'ok';`, false],
    [`${ADD} ALTER TABLE t ALTER m SET DEFAULT '{bad,ok}';`, false],
    [`${ADD} UPDATE t SET m = note::"Mood";`, false],
    [`DO $$ BEGIN ${ADD} END $$; UPDATE t SET m = 'ok';`, false],
  ])("%s: %s", async (sql, transaction) => {
    expect((await one(sql)).transaction).toBe(transaction);
  });

  test("an enum value is committed before its use, also inside the file's own transaction", async () => {
    const [{ sections }] = await (
      await one(`BEGIN; ${ADD} UPDATE t SET m = 'ok'; SELECT 1; COMMIT;`)
    ).build();
    expect(sections[0].statements.map(({ joined }) => joined)).toEqual([
      undefined,
      undefined,
      true,
    ]);
  });

  test.each([
    { "V1__a.sql": "SELECT 1;", "V1__a.sql.conf": "executeInTransaction=false" },
    { "1_a/up.sql": "SELECT 1;", "1_a/metadata.toml": "run_in_transaction = false" },
    { "1_a.sql": "-- migrate:up transaction:false\nSELECT 1;" },
    { "1_a.sql": "-- +migrate Up notransaction\nSELECT 1;" },
    { "000001.sql": "--! Previous: -\n--! Hash: x\n\n--! no-transaction\nSELECT 1;" },
    { "1_a.up.sql": "CALL may_commit();" },
  ])("follows the tool: %j", async (old) => {
    expect((await convert(old)).migrations).toMatchObject([{ transaction: false }]);
  });
});

describe("roles", () => {
  // `@` marks the role, and `app` is something else of the same name.
  test.each([
    "GRANT SELECT (app) ON app.app TO other, @ WITH GRANT OPTION;",
    "REVOKE ALL ON SCHEMA app FROM @;",
    "ALTER TABLE app OWNER TO @; ALTER TABLE t RENAME owner TO app;",
    "ALTER DEFAULT PRIVILEGES FOR ROLE @ IN SCHEMA app GRANT SELECT ON TABLES TO @;",
    "CREATE SCHEMA app AUTHORIZATION @; SET ROLE @; UPDATE app SET role = 'app';",
    "CREATE POLICY app ON app TO @ USING (kind = 'app' AND current_user IN ('x', '@'));",
    "DO $$ BEGIN IF EXISTS (SELECT FROM pg_roles WHERE rolname = '@') THEN GRANT ALL ON app TO @; END IF; END $$;",
    "DO $$ BEGIN EXECUTE 'GRANT ALL ON ' || quote_ident(app) || ' TO @'; END $$;",
    "DO $$ BEGIN EXECUTE format('GRANT ALL ON app.%I TO @', t); END $$;",
    "SELECT has_schema_privilege('@', 'app', 'USAGE');",
  ])("%s", async (sql) => {
    const converted = await one(sql.replaceAll("@", "app"), { roles: { app: "appusr" } });
    expect(converted.sql).toBe(
      sql.replaceAll("'@'", "<%= literal(ms_appusr) %>").replaceAll("@", "<%= ms_appusr %>"),
    );
  });

  test("statements on a context's role are left out, and other roles are listed", async () => {
    const converted = await one(
      `CREATE USER "My-App" PASSWORD 'hunter2';
       DO $$ BEGIN CREATE ROLE "My-App"; EXCEPTION WHEN duplicate_object THEN NULL; END $$;
       GRANT CONNECT ON DATABASE shop TO "My-App", Reports, PUBLIC;`,
      { roles: { "My-App": "appusr", typo: "owner" } },
    );
    expect(converted).toMatchObject({ unmappedRoles: ["reports"], unusedRoles: ["typo"] });
    expect(converted.changed).toHaveLength(2);
    expect(JSON.stringify(converted)).not.toContain("hunter2");
    expect(converted.sql).toContain("BEGIN NULL /*");
    expect(converted.sql).toContain(
      "DATABASE <%= ms_database %> TO <%= ident(ms_appusr) %>, Reports",
    );
  });
});

describe("variables", () => {
  const variable = (name) => `$\{${name}}`;
  test.each([
    [
      {
        "V1__a.sql": `GRANT ALL ON ${variable("flyway:defaultSchema")}.t TO ${variable("app")}; SELECT '${variable("a.b")}', '<%= x';`,
      },
      "GRANT ALL ON public.t TO <%= ms_appusr %>; SELECT <%= literal(a_b) %>, '<%%= x';",
    ],
    [
      {
        "V1__a.sql": `SELECT '${variable("a")}';`,
        "flyway.conf": "flyway.placeholderReplacement=false",
      },
      `SELECT '${variable("a")}';`,
    ],
    [
      {
        "1_a.sql":
          "-- +goose Up\n-- +goose ENVSUB ON\nSELECT '$A', $x$ $x$;\n-- +goose ENVSUB OFF\nSELECT '$B';",
      },
      "SELECT <%= literal(A) %>, $x$ $x$;\nSELECT '$B';",
    ],
    [
      {
        "000001.sql":
          "--! Previous: -\n\nGRANT ALL ON t TO :DATABASE_OWNER, :VISITOR; SELECT 'HH24:MIN'::TEXT;",
      },
      "GRANT ALL ON t TO <%= ms_owner %>, <%= VISITOR %>; SELECT 'HH24:MIN'::TEXT;",
    ],
    [
      {
        "1.sql": "\\ir lib/x.sql\nSELECT :'n', :'region', a[1:b], ':c'::text;",
        "lib/x.sql": "\\set n 5",
      },
      "-- From lib/x.sql\n/* Left out by msdb import: \\set n 5 */\nSELECT '5', <%= literal(region) %>, a[1:b], ':c'::text;",
    ],
  ])("%j", async (old, sql) => {
    const converted = await convert(old, { roles: { app: "appusr" } });
    expect(converted).toMatchObject({ sql, notTaken: [], ignored: [] });
  });
});

test("Flyway: a baseline, repeatable files, callbacks, and Java beside the resources", async () => {
  const sql = ["V1__old", "B2__base", "V4__d", "R__b_view", "R__a", "afterMigrate", "v5_typo"];
  const converted = await convert(
    {
      ...Object.fromEntries(sql.map((name) => [`resources/db/${name}.sql`, "SELECT 1;"])),
      "java/db/V3__Fill.java": "",
    },
    { below: "resources/db" },
  );
  expect(converted.migrations.map(({ id }) => id)).toEqual(["2", "3", "4", "a", "b view"]);
  const filesOf = (notes) => notes.map(({ file }) => file);
  expect(filesOf(converted.notTaken)).toEqual(["afterMigrate.sql", "../../java/db/V3__Fill.java"]);
  expect(filesOf(converted.ignored)).toEqual(["V1__old.sql", "v5_typo.sql"]);
});

test("SQL that does not build is written and listed, and an empty migration loads nothing", async () => {
  const converted = await convert({ "1_a.up.sql": "SELECT 1;\nSELEC 2;", "2_b.up.sql": "-- none" });
  expect(converted.notTaken).toMatchObject([
    { message: expect.stringContaining("shop/1_a.sql:2") },
  ]);
  expect(converted.migrations.map(({ source }) => source)).toEqual(["shop/1_a.sql", null]);
});

test.each([
  [{ "README.md": "" }, "holds no migrations"],
  [{ "h2/V1__a.sql": "", "pg/V1.0__a.sql": "" }, 'both migration "1"'],
  [{ "1/migration.sql": "", "migration_lock.toml": 'provider = "mysql"' }, "are for mysql"],
  [{ "meta/_journal.json": "<<<<<<<" }, "no journal"],
  [{ "sqitch.plan": "gone 2020-01-01T00:00:00Z" }, "deploy/gone.sql"],
])("refuses %j", async (old, message) => {
  await expect(convert(old)).rejects.toThrow(message);
});
