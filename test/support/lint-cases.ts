/** A first release, and changes to it. All of them run, but those that `FAILING` names. */
export const SCHEMA = `
  CREATE SCHEMA app;
  CREATE SEQUENCE app.orders_id_seq;
  CREATE TYPE app.state AS ENUM ('open', 'paid');
  CREATE TYPE app.unused AS ENUM ('a');
  CREATE DOMAIN app.email AS text CHECK (VALUE LIKE '%@%');
  CREATE DOMAIN app.work_email AS app.email;
  CREATE DOMAIN app.label AS text;
  CREATE FUNCTION app.code() RETURNS text LANGUAGE plpgsql AS $$ BEGIN RETURN 'a'; END $$;
  CREATE FUNCTION app.region() RETURNS text STABLE LANGUAGE plpgsql AS $$ BEGIN RETURN 'a'; END $$;
  CREATE FUNCTION app.touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$;
  CREATE TABLE app.orders (
    id int PRIMARY KEY, state app.state, note varchar(10), email app.email, total int, paid int
  );
  CREATE INDEX orders_total ON app.orders (total);
  CREATE UNIQUE INDEX orders_note ON app.orders (note);
  CREATE TRIGGER touch BEFORE UPDATE ON app.orders FOR EACH ROW EXECUTE FUNCTION app.touch();
  ALTER TABLE app.orders ADD CONSTRAINT positive CHECK (total > 0) NOT VALID;
  ALTER TABLE app.orders ADD CONSTRAINT has_total CHECK (total IS NOT NULL) NOT VALID;
  ALTER TABLE app.orders ADD CONSTRAINT has_paid CHECK (paid IS NOT NULL) NOT VALID;
  ALTER TABLE app.orders VALIDATE CONSTRAINT has_paid;
  CREATE VIEW app.open AS SELECT id, total FROM app.orders;
  CREATE VIEW app.large AS SELECT id FROM app.open;
  CREATE MATERIALIZED VIEW app.sums AS SELECT count(*) AS n FROM app.orders;
  CREATE UNIQUE INDEX ON app.sums (n);
  CREATE TABLE app.hits (day int) PARTITION BY RANGE (day);
  CREATE TABLE app.hits_1 PARTITION OF app.hits FOR VALUES FROM (0) TO (10);
  CREATE INDEX hits_day ON app.hits (day);
  CREATE TABLE app.loose (day int, CONSTRAINT named UNIQUE (day));
  CREATE TABLE app.keyless (id int);
  CREATE UNIQUE INDEX keyless_id ON app.keyless (id);
  DO $$ BEGIN EXECUTE 'CREATE TABLE app.dynamic (a int)'; END $$;`;

const ADD = "ALTER TABLE app.orders ADD c int;";
const LABEL = "ALTER TYPE app.state ADD VALUE 'void';";

export const FAILING = ["new-enum-value", "already-exists"];

