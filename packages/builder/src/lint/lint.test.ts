import { describe, expect, test } from "vitest";
import { FOUND } from "../../../../test/support/lint-cases.ts";
import { component, PLANS, plan, project } from "../../test/project.ts";
import { buildMigrations, LINT_RULES, lintMigrations, releaseMigrations } from "../index.ts";

const TABLE = "CREATE TABLE t (a int, b text);";

/** Lints `sql` as the migration after the one that creates the table t. */
async function lint(sql, rules = {}) {
  const more = /CONCURRENTLY|VACUUM/.test(sql) ? "transaction = false" : "";
  const plans = plan("1.0.0", ["t.sql"]) + plan("1.1.0", ["a.sql"], more);
  const { options } = project({ [PLANS]: plans, "t.sql": TABLE, "a.sql": sql });
  return (await lintMigrations({ ...options, rules })).findings;
}

const rulesOf = async (sql, rules) => (await lint(sql, rules)).map(({ rule }) => rule);
const trigger = (name, firing, routine = "f") =>
  `CREATE TRIGGER ${name} ${firing} ON t FOR EACH ROW EXECUTE FUNCTION ${routine}();`;
const triggerFunction = (name) =>
  `CREATE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$;`;

const ON_LIVE_TABLES = [
  ["drop-table", "DROP TABLE t;"],
  ["drop-column", "ALTER TABLE t DROP a;"],
  ["drop-column", "DO $$ BEGIN IF true THEN ALTER TABLE t DROP a; END IF; END $$;"],
  ["rename-table", "ALTER TABLE t RENAME TO u;"],
  ["rename-table", "ALTER TABLE t SET SCHEMA s;"],
  ["rename-column", "ALTER TABLE t RENAME a TO c;"],
  ["table-rewrite", "ALTER TABLE t ALTER a TYPE bigint;"],
  ["table-rewrite", "ALTER TABLE t ADD c uuid NOT NULL DEFAULT public.uuid_generate_v7();"],
  ["table-rewrite", "ALTER TABLE t ADD c bigserial NOT NULL;"],
  ["table-rewrite", "ALTER TABLE t ADD c int GENERATED ALWAYS AS (a + 1) STORED;"],
  ["table-rewrite", "ALTER TABLE t SET UNLOGGED;"],
  ["table-rewrite", "VACUUM FULL t;"],
  ["blocking-index", "CREATE INDEX ON t (a);"],
  ["blocking-index", "REINDEX TABLE t;"],
  ["blocking-constraint", "ALTER TABLE t ADD CHECK (a > 0);"],
  ["blocking-constraint", "ALTER TABLE t ADD FOREIGN KEY (a) REFERENCES u;"],
  ["blocking-constraint", "ALTER TABLE t ADD c int UNIQUE;"],
  ["blocking-constraint", "ALTER TABLE t ALTER a SET NOT NULL;"],
  [
    "blocking-constraint",
    "ALTER TABLE t ADD CONSTRAINT c CHECK (a > 0) NOT VALID; ALTER TABLE t VALIDATE CONSTRAINT c;",
  ],
  ["required-column", "ALTER TABLE t ADD c int NOT NULL;"],
  ["required-column", "ALTER TABLE t ADD c int NOT NULL DEFAULT NULL;"],
];

const ANYWHERE = [
  ["drop-table", "DROP SCHEMA s CASCADE;"],
  ["hard-coded-name", "GRANT SELECT ON t TO shop_acme_appusr;"],
  ["hard-coded-name", "ALTER TABLE t OWNER TO postgres;"],
  ["hard-coded-name", "SET ROLE postgres;"],
  ["hard-coded-name", "ALTER DATABASE shop SET timezone = 'UTC';"],
  ["hard-coded-name", "GRANT TEMP ON DATABASE shop TO <%= ms_appusr %>;"],
  ["cluster-wide", "CREATE ROLE reader;"],
  ["cluster-wide", "GRANT pg_monitor TO <%= ms_appusr %>;"],
  ["cluster-wide", "ALTER ROLE <%= ms_appusr %> SET work_mem = 1;"],
  ["definer-search-path", "CREATE FUNCTION f() RETURNS int SECURITY DEFINER RETURN 1;"],
  ["definer-search-path", "ALTER FUNCTION f() SECURITY DEFINER;"],
  ["invalid-body", "CREATE PROCEDURE p() LANGUAGE plpgsql AS $$ BEGIN IF a THEN NULL; END; $$;"],
  ["trigger-name", trigger("audit", "AFTER INSERT")],
  ["trigger-name", trigger("a50_trig_b_i_check", "BEFORE INSERT OR UPDATE")],
  ["trigger-name", trigger("a50_trig_a_d_check", "AFTER DELETE", "s.trig_a_iu_check")],
  ["trigger-name", trigger("a50_trig_b_i_check", "BEFORE INSERT", "trig_a_iu_check")],
  ["trigger-name", triggerFunction("s.audit")],
];

test.each([...ON_LIVE_TABLES, ...ANYWHERE])("%s: %s", async (rule, sql) => {
  expect(await rulesOf(sql, { "trigger-name": true })).toEqual([rule]);
});

test("every rule has an example", () => {
  const shown = [...ON_LIVE_TABLES, ...ANYWHERE].map(([rule]) => rule);
  // Two rules need an old release, which tool-marks.test.ts and row-security.test.ts have.
  const withHistory = FOUND.map(([rule]) => rule);
  expect(new Set([...shown, ...withHistory, "down-half", "row-security"])).toEqual(
    new Set(LINT_RULES),
  );
});

