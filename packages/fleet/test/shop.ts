import { NOTES } from "../../../test/support/project.ts";
import { query } from "../../../test/support/server.ts";

/** A schema with what a plain dump and restore gets wrong. */
export const SHOP = `${NOTES}
  CREATE EXTENSION citext;
  CREATE SCHEMA shop;
  GRANT USAGE ON SCHEMA shop TO <%= ms_appusr %>;
  CREATE TABLE shop.secrets (email citext, body text);
  INSERT INTO shop.secrets VALUES ('A@example.com', 'hidden from the owner');
  ALTER TABLE shop.secrets ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
  CREATE POLICY app ON shop.secrets TO <%= ms_appusr %> USING (current_user = '<%= ms_appusr %>');
  GRANT SELECT ON shop.secrets TO <%= ms_appusr %>;
  CREATE FUNCTION shop.is_mine() RETURNS boolean LANGUAGE sql
    AS $$ SELECT current_user = '<%= ms_appusr %>' AND current_database() = <%= literal(ms_database) %> $$;
  CREATE MATERIALIZED VIEW shop.totals AS SELECT 7 AS total;
  CREATE SEQUENCE shop.tickets;
  GRANT SELECT ON shop.totals, shop.tickets TO <%= ms_appusr %>;
  GRANT USAGE ON shop.tickets TO <%= ms_appusr %>;
  CREATE TABLE shop."two
lines" ("a ""b
-- c" int);
  INSERT INTO shop."two
lines" VALUES (1);
  CREATE TABLE shop.append_only AS SELECT 1 AS entry;
  REVOKE ALL ON shop.append_only FROM <%= ms_owner %>;
  GRANT SELECT, INSERT ON shop.append_only TO <%= ms_owner %>;
  CREATE TYPE shop.size AS ENUM ('xxs', 'xs', 's', 'm', 'l', 'xl', 'xxl');
  CREATE TABLE shop.stock (size shop.size) PARTITION BY HASH (size);
  CREATE TABLE shop.stock_0 PARTITION OF shop.stock FOR VALUES WITH (MODULUS 2, REMAINDER 0);
  CREATE TABLE shop.stock_1 PARTITION OF shop.stock FOR VALUES WITH (MODULUS 2, REMAINDER 1);
  INSERT INTO shop.stock SELECT size
    FROM unnest(enum_range(NULL::shop.size)) WITH ORDINALITY sizes (size, n), generate_series(1, 1 << n::int);
  GRANT ALL ON shop.stock TO <%= ms_appusr %> WITH GRANT OPTION;
  GRANT SELECT ON shop.stock TO <%= ms_apiusr %>;
  GRANT SELECT ON shop.stock_0 TO <%= ms_apiusr %> WITH GRANT OPTION;
  GRANT SELECT ON shop.stock_0 TO <%= ms_appusr %>;
  ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON TABLES TO <%= ms_apiusr %>;
  ALTER DEFAULT PRIVILEGES IN SCHEMA shop GRANT SELECT ON TABLES TO <%= ms_apiusr %>;
  ALTER DATABASE <%= ms_database %> SET timezone = 'Asia/Tokyo';`;

export async function fill(fleet, name: string) {
  const url = await fleet.instanceUrl(name);
  await query(url, "INSERT INTO notes (body) SELECT unnest($1::text[])", [
    ["first", "tab\t, line\n\\.\n and ü", null],
  ]);
  await query(
    url,
    "SELECT lo_from_bytea(4711, 'a large object'), nextval('shop.tickets'), nextval('shop.tickets')",
  );
}

/** What the application sees. */
export async function contents(fleet, name: string) {
  const [row] = await query(
    await fleet.instanceUrl(name),
    `SELECT (SELECT json_agg(n ORDER BY id) FROM notes n) AS notes, shop.is_mine(), lo_get(4711),
       (SELECT body FROM shop.secrets WHERE email = 'a@EXAMPLE.com'), (TABLE shop.totals),
       (SELECT count(*) FROM shop.stock) AS stock,
       (SELECT last_value FROM shop.tickets), current_setting('timezone')`,
  );
  return row;
}
