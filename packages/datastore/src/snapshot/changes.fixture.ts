/** The schema that the changes below start from. `$app` is another role, `$db` the database. */
export const BASE_SCHEMA = `
  CREATE SCHEMA s;
  CREATE TYPE s.mood AS ENUM ('sad', 'glad');
  CREATE TYPE s.pair AS (a int, b int);
  CREATE DOMAIN s.price AS numeric CHECK (VALUE >= 0);
  CREATE SEQUENCE s.numbers;
  CREATE TABLE s.t (id int PRIMARY KEY, a int, b text DEFAULT 'x', c int);
  CREATE TABLE s.base (id int);
  CREATE TABLE s.child (id int, x int, y int);
  CREATE TABLE s.events (at date) PARTITION BY RANGE (at);
  CREATE TABLE s.early (at date);
  CREATE INDEX t_a ON s.t (a);
  CREATE VIEW s.v AS SELECT id FROM s.t;
  CREATE FUNCTION s.f(n int) RETURNS int LANGUAGE sql AS 'SELECT n';
  CREATE FUNCTION s.touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
  CREATE TRIGGER touch BEFORE UPDATE ON s.t FOR EACH ROW EXECUTE FUNCTION s.touch();
  CREATE AGGREGATE s.total(int) (SFUNC = int4pl, STYPE = int, INITCOND = '0');
  CREATE POLICY mine ON s.t USING (a > 0)`;