test.each(ON_LIVE_TABLES)("%s is quiet about a table of the same migration: %s", async (_, sql) => {
  expect(await rulesOf(`CREATE TABLE n (a int);\n${sql.replace(/\bt\b/g, "public.n")}`)).toEqual(
    [],
  );
});

test.each([
  "CREATE INDEX CONCURRENTLY ON t (a); CREATE INDEX ON ONLY t (a); VACUUM t;",
  "ALTER TABLE t ADD c timestamptz NOT NULL DEFAULT now(), ADD d int REFERENCES u;",
  "ALTER TABLE t ADD CHECK (a > 0) NOT VALID, ADD UNIQUE USING INDEX i;",
  "ALTER TABLE t VALIDATE CONSTRAINT c; ALTER TABLE t ALTER a SET NOT NULL;",
  "SET search_path = s; CREATE TABLE n (a int); ALTER TABLE n RENAME TO m; CREATE INDEX ON s.m (a);",
  "CREATE TABLE <%=s%>.n (a int); CREATE INDEX ON <%= s %>.n (a);",
  "GRANT ALL ON t TO PUBLIC, CURRENT_USER, pg_monitor, <%= ident(ms_appusr) %>, <%= ms_database %>_x;",
  "ALTER ROLE <%= ms_appusr %> IN DATABASE <%= ms_database %> SET work_mem = 1;",
  "CREATE FUNCTION f() RETURNS int SECURITY DEFINER SET search_path = '' RETURN 1;",
  "CREATE PROCEDURE p() LANGUAGE plpgsql AS $$ DECLARE r t%ROWTYPE; BEGIN r.a := <%= n %>; END $$;",
  "DO $$ DECLARE a public.email; b int; BEGIN FOR a, b IN SELECT 'x', 2 LOOP END LOOP; END $$;",
  trigger("z99_trig_b_iu_set_diagnostic_columns", "BEFORE UPDATE OR INSERT"),
  trigger("a50_trig_a_u_check", "AFTER UPDATE", "s.trig_ba_iu_check"),
  triggerFunction("s.trig_ba_iu_check"),
])("the safe way passes: %s", async (sql) => {
  expect(await rulesOf(sql, { "trigger-name": true })).toEqual([]);
});

test.each([
  ["-- é\nALTER TABLE t -- 🙂\n  ADD c text DEFAULT 'é🙂', ADD d int NOT NULL;", 3, 32],
  ["ALTER TABLE <%= s %>.t\n  DROP COLUMN b;", 2, 15],
  ["SELECT 1;\nIF true THEN\n  DROP TABLE t;\nEND IF;", 3, 14],
  ["DO $$ BEGIN\n  PERFORM 'é';\n  SELECT 1 FORM FORM t;\nEND $$;", 3, 12],
])("a finding in %j points at line %i, column %i", async (sql, line, column) => {
  const findings = await lint(sql);
  expect(findings).toMatchObject([
    { type: "shop", version: "1.1.0", location: { file: "a.sql", line, column } },
  ]);
  expect(findings[0].message).not.toContain("·");
});

describe("silencing", () => {
  test.each([
    [
      "-- msdb:ignore drop-table, drop-column (unused)\nALTER TABLE t DROP a;\nALTER TABLE t DROP b;",
      [3],
    ],
    ["ALTER TABLE t DROP a; -- msdb:ignore drop-column\nALTER TABLE t DROP b;", [2]],
    ["ALTER TABLE t DROP a;\nALTER TABLE t /* msdb:ignore drop-column */ DROP b;", [1]],
    ["DO $$ BEGIN\n-- msdb:ignore drop-column\nALTER TABLE t DROP a; END $$;", []],
    ["COPY t FROM stdin;\nit's\n\\.\n-- msdb:ignore drop-column\nALTER TABLE t DROP a;", []],
    ["-- msdb:ignore-file drop-column\nALTER TABLE t DROP a;\nALTER TABLE t DROP b;", []],
    ["ALTER TABLE t DROP a;\n-- msdb:ignore-file drop-column", []],
    ["-- msdb:ignore drop-table\nALTER TABLE t DROP a;", [2]],
    ["ALTER TABLE t DROP a, ALTER b SET DEFAULT '-- msdb:ignore drop-column';", [1]],
  ])("%j leaves the lines %j", async (sql, lines) => {
    expect((await lint(sql)).map(({ location }) => location.line)).toEqual(lines);
  });

  test("the configuration turns rules off and on, and must spell them right", async () => {
    expect(
      await rulesOf(`${trigger("x", "AFTER DELETE")} DROP TABLE t;`, { "drop-table": false }),
    ).toEqual([]);
    await expect(lint("", { drop_table: false })).rejects.toThrow('Did you mean "drop-table"?');
  });
});

test("released migrations and msdb's components are not linted, but their tables are known", async () => {
  const first = plan("1.0.0", [component("core"), "t.sql"]);
  const { options, write } = project({ [PLANS]: first, "t.sql": `${TABLE} CREATE ROLE r;` });
  await buildMigrations(options);
  await releaseMigrations(options);
  write({
    [PLANS]: first + plan("1.1.0", ["a.sql"]),
    "a.sql": "CREATE TABLE IF NOT EXISTS t (a int); CREATE INDEX IF NOT EXISTS i ON t (a);",
  });
  expect((await lintMigrations(options)).findings).toMatchObject([{ rule: "blocking-index" }]);
});