export const FOUND = [
  ["truncate", "TRUNCATE app.orders;"],
  ["truncate", "DELETE FROM app.orders;"],
  ["drop-column", "DROP TYPE app.state CASCADE;"],
  ["drop-column", "DROP DOMAIN IF EXISTS app.email CASCADE;"],
  ["drop-column", "ALTER TABLE app.orders DROP IF EXISTS paid;"],
  ["drop-table", "DROP TABLE IF EXISTS app.dynamic;"],
  ["drop-table", "SET search_path = public, app; DROP TABLE IF EXISTS loose;"],
  ["scan-under-lock", `${ADD} UPDATE app.orders SET c = 1;`],
  ["scan-under-lock", `${ADD} UPDATE app.orders SET c = 1 WHERE c IS NULL;`],
  ["scan-under-lock", `${ADD} SELECT max(paid) FROM app.orders;`],
  ["scan-under-lock", "LOCK app.orders; CREATE TABLE copy AS SELECT * FROM app.orders;"],
  ["blocking-constraint", `${ADD} ALTER TABLE app.orders VALIDATE CONSTRAINT positive;`],
  ["blocking-constraint", "ALTER TABLE app.orders ADD c int, VALIDATE CONSTRAINT positive;"],
  ["blocking-constraint", "ALTER DOMAIN app.email ADD CHECK (length(VALUE) > 3);"],
  ["blocking-constraint", "ALTER DOMAIN app.email SET NOT NULL;"],
  [
    "blocking-constraint",
    "ALTER TABLE app.orders VALIDATE CONSTRAINT positive; ALTER TABLE app.orders ALTER total SET NOT NULL;",
  ],
  [
    "blocking-constraint",
    "ALTER TABLE app.orders ALTER paid SET NOT NULL, DROP CONSTRAINT has_paid;",
  ],
  ["blocking-constraint", "ALTER TABLE app.keyless ADD PRIMARY KEY USING INDEX keyless_id;"],
  [
    "blocking-constraint",
    "ALTER TABLE app.hits ATTACH PARTITION app.loose FOR VALUES FROM (10) TO (20);",
  ],
  ["table-rewrite", "ALTER TABLE app.orders ADD c app.email;"],
  ["table-rewrite", "ALTER TABLE app.orders ADD c app.work_email;"],
  ["table-rewrite", "ALTER TABLE app.orders ADD c text DEFAULT app.code();"],
  [
    "table-rewrite",
    "ALTER FUNCTION app.region VOLATILE; ALTER TABLE app.orders ADD c text DEFAULT app.region();",
  ],
  ["blocking-index", "DROP INDEX app.orders_total;"],
  ["blocking-index", "CREATE INDEX ON app.hits (day);"],
  ["blocking-detach", "ALTER TABLE app.hits DETACH PARTITION app.hits_1;"],
  ["blocking-refresh", "REFRESH MATERIALIZED VIEW app.sums;"],
  ["rename-object", "ALTER SCHEMA app RENAME TO shop;"],
  ["rename-object", "ALTER VIEW app.open RENAME TO unpaid;"],
  ["rename-object", "ALTER FUNCTION app.code() RENAME TO next_code;"],
  ["rename-object", "ALTER FUNCTION app.code SET SCHEMA public;"],
  ["rename-object", "ALTER TYPE app.state RENAME VALUE 'open' TO 'new';"],
  ["rename-column", "ALTER VIEW app.large RENAME COLUMN id TO key;"],
  ["drop-object", "DROP VIEW app.large;"],
  ["drop-object", "DROP FUNCTION app.code();"],
  ["drop-object", "DROP MATERIALIZED VIEW app.sums;"],
  ["drop-object", "DROP VIEW app.open CASCADE; CREATE VIEW app.open AS SELECT 1 AS id;"],
  ["new-enum-value", `${LABEL} INSERT INTO app.orders (id, state) VALUES (1, 'void');`],
  ["new-enum-value", `${LABEL} ALTER TABLE app.orders ALTER state SET DEFAULT 'void';`],
  ["new-enum-value", `${LABEL} CREATE TABLE n (s app.state DEFAULT 'void');`],
  ["new-enum-value", `${LABEL} SELECT '{void}'::app.state[];`],
  [
    "new-enum-value",
    `${LABEL} CREATE FUNCTION f() RETURNS app.state LANGUAGE sql AS $$ SELECT 'void'::app.state $$;`,
  ],
  ["already-exists", "CREATE TABLE app.orders (id int);"],
  ["already-exists", "CREATE VIEW app.open AS SELECT 1;"],
  ["already-exists", "CREATE TYPE app.state AS ENUM ('open');"],
  ["already-exists", "ALTER TABLE app.orders ADD note text;"],
  [
    "already-exists",
    "CREATE TRIGGER touch BEFORE UPDATE ON app.orders FOR EACH ROW EXECUTE FUNCTION app.touch();",
  ],
  ["already-exists", "CREATE OR REPLACE FUNCTION app.code() RETURNS int RETURN 1;"],
  ["already-exists", "CREATE OR REPLACE VIEW app.open AS SELECT id FROM app.orders;"],
  ["ignored-edit", "CREATE TABLE IF NOT EXISTS app.keyless (id int, name text);"],
  ["ignored-edit", "CREATE INDEX IF NOT EXISTS orders_total ON app.orders (total, id);"],
  [
    "old-overload",
    // The first release is in the same source, which the plan lists again.
    "CREATE OR REPLACE FUNCTION app.code(n int) RETURNS text RETURN 'a';",
  ],
];

