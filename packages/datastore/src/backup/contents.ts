import { quoteLiteral } from "@msdb/migration";
import { queryAll, type SqlClient } from "@msdb/postgres";
import type { Datastore } from "../datastore.ts";
import type { Manifest } from "./manifest.ts";

/** Large objects are read in pieces of this many bytes. */
const CHUNK = 2 ** 24;

/** An extension brings its own tables back. */
const USER_RELATIONS = `
  FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  WHERE n.nspname !~ '^(pg_|information_schema$)'
    AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e')`;

const NAME = "pg_catalog.format('%I.%I', n.nspname, c.relname)";

const ROOT_NAME =
  "(pg_catalog.pg_identify_object(c.tableoid, coalesce(pg_catalog.pg_partition_root(c.oid), c.oid), 0)).identity";

/** Tables come before the sequences that belong to them. */
const OWNED = `
  SELECT pg_catalog.pg_get_userbyid(refobjid) AS role, coalesce(
    array_agg(type || ' ' || identity ORDER BY type = 'sequence', objid) FILTER (WHERE type <> 'default acl'), '{}') AS objects
  FROM pg_catalog.pg_shdepend, pg_catalog.pg_identify_object(classid, objid, 0)
  WHERE deptype = 'o' AND dbid = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())
    AND pg_catalog.pg_get_userbyid(refobjid) = ANY ($1) AND coalesce(schema, '') !~ '^pg_'
  GROUP BY refobjid`;

/** Qualified and quoted. `condition` may use the alias `c` of `pg_class`. */
export async function listRelations(client: SqlClient, condition: string): Promise<string[]> {
  const { rows } = await client.query(
    `SELECT ${NAME} AS name ${USER_RELATIONS} AND ${condition} ORDER BY 1`,
  );
  return rows.map(({ name }) => name);
}

/** What the application's own roles have created, by role. */
export async function readOwned(
  client: SqlClient,
  { roles }: Datastore,
): Promise<Manifest["owned"]> {
  const others = Object.values(roles).filter(
    (role) => role !== roles.owner && role !== roles.migrator,
  );
  const { rows } = await client.query(OWNED, [others]);
  return Object.fromEntries(rows.map(({ role, objects }) => [role, objects]));
}

/** Partitions count together, because a row may hash to another partition in another database. */
export async function countRows(client: SqlClient): Promise<Manifest["counts"]> {
  const { rows: tables } = await client.query(
    `SELECT ${ROOT_NAME} AS name, 'ONLY ' || ${NAME} AS source ${USER_RELATIONS} AND c.relkind = 'r' ORDER BY 1`,
  );
  const sources = [
    ...tables,
    { name: "large objects", source: "pg_catalog.pg_largeobject_metadata" },
  ];
  const results = await queryAll(
    client,
    sources.map(({ source }) => `SELECT count(*)::float8 AS count FROM ${source}`),
  );
  const counts: Manifest["counts"] = {};
  for (const [index, { name }] of sources.entries())
    counts[name] = (counts[name] ?? 0) + results[index]?.[0]?.count;
  return counts;
}

export async function readLocale(client: SqlClient, database: string): Promise<Manifest["locale"]> {
  // The columns of the provider differ from version to version.
  const { rows } = await client.query<Manifest["locale"]>(
    `SELECT pg_catalog.pg_encoding_to_char(encoding) AS encoding, datcollate::text AS collate, datctype::text AS ctype,
       coalesce(facts ->> 'datlocprovider', 'c') AS provider, coalesce(facts ->> 'datlocale', facts ->> 'daticulocale') AS name
     FROM pg_catalog.pg_database d, pg_catalog.to_jsonb(d) facts WHERE datname = $1`,
    [database],
  );
  return rows[0] as Manifest["locale"];
}

/** The statements that set each sequence of a copy to where it stands here. */
export async function copySequences(client: SqlClient): Promise<string[]> {
  const sequences = await listRelations(client, "c.relkind = 'S'");
  const states = await queryAll(
    client,
    sequences.map((name) => `SELECT last_value::text, is_called FROM ${name}`),
  );
  return sequences.map((name, index) => {
    const { last_value, is_called } = states[index]?.[0] ?? {};
    return `SELECT pg_catalog.setval(${quoteLiteral(name)}, ${quoteLiteral(last_value)}, ${is_called})`;
  });
}

/** Stands for what a lock on the tables does not hold still: the list of tables, and the large objects. */
export async function readUnlockable(client: SqlClient): Promise<string> {
  const { rows } = await client.query(`
    SELECT sum(pg_catalog.hashtextextended(m.oid || md5(pg_catalog.lo_get(m.oid, start, ${CHUNK})) || start, 0))::text AS digest
    FROM pg_catalog.pg_largeobject_metadata m, LATERAL (
      WITH RECURSIVE chunks (start) AS (
        SELECT 0::bigint UNION ALL
        SELECT start + ${CHUNK} FROM chunks WHERE length(pg_catalog.lo_get(m.oid, start + ${CHUNK}, 1)) > 0)
      SELECT start FROM chunks) chunks`);
  return JSON.stringify([
    await listRelations(client, "c.relkind IN ('r', 'p', 'm', 'S')"),
    rows[0]?.digest,
  ]);
}
