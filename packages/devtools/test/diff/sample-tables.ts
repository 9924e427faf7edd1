import type { Change } from "./run-changes.ts";

export const APP = "<%= ms_appusr %>";
export const API = "<%= ms_apiusr %>";

export const T = "CREATE TABLE t (id int PRIMARY KEY, a int, b varchar(10));";
export const ROWS = "INSERT INTO t (id, a, b) VALUES (1, 10, 'one'), (2, 20, 'two')";
export const VIEWS = `CREATE VIEW v AS SELECT id, a, b FROM t; CREATE VIEW w AS SELECT a FROM v;
  COMMENT ON VIEW v IS 'All'; COMMENT ON COLUMN v.a IS 'An amount'; GRANT SELECT ON v, w TO ${APP};`;
export const TOUCH =
  "CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN RETURN NEW; END$$;";
export const PARTS = `CREATE TABLE t (id int, a int, b varchar(10)) PARTITION BY RANGE (id);
  CREATE TABLE p1 PARTITION OF t FOR VALUES FROM (0) TO (10);`;
export const MOOD =
  "CREATE TYPE mood AS ENUM ('low', 'fine', 'high'); CREATE TABLE t (id int, m mood DEFAULT 'fine');";
export const MOODS = "INSERT INTO t VALUES (1, 'low'), (2, 'fine')";
export const PARENT = "CREATE TABLE parent (id int PRIMARY KEY, code int);";
export const CHILD = `${PARENT} CREATE TABLE t (id int, parent_id int REFERENCES parent);`;
export const FAMILY = "INSERT INTO parent VALUES (1, 1); INSERT INTO t VALUES (1, 1)";
export const NEXT_ID = "INSERT INTO t (a) VALUES (0) RETURNING id::int";

/** An edit of the table T, or of what follows it. */
export const onTable = (
  name: string,
  after: Change["after"],
  more: Partial<Change> = {},
): Change => ({
  name,
  rows: ROWS,
  after,
  ...more,
  before: T + (more.before ?? ""),
});
export const added = (name: string, sql: string, more: Partial<Change> = {}) =>
  onTable(name, T + (more.before ?? "") + sql, more);
export const removed = (name: string, sql: string, more: Partial<Change> = {}) =>
  onTable(name, { [sql]: "" }, { ...more, before: (more.before ?? "") + sql });
export const retyped = (from: string, to: string, value: string, expected: string): Change => ({
  name: `${from} becomes ${to}`,
  before: `CREATE TABLE t (c ${from});`,
  after: `CREATE TABLE t (c ${to});`,
  rows: `INSERT INTO t VALUES (${value}), (NULL)`,
  probe: ["SELECT max(c::text) FROM t", expected],
});