export const HARMLESS = [
  "DROP TABLE IF EXISTS app.never; DROP VIEW IF EXISTS never; DROP INDEX IF EXISTS app.never;",
  "DROP FUNCTION IF EXISTS app.code(int); DROP TYPE IF EXISTS never CASCADE;",
  "DROP SCHEMA IF EXISTS never CASCADE; ALTER TABLE IF EXISTS never DROP a;",
  "ALTER TABLE app.orders DROP IF EXISTS never;",
  "DROP TYPE app.unused CASCADE; ALTER DOMAIN app.label SET NOT NULL;",
  "CREATE SCHEMA s CREATE TABLE t (a int); DROP SCHEMA s CASCADE;",
  `${ADD} ALTER TABLE app.orders RENAME c TO d; ALTER TABLE app.orders DROP d;`,
  "ALTER TABLE app.orders ALTER paid SET NOT NULL, ALTER id SET NOT NULL;",
  "ALTER TABLE app.orders VALIDATE CONSTRAINT has_total; ALTER TABLE app.orders ALTER total SET NOT NULL;",
  `UPDATE app.orders SET paid = 1; ${ADD} UPDATE app.orders SET c = 1 WHERE id IN (1, 2);`,
  "ALTER TABLE app.orders ADD c text DEFAULT app.region(), ADD d app.label, ADD e app.email[];",
  "CREATE TABLE n (id int); ALTER TABLE n ADD FOREIGN KEY (id) REFERENCES app.orders; TRUNCATE n;",
  "CREATE INDEX ON ONLY app.hits (day); DROP INDEX app.hits_day;",
  "REFRESH MATERIALIZED VIEW CONCURRENTLY app.sums;",
  `${ADD} SELECT max(id) FROM app.orders;`,
  "DROP SEQUENCE app.orders_id_seq; ALTER TABLE app.orders ALTER id ADD GENERATED BY DEFAULT AS IDENTITY;",
  "DROP VIEW app.large; CREATE VIEW app.large AS SELECT 1;",
  "ALTER VIEW app.large RENAME TO big; CREATE VIEW app.large AS TABLE app.big;",
  "DROP FUNCTION app.code(); CREATE FUNCTION app.code(n int = 1) RETURNS text RETURN 'a';",
  "ALTER FUNCTION app.touch RENAME TO stamp; ALTER INDEX app.orders_total RENAME TO by_total;",
  `${LABEL} INSERT INTO app.orders (id, note, total, paid) VALUES (1, 'void', 1, 1); COMMENT ON TYPE app.state IS 'void';`,
  `${LABEL} UPDATE app.orders SET note = 'void' WHERE state::text = 'void';`,
  `${LABEL} CREATE FUNCTION f() RETURNS app.state LANGUAGE plpgsql AS $$ BEGIN RETURN 'void'; END $$;`,
  "CREATE TABLE IF NOT EXISTS app.keyless (id int, name text); ALTER TABLE app.keyless ADD name text;",
  "CREATE INDEX IF NOT EXISTS orders_total ON app.orders (total);",
  "CREATE OR REPLACE FUNCTION app.code(n int) RETURNS text RETURN 'a'; CREATE OR REPLACE FUNCTION app.code() RETURNS text RETURN 'b';",
  "DO $$ BEGIN CREATE TYPE app.state AS ENUM (); EXCEPTION WHEN duplicate_object THEN END $$;",
];
