import type { Change } from "./run-changes.ts";
import { API, APP, added, NEXT_ID, onTable, removed, T, TOUCH, VIEWS } from "./sample-tables.ts";

export const CODE_AND_RIGHTS: Change[] = [
  added("add views", VIEWS),
  onTable(
    "change a view under a view",
    { "b FROM t": "b, 1 AS n FROM t WHERE a > 0" },
    { before: VIEWS },
  ),
  onTable(
    "a view's options",
    { "VIEW v AS": "VIEW v WITH (security_barrier) AS" },
    { before: VIEWS },
  ),
  onTable(
    "a view with a trigger and a default",
    { "id, a FROM": "a, id FROM" },
    {
      before: `${TOUCH} CREATE VIEW v AS SELECT id, a FROM t; ALTER VIEW v ALTER a SET DEFAULT 1; CREATE TRIGGER g INSTEAD OF INSERT ON v FOR EACH ROW EXECUTE FUNCTION touch(); GRANT SELECT (a) ON v TO ${API};`,
    },
  ),
  removed("drop views", VIEWS),
  onTable(
    "comments",
    {
      "'All'": "E'It''s\\nall \\\\ of it'",
      "'An amount'": "NULL",
      GRANT: "COMMENT ON COLUMN t.b IS 'B'; COMMENT ON COLUMN w.a IS 'A'; GRANT",
    },
    { before: VIEWS },
  ),
  {
    name: "a new body",
    before: "CREATE FUNCTION f(x int) RETURNS int LANGUAGE sql AS $$ SELECT x $$;",
    after: { "SELECT x": "SELECT x + 1 -- 'more'\n" },
    probe: ["SELECT f(1)", 2],
  },
  {
    name: "a new signature",
    before: `CREATE FUNCTION f(x int) RETURNS int LANGUAGE sql AS 'SELECT x'; REVOKE ALL ON FUNCTION f FROM PUBLIC; GRANT EXECUTE ON FUNCTION f TO ${APP}; CREATE VIEW v AS SELECT f(1);`,
    after: { "x int": "x int, y int DEFAULT 0" },
  },
  onTable(
    "a new result under a default and an index",
    { "RETURNS int": "RETURNS bigint" },
    {
      before:
        "CREATE FUNCTION f(x int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT x'; ALTER TABLE t ALTER a SET DEFAULT f(1); CREATE INDEX ON t (f(a));",
    },
  ),
  added(
    "routines that call one another",
    "CREATE VIEW v AS SELECT a FROM t; CREATE FUNCTION z() RETURNS bigint LANGUAGE sql AS 'SELECT count(*) FROM @.v'; CREATE PROCEDURE p() LANGUAGE sql SECURITY DEFINER SET search_path = '' AS 'SELECT @.z()';",
  ),
  added(
    "add a trigger",
    `${TOUCH} CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION touch();`,
  ),
  onTable(
    "change a trigger",
    { "BEFORE UPDATE": "BEFORE INSERT OR UPDATE" },
    {
      before: `${TOUCH} CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION touch();`,
    },
  ),
  added(
    "add row security",
    `ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t FOR SELECT TO ${APP} USING (b = current_user);`,
  ),
  onTable(
    "change a policy",
    { "(a > 0)": "(a > 1) WITH CHECK (a < 9)", [APP]: `${API}, ${APP}` },
    { before: `CREATE POLICY p ON t TO ${APP} USING (a > 0);` },
  ),
  {
    name: "an identity under forced row security",
    before:
      "CREATE TABLE t (id int, a int); ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; CREATE POLICY p ON t USING (a = 0) WITH CHECK (true);",
    after: { "id int": "id int GENERATED ALWAYS AS IDENTITY" },
    rows: "INSERT INTO t VALUES (8, 1)",
    probe: [NEXT_ID, 9],
  },
  added(
    "grant",
    `GRANT USAGE ON SCHEMA @ TO ${APP}; GRANT SELECT, INSERT ON t TO ${APP} WITH GRANT OPTION;`,
    { writes: /ON TABLE @.t TO <%= ms_appusr %>/ },
  ),
  onTable(
    "revoke",
    { "SELECT, UPDATE": "SELECT" },
    { before: `GRANT SELECT, UPDATE ON t TO ${APP}; GRANT INSERT (a) ON t TO ${APP};` },
  ),
  onTable(
    "a grant is narrowed to columns",
    { "SELECT ON": "SELECT (id, a) ON" },
    { before: `GRANT SELECT ON t TO ${APP};` },
  ),
  added(
    "a revoke against a default privilege",
    `CREATE TABLE n (id int); REVOKE ALL ON n FROM ${API};`,
    { before: `ALTER DEFAULT PRIVILEGES IN SCHEMA @ GRANT SELECT ON TABLES TO ${API};` },
  ),
  {
    name: "change a default privilege",
    before: `ALTER DEFAULT PRIVILEGES IN SCHEMA @ GRANT SELECT ON TABLES TO ${API}; ${T}`,
    after: { SELECT: "SELECT, INSERT" },
  },
];
