import type { Change } from "./run-changes.ts";
import {
  API,
  APP,
  CHILD,
  FAMILY,
  MOOD,
  MOODS,
  onTable,
  retyped,
  T,
  TOUCH,
  VIEWS,
} from "./sample-tables.ts";

export const TYPES: Change[] = [
  retyped("int", "bigint", "7", "7"),
  retyped("bigint", "smallint", "7", "7"),
  retyped("varchar(10)", "varchar(3)", "'abc'", "abc"),
  retyped("varchar(10)", "text", "'abc'", "abc"),
  retyped("char(5)", "varchar(5)", "'abc'", "abc"),
  retyped("numeric(8,2)", "numeric(12,4)", "1.25", "1.2500"),
  retyped("numeric(8,2)", "int", "3.00", "3"),
  retyped("text", "int", "'007'", "7"),
  retyped("text", "numeric(6,2)", "'1.5'", "1.50"),
  retyped("text", "jsonb", `'{"a":1}'`, '{"a": 1}'),
  retyped("json", "jsonb", `'{"a":1}'`, '{"a": 1}'),
  retyped("int", "text", "7", "7"),
  retyped("int DEFAULT 0", "boolean DEFAULT false", "1", "true"),
  retyped("date", "timestamp", "'2024-01-02'", "2024-01-02 00:00:00"),
  retyped("int[]", "bigint[]", "'{1,2}'", "{1,2}"),
  {
    name: "timestamp becomes timestamptz",
    before: "CREATE TABLE t (c timestamp NOT NULL DEFAULT now());",
    after: { timestamp: "timestamptz" },
    rows: "INSERT INTO t DEFAULT VALUES",
  },
  onTable("a new type under views", { "a int": "a bigint" }, { before: VIEWS }),
  onTable(
    "a new type under a materialized view",
    { "a int": "a bigint" },
    {
      before: "CREATE MATERIALIZED VIEW m AS SELECT id, a FROM t; CREATE UNIQUE INDEX ON m (id);",
      probe: ["SELECT count(*)::int FROM m", 2],
    },
  ),
  onTable(
    "a new type under a trigger",
    { "a int": "a bigint" },
    {
      before: `${TOUCH} CREATE TRIGGER g BEFORE UPDATE OF a ON t FOR EACH ROW WHEN (NEW.a > 0) EXECUTE FUNCTION touch(); COMMENT ON TRIGGER g ON t IS 'Guards';`,
    },
  ),
  onTable(
    "a new type under a policy",
    { "a int": "a bigint" },
    { before: `CREATE POLICY p ON t TO ${APP}, ${API} USING (a > 0);` },
  ),
  onTable(
    "a new type under a check and indexes",
    { "varchar(10)": "text" },
    {
      before:
        "ALTER TABLE t ADD CHECK (b IN ('one', 'two')); CREATE UNIQUE INDEX ON t (lower(b)); CREATE INDEX ON t (a) WHERE b <> '';",
    },
  ),
  onTable(
    "a new type under a generated column",
    { "a int": "a bigint" },
    { before: "ALTER TABLE t ADD c bigint GENERATED ALWAYS AS (a + 1) STORED;" },
  ),
  onTable(
    "a new type under a SQL body",
    { "a int": "a bigint" },
    { before: "CREATE FUNCTION total() RETURNS numeric BEGIN ATOMIC SELECT sum(a) FROM t; END;" },
  ),
  {
    name: "a wider key at both ends",
    before: CHILD,
    after: { "id int": "id bigint" },
    rows: FAMILY,
  },
  {
    name: "a key becomes text at both ends",
    before: CHILD,
    after: { "id int": "id text" },
    rows: FAMILY,
  },
  onTable(
    "text becomes an enum",
    `CREATE TYPE e AS ENUM ('one', 'two'); ${T.replace("varchar(10)", "e DEFAULT 'one'")}`,
  ),
  onTable(
    "text becomes a domain",
    `CREATE DOMAIN d AS varchar(5) CHECK (VALUE <> ''); ${T.replace("varchar(10)", "d")}`,
  ),
  {
    name: "checked text with a default becomes an enum",
    before: "CREATE TABLE t (s text NOT NULL DEFAULT 'a' CHECK (s IN ('a', 'b')));",
    after: "CREATE TYPE e AS ENUM ('a', 'b'); CREATE TABLE t (s e NOT NULL DEFAULT 'a');",
    rows: "INSERT INTO t VALUES ('b')",
    probe: ["SELECT s FROM t", "b"],
  },
  {
    name: "a domain in use gets a wider base",
    before:
      "CREATE DOMAIN d AS varchar(5) CHECK (VALUE <> ''); CREATE TABLE t (c d DEFAULT 'x'); CREATE VIEW v AS SELECT c FROM t;",
    after: { "(5)": "(9)" },
    rows: "INSERT INTO t VALUES ('a')",
  },
  {
    name: "remove a value from an enum that is a key",
    before:
      "CREATE TYPE e AS ENUM ('a', 'b'); CREATE TABLE p (e e PRIMARY KEY); CREATE TABLE c (e e REFERENCES p);",
    after: { ", 'b'": "" },
    rows: "INSERT INTO p VALUES ('a'); INSERT INTO c VALUES ('a')",
  },
  {
    name: "an enum becomes text",
    before: MOOD,
    after: "CREATE TABLE t (id int, m text DEFAULT 'fine');",
    rows: MOODS,
  },
  {
    name: "add enum values",
    before: MOOD,
    after: { "'low',": "'worst', 'low', 'meh'," },
    rows: MOODS,
  },
  {
    name: "a new enum value is the default",
    before: MOOD,
    after: { "'high'": "'high', 'top'", "DEFAULT 'fine'": "DEFAULT 'top'" },
    rows: MOODS,
  },
  {
    name: "remove an enum value",
    before: `${MOOD} COMMENT ON TYPE mood IS 'Moods'; CREATE VIEW v AS SELECT m FROM t; CREATE INDEX ON t (id) WHERE m = 'low';`,
    after: { ", 'high'": "" },
    rows: MOODS,
  },
  {
    name: "rename an enum value",
    before: MOOD,
    after: { "'high'": "'great'" },
    renames: { "mood.high": "great" },
    rows: MOODS,
  },
  {
    name: "change a domain",
    before: "CREATE DOMAIN d AS int CHECK (VALUE > 0); CREATE TABLE t (c d);",
    after: { "int CHECK (VALUE > 0)": "int DEFAULT 2 NOT NULL CHECK (VALUE > 1)" },
    rows: "INSERT INTO t VALUES (5)",
  },
  {
    name: "a composite gains an attribute and a comment",
    before: "CREATE TYPE pair AS (x int);",
    after: "CREATE TYPE pair AS (x int, y int); COMMENT ON COLUMN pair.x IS 'Across';",
  },
];