/** Applied one after another: the SQL, then the lines that it must give. */
export const CHANGES: ReadonlyArray<readonly [sql: string, ...lines: string[]]> = [
  ["CREATE SCHEMA extra", "schema extra is unexpected"],
  ["CREATE TABLE s.more (id int PRIMARY KEY)", "table s.more is unexpected"],
  ["DROP TABLE s.more", "table s.more is missing"],
  ['ALTER TABLE s.t ADD "Odd Name" int', 'column s.t."Odd Name" is unexpected'],
  ["ALTER TABLE s.t ALTER c TYPE bigint", "column s.t.c: type is bigint, expected integer"],
  ["ALTER TABLE s.t ALTER c SET NOT NULL", "column s.t.c: not null is true, expected false"],
  ["ALTER TABLE s.t ALTER b DROP DEFAULT", "column s.t.b: default is missing, expected 'x'::text"],
  ['ALTER TABLE s.t ALTER b TYPE text COLLATE "C"', 'column s.t.b: collation is unexpected: "C"'],
  [
    "ALTER TABLE s.child DROP x, ADD x int",
    "table s.child: column order is id, y, x, expected id, x, y",
  ],
  [
    "ALTER TABLE s.t ALTER c ADD GENERATED ALWAYS AS IDENTITY",
    "column s.t.c: identity is unexpected: always",
    "sequence s.t_c_seq is unexpected",
  ],
  ["ALTER TABLE s.t ADD CHECK (a < 9) NOT VALID", "constraint t_a_check on s.t is unexpected"],
  [
    "ALTER TABLE s.t VALIDATE CONSTRAINT t_a_check",
    "constraint t_a_check on s.t: definition is CHECK ((a < 9)), expected CHECK ((a < 9)) NOT VALID",
  ],
  [
    "ALTER TABLE s.child ADD FOREIGN KEY (y) REFERENCES s.t",
    "constraint child_y_fkey on s.child is unexpected",
  ],
  [
    "DROP INDEX s.t_a; CREATE INDEX t_a ON s.t (a DESC)",
    "index s.t_a: definition is CREATE INDEX t_a ON s.t USING btree (a DESC), " +
      "expected CREATE INDEX t_a ON s.t USING btree (a)",
  ],
  ["ALTER TABLE s.t SET (fillfactor = 70)", "table s.t: options is unexpected: fillfactor=70"],
  ["ALTER TABLE s.t ENABLE ROW LEVEL SECURITY", "table s.t: row security is true, expected false"],
  [
    "ALTER TABLE s.t REPLICA IDENTITY FULL",
    "table s.t: replica identity is full, expected default",
  ],
  ["ALTER TABLE s.base SET UNLOGGED", "table s.base: unlogged is true, expected false"],
  ["ALTER TABLE s.child INHERIT s.base", "table s.child: parent is unexpected: s.base"],
  [
    "ALTER TABLE s.events ATTACH PARTITION s.early DEFAULT",
    "table s.early: parent is unexpected: s.events",
    "table s.early: partition bound is unexpected: DEFAULT",
  ],
  [
    "ALTER VIEW s.v SET (security_barrier = true)",
    "view s.v: options is unexpected: security_barrier=true",
  ],
  ["CREATE MATERIALIZED VIEW s.m AS SELECT 1 AS n", "materialized view s.m is unexpected"],
  [
    "DROP MATERIALIZED VIEW s.m; CREATE MATERIALIZED VIEW s.m AS SELECT 2 AS n",
    "materialized view s.m: definition is SELECT 2 AS n;, expected SELECT 1 AS n;",
  ],
  [
    "CREATE OR REPLACE FUNCTION s.f(n int) RETURNS int LANGUAGE sql AS 'SELECT n + 1'",
    "function s.f(integer): body is SELECT n + 1, expected SELECT n",
  ],
  [
    "ALTER FUNCTION s.f SECURITY DEFINER SET work_mem = '8MB'",
    "function s.f(integer): security definer is true, expected false",
    "function s.f(integer): settings is unexpected: work_mem=8MB",
  ],
  ["CREATE PROCEDURE s.p(t text) BEGIN ATOMIC SELECT 1; END", "procedure s.p(text) is unexpected"],
  [
    "CREATE OR REPLACE AGGREGATE s.total(int) (SFUNC = int4pl, STYPE = int, INITCOND = '1')",
    "aggregate s.total(integer): initial state is 1, expected 0",
  ],
  [
    "ALTER TABLE s.t DISABLE TRIGGER touch",
    "trigger touch on s.t: state is disabled, expected enabled",
  ],
  ["CREATE RULE r AS ON DELETE TO s.t DO INSTEAD NOTHING", "rule r on s.t is unexpected"],
  [
    "ALTER TYPE s.mood ADD VALUE 'calm' BEFORE 'glad'",
    "type s.mood: labels is 'sad', 'calm', 'glad', expected 'sad', 'glad'",
  ],
  ["ALTER TYPE s.pair DROP ATTRIBUTE b", "column s.pair.b is missing"],
  ["CREATE TYPE s.span AS RANGE (subtype = float8)", "type s.span is unexpected"],
  ["ALTER DOMAIN s.price SET NOT NULL", "domain s.price: not null is true, expected false"],
  [
    "ALTER DOMAIN s.price DROP CONSTRAINT price_check",
    "constraint price_check on s.price is missing",
  ],
  ["ALTER SEQUENCE s.numbers INCREMENT 5", "sequence s.numbers: increment is 5, expected 1"],
  [
    "ALTER POLICY mine ON s.t TO $app USING (a > 1)",
    "policy mine on s.t: USING is (a > 1), expected (a > 0)",
    "policy mine on s.t: role $app is unexpected: included",
    "policy mine on s.t: role PUBLIC is missing, expected included",
  ],
  ["CREATE STATISTICS s.ab ON a, b FROM s.t", "statistics object s.ab is unexpected"],
  ["CREATE EXTENSION pg_trgm SCHEMA s", "extension pg_trgm is unexpected"],
  [
    "CREATE OPERATOR s.## (FUNCTION = s.f, RIGHTARG = int)",
    "operator s.##(NONE,integer) is unexpected",
  ],
  ["CREATE CAST (s.mood AS s.pair) WITH INOUT", "cast (s.mood AS s.pair) is unexpected"],
  ["COMMENT ON COLUMN s.t.a IS E'two\\nlines'", "column s.t.a: comment is unexpected: two lines"],
  ["GRANT CREATE ON SCHEMA s TO $app", "schema s: grant to $app is unexpected: CREATE"],
  ["ALTER VIEW s.v OWNER TO $app", "view s.v: owner is $app, expected $admin"],
  [
    "GRANT UPDATE (a) ON s.t TO $app WITH GRANT OPTION",
    "column s.t.a: grant to $app is unexpected: UPDATE WITH GRANT OPTION",
  ],
  [
    "REVOKE ALL ON FUNCTION s.f FROM PUBLIC",
    "function s.f(integer): grant to PUBLIC is missing, expected EXECUTE",
  ],
  [
    "ALTER DEFAULT PRIVILEGES IN SCHEMA extra GRANT SELECT ON TABLES TO $app",
    "default privileges for role $admin in schema extra on tables is unexpected",
  ],
  ["GRANT CREATE ON DATABASE $db TO $app", "database: grant to $app is unexpected: CREATE"],
  ["ALTER DATABASE $db SET search_path = s", "database: setting search_path is unexpected: s"],
  [
    "ALTER ROLE $app IN DATABASE $db SET work_mem = '9MB'",
    "database: setting work_mem of $app is unexpected: 9MB",
  ],
  ["INSERT INTO s.t (id) VALUES (nextval('s.numbers')); ANALYZE s.t; REINDEX TABLE s.t"],
  ["ALTER TABLE s.t ADD gone int; ALTER TABLE s.t DROP gone; CREATE TEMP TABLE brief (id int)"],
  ["GRANT SELECT ON s.base TO $app; REVOKE SELECT ON s.base FROM $app"],
  ["DROP INDEX s.t_a; CREATE INDEX t_a ON s.t USING btree (a DESC NULLS FIRST)"],
];
