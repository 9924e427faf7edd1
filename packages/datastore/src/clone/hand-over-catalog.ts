import { queryAll } from "@msdb/postgres";
import type pg from "pg";
import { NEUTRAL_SETTINGS } from "../snapshot/catalog/query.ts";

/** One entry of an access list. A role is its plain name, and PUBLIC is null. */
export interface Grant {
  role: string | null;
  privileges: string[];
  /** Those of the privileges that the role may pass on. */
  grantable: string[];
}

/** All in a template that names a role and that `REASSIGN OWNED` does not carry over. */
export interface RoleUses {
  schemas: Array<{ name: string; owner: string }>;
  /** In the order of each access list, without the owner's own entry. */
  objects: Array<{ keyword: string; name: string; column: string | null; grants: Grant[] }>;
  defaults: Array<{ role: string; schema: string | null; keyword: string; grants: Grant[] }>;
  policies: Array<{ name: string; roles: Array<string | null> }>;
}

/** What a database has in the server's shared catalogs, and so does not pass on to a copy. */
export interface DatabaseSetup {
  grants: Grant[];
  settings: Array<{ role: string | null; name: string; value: string }>;
  comment: string | null;
}

const roleName = (oid: string): string => `pg_get_userbyid(nullif(${oid}, 0))`;

const list = (select: string): string =>
  `(SELECT coalesce(json_agg(listed), '[]') FROM (${select}) listed)`;

const grants = (acl: string, owner: string): string =>
  list(`
    SELECT ${roleName("a.grantee")} AS role, array_agg(a.privilege_type) AS privileges,
           array_remove(array_agg(CASE WHEN a.is_grantable THEN a.privilege_type END), NULL) AS grantable
    FROM unnest(${acl}) WITH ORDINALITY e (item, place), aclexplode(ARRAY[e.item]) a
    WHERE a.grantee IS DISTINCT FROM ${owner} GROUP BY e.place, a.grantee ORDER BY e.place`);

const identity = (catalog: string, oid: string): string =>
  `(pg_identify_object(${catalog}, ${oid}, 0)).identity`;

/** Objects that `initdb` made are left out, all but the schema `public`. */
const ACCESS_LISTS = `
  SELECT CASE relkind WHEN 'S' THEN 'SEQUENCE' ELSE 'TABLE' END, tableoid, oid, NULL, relacl, relowner
  FROM pg_class WHERE oid >= 16384
  UNION ALL SELECT 'TABLE', c.tableoid, c.oid, quote_ident(a.attname), a.attacl, c.relowner
  FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid WHERE a.attrelid >= 16384 AND NOT a.attisdropped
  UNION ALL SELECT 'ROUTINE', tableoid, oid, NULL, proacl, proowner FROM pg_proc WHERE oid >= 16384
  UNION ALL SELECT 'TYPE', tableoid, oid, NULL, typacl, typowner FROM pg_type WHERE oid >= 16384
  UNION ALL SELECT 'SCHEMA', tableoid, oid, NULL, nspacl, nspowner FROM pg_namespace
  UNION ALL SELECT 'FOREIGN SERVER', tableoid, oid, NULL, srvacl, srvowner FROM pg_foreign_server
  UNION ALL SELECT 'LARGE OBJECT', 'pg_largeobject'::regclass, oid, NULL, lomacl, lomowner
  FROM pg_largeobject_metadata`;

/** A template accepts no connections, so `client` is connected to a fresh copy. */
export async function readRoleUses(client: pg.Client): Promise<RoleUses> {
  const sql = `SELECT
    ${list(`SELECT quote_ident(nspname) AS name, ${roleName("nspowner")} AS owner FROM pg_namespace`)} AS schemas,
    ${list(`
      SELECT keyword, ${identity("classid", "objid")} AS name, col AS column, ${grants("acl", "owner")} AS grants
      FROM (${ACCESS_LISTS}) o (keyword, classid, objid, col, acl, owner) WHERE acl IS NOT NULL`)} AS objects,
    ${list(`
      SELECT ${roleName("defaclrole")} AS role, nullif(defaclnamespace, 0)::regnamespace AS schema,
             CASE defaclobjtype WHEN 'r' THEN 'TABLES' WHEN 'S' THEN 'SEQUENCES' WHEN 'f' THEN 'ROUTINES'
               WHEN 'T' THEN 'TYPES' WHEN 'n' THEN 'SCHEMAS' ELSE 'LARGE OBJECTS' END AS keyword,
             ${grants("defaclacl", "NULL")} AS grants
      FROM pg_default_acl`)} AS defaults,
    ${list(`
      SELECT ${identity("tableoid", "oid")} AS name,
             ARRAY(SELECT ${roleName("r")} FROM unnest(polroles) r) AS roles
      FROM pg_policy`)} AS policies`;
  return (await queryAll(client, [NEUTRAL_SETTINGS, sql])).at(-1)?.[0] as RoleUses;
}

/** Gives `undefined` unless the database exists and is the admin's own. */
export async function readDatabaseSetup(
  admin: pg.Client,
  database: string,
): Promise<DatabaseSetup | undefined> {
  const settings = `
    SELECT ${roleName("setrole")} AS role, split_part(x, '=', 1) AS name,
           substr(x, strpos(x, '=') + 1) AS value
    FROM pg_db_role_setting, unnest(setconfig) x WHERE setdatabase = d.oid`;
  const { rows } = await admin.query<DatabaseSetup>(
    `SELECT ${grants("datacl", "datdba")} AS grants, ${list(settings)} AS settings,
            shobj_description(oid, 'pg_database') AS comment
     FROM pg_database d WHERE datname = $1 AND pg_get_userbyid(datdba) = current_user`,
    [database],
  );
  return rows[0];
}
