import type { Change } from "./run-changes.ts";
import {
  APP,
  added,
  CHILD,
  FAMILY,
  onTable,
  PARTS,
  ROWS,
  removed,
  T,
  VIEWS,
} from "./sample-tables.ts";

export const TABLES: Change[] = [
  onTable(
    "a new identity becomes the primary key",
    "CREATE TABLE t (id int, a int, b varchar(10), k bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY);",
  ),
  onTable("a unique index becomes a key", `${T} ALTER TABLE t ADD CONSTRAINT u UNIQUE (a);`, {
    before: "CREATE UNIQUE INDEX u ON t (a);",
  }),
  onTable("move a table to a new schema", `CREATE SCHEMA moved; ${T.replace(" t ", " moved.t ")}`, {
    renames: { t: "moved.t" },
    probe: ["SELECT sum(a)::int FROM moved.t", 30],
  }),
  added(
    "add a table",
    `CREATE TABLE n (id bigserial PRIMARY KEY, twice int GENERATED ALWAYS AS (x * 2) STORED, x int CHECK (x > 0), t_id int NOT NULL REFERENCES t); CREATE INDEX ON n (t_id); GRANT ALL ON n TO ${APP}; GRANT USAGE ON SEQUENCE n_id_seq TO ${APP};`,
  ),
  added(
    "add a table whose first default is a new function",
    "CREATE FUNCTION one() RETURNS int LANGUAGE sql RETURN 1; CREATE TYPE e AS ENUM ('x'); CREATE TABLE n (id int DEFAULT one(), e e, z text);",
  ),
  removed(
    "drop a table",
    "CREATE TABLE n (id serial PRIMARY KEY, t_id int REFERENCES t); CREATE VIEW v AS SELECT * FROM n;",
  ),
  onTable(
    "rename a column",
    {
      "a int": "amount int",
      "id, a,": "id, amount,",
      "SELECT a": "SELECT amount",
      "v.a ": "v.amount ",
    },
    { before: VIEWS, renames: { "t.a": "amount" }, probe: ["SELECT sum(amount)::int FROM w", 30] },
  ),
  onTable(
    "rename a column and change its type",
    { "a int": "amount bigint NOT NULL" },
    { renames: { "t.a": "amount" }, probe: ["SELECT sum(amount)::int FROM t", 30] },
  ),
  {
    name: "rename a table and a column",
    before:
      "CREATE TABLE old (id serial PRIMARY KEY, n int GENERATED ALWAYS AS IDENTITY, x int NOT NULL UNIQUE CHECK (x > 0)); CREATE INDEX ON old (x, id); CREATE TABLE c (id int REFERENCES old);",
    after: { old: "fresh", "x ": "y ", "(x,": "(y," },
    rows: "INSERT INTO old (x) VALUES (5)",
    renames: { old: "fresh", "old.x": "y" },
    probe: ["INSERT INTO fresh (y) VALUES (6) RETURNING id + n", 4],
  },
  added("add a check", "ALTER TABLE t ADD CHECK (a > 0);", {
    writes: /@.t ADD CONSTRAINT t_a_check .* NOT VALID/,
  }),
  onTable(
    "change a check",
    { "a > 0": "a > 1" },
    {
      before:
        "ALTER TABLE t ADD CHECK (a > 0); COMMENT ON CONSTRAINT t_a_check ON t IS 'Positive';",
    },
  ),
  removed("drop constraints", "ALTER TABLE t ADD CHECK (a > 0), ADD UNIQUE (b);"),
  onTable(
    "validate a check",
    { " NOT VALID": "" },
    { before: "ALTER TABLE t ADD CHECK (a > 0) NOT VALID;" },
  ),
  added(
    "add a unique key",
    "ALTER TABLE t ADD CONSTRAINT u UNIQUE (a) INCLUDE (b) DEFERRABLE; COMMENT ON CONSTRAINT u ON t IS 'One each';",
    { writes: /CONCURRENTLY u ON @.t/ },
  ),
  onTable(
    "widen a unique key",
    { "UNIQUE (a)": "UNIQUE (a, b)" },
    { before: "ALTER TABLE t ADD CONSTRAINT u UNIQUE (a);", writes: /CONCURRENTLY u_new ON @.t/ },
  ),
  onTable(
    "add a primary key",
    "CREATE TABLE t (id int PRIMARY KEY, a int, b varchar(10)); CREATE TABLE n (id int PRIMARY KEY);",
    { before: "CREATE TABLE n (id int);" },
  ),
  onTable("widen the primary key", {
    "int PRIMARY KEY": "int",
    "(10)": "(10), PRIMARY KEY (id, a)",
  }),
  added("add a foreign key", "ALTER TABLE t ADD FOREIGN KEY (id) REFERENCES t;", {
    writes: /@.t VALIDATE CONSTRAINT t_id_fkey/,
  }),
  {
    name: "a foreign key cascades",
    before: CHILD,
    after: { "REFERENCES parent": "REFERENCES parent ON DELETE CASCADE" },
    rows: FAMILY,
  },
  {
    name: "a foreign key moves to a new unique key",
    before: CHILD,
    after: { "code int": "code int UNIQUE", "REFERENCES parent": "REFERENCES parent (code)" },
    rows: FAMILY,
  },
  added(
    "add an exclusion constraint",
    "ALTER TABLE t ADD EXCLUDE USING gist (int4range(a, a + 1) WITH &&);",
    { writes: /BLOCKS: This scans @.t/ },
  ),
  added(
    "add an index",
    "CREATE INDEX i ON t (lower(b)) WHERE a > 0; COMMENT ON INDEX i IS 'Finds';",
    { writes: /CREATE INDEX CONCURRENTLY i ON @.t/ },
  ),
  onTable(
    "change an index",
    { "INDEX i ON t (a)": "UNIQUE INDEX i ON t (a DESC, b)" },
    {
      before: "CREATE INDEX i ON t (a); COMMENT ON INDEX i IS 'Finds';",
      writes: /DROP INDEX CONCURRENTLY @.i/,
    },
  ),
  onTable(
    "rename an index",
    { "INDEX i": "INDEX j" },
    { before: "CREATE INDEX i ON t (a);", writes: /ALTER INDEX @.i RENAME TO j/ },
  ),
  removed("drop an index", "CREATE INDEX i ON t (a);", { writes: /DROP INDEX CONCURRENTLY @.i/ }),
  added(
    "table options",
    "ALTER TABLE t SET (fillfactor = 70, toast.autovacuum_enabled = false), ADD c text, REPLICA IDENTITY FULL, CLUSTER ON t_pkey;",
  ),
  added(
    "add statistics",
    "CREATE STATISTICS st ON a, b FROM t; ALTER STATISTICS st SET STATISTICS 50; COMMENT ON STATISTICS st IS 'Related';",
  ),
  onTable(
    "change statistics",
    { "a, b FROM": "id, b FROM" },
    { before: "CREATE STATISTICS st ON a, b FROM t;" },
  ),
  {
    name: "change a sequence",
    before: "CREATE SEQUENCE q;",
    after: "CREATE SEQUENCE q INCREMENT 5 CACHE 1;",
    rows: "SELECT setval('q', 10)",
    probe: ["SELECT nextval('q')::int", 15],
  },
  { name: "wider partition bounds", before: PARTS, after: { "TO (10)": "TO (20)" }, rows: ROWS },
  {
    name: "add a partition",
    before: `${PARTS} CREATE INDEX ON t (a);`,
    after: `${PARTS} CREATE TABLE p2 PARTITION OF t DEFAULT; CREATE INDEX ON t (a);`,
    rows: ROWS,
  },
  {
    name: "a partition's own default and index",
    before: PARTS,
    after: `${PARTS} ALTER TABLE p1 ALTER a SET DEFAULT 1; CREATE INDEX ON p1 (b);`,
    rows: ROWS,
  },
  {
    name: "a partitioned table gains a column, a key and an index",
    before: PARTS,
    after: `${PARTS.replace("a int,", "c int, a bigint NOT NULL CHECK (a > 0), PRIMARY KEY (id),")} CREATE INDEX ON t (a);`,
    rows: ROWS,
  },
];
