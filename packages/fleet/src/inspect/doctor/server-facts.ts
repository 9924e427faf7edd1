import {
  type Attribute,
  type CallOptions,
  LACKING_ATTRIBUTES,
  MAY_GRANT_PUBLIC,
  mayCreateInPublic,
  readMarks,
} from "@msdb/datastore";
import { type SqlClient, withAdmin } from "@msdb/postgres";
import type { ServerConfig } from "../../config/config.ts";

/** Who may create in the schema `public` of a database. */
export interface PublicSchema {
  openToAll: boolean;
  /** The database's owner may not, and the admin cannot change that. */
  shut: boolean;
}

/** All that the checks need to know of one server. */
export interface ServerFacts {
  server: ServerConfig;
  /** To the microsecond. Entries of the config with the same start time are the same server. */
  startedAt: string;
  major: number;
  standby: boolean;
  admin: string;
  superuser: boolean;
  lacking: Attribute[];
  /** The roles of datastores whose rights the admin has. */
  memberships: Array<{ role: string; database: string }>;
  /** How many connections the admin and tenants may have in all, and how many are open. */
  slots: number;
  slotsUsed: number;
  /** The admin's own connection limit; -1 for none. */
  adminLimit: number;
  databases: Array<{
    name: string;
    owner: string;
    encoding: string;
    open: boolean;
    ours: boolean;
    openToPublic: boolean;
  }>;
  /** Unknown if the admin may not connect to template1. */
  template?: PublicSchema;
  extensions: Array<{ name: string; needsSuperuser: boolean }>;
}

// Columns and settings that only some versions have are read in ways that others allow.
const FACTS = `
  WITH marked AS MATERIALIZED (SELECT * FROM jsonb_to_recordset($1) AS mark (role text, database text))
  SELECT current_setting('server_version_num')::int / 10000 AS major, pg_is_in_recovery() AS standby,
    extract(epoch FROM pg_postmaster_start_time())::text AS "startedAt",
    rolname AS admin, rolsuper AS superuser, ${LACKING_ATTRIBUTES} AS lacking,
    rolconnlimit AS "adminLimit",
    current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int
      - coalesce(current_setting('reserved_connections', true)::int, 0) AS slots,
    (SELECT sum(numbackends)::int - 1 FROM pg_stat_database) AS "slotsUsed",
    (SELECT coalesce(jsonb_agg(DISTINCT jsonb_build_object(
        'role', pg_get_userbyid(roleid), 'database', database)), '[]')
      FROM pg_auth_members m JOIN marked ON role = pg_get_userbyid(roleid)
      WHERE member = admin.oid AND NOT to_jsonb(m) @> '{"set_option": false, "inherit_option": false}'
    ) AS memberships,
    (SELECT json_agg(json_build_object(
        'name', datname, 'owner', pg_get_userbyid(datdba),
        'encoding', pg_encoding_to_char(encoding), 'open', datallowconn,
        'ours', datname::text IN (SELECT database FROM marked),
        'openToPublic', datallowconn AND has_database_privilege('public', oid, 'CONNECT')) ORDER BY datname)
      FROM pg_database) AS databases,
    (SELECT coalesce(json_agg(json_build_object('name', name, 'needsSuperuser',
        v.superuser AND to_jsonb(v) ->> 'trusted' IS DISTINCT FROM 'true')), '[]')
      FROM pg_available_extensions e JOIN pg_available_extension_versions v USING (name)
      WHERE v.version = e.default_version) AS extensions
  FROM pg_roles admin WHERE rolname = current_user`;

export async function readServerFacts(
  server: ServerConfig,
  call: CallOptions,
): Promise<ServerFacts> {
  const { rows } = await withAdmin(server.url, call, async (admin) =>
    admin.query(FACTS, [JSON.stringify(await readMarks(admin))]),
  );
  const template = await withAdmin(server.url, call, readPublicSchema, "template1").catch(
    () => undefined,
  );
  return { server, template, ...rows[0] };
}

export async function readPublicSchema(admin: SqlClient): Promise<PublicSchema> {
  const { rows } = await admin.query(
    `SELECT coalesce(${mayCreateInPublic("'public'")}, false) AS "openToAll",
       coalesce(NOT ${mayCreateInPublic("'pg_database_owner'")} AND NOT ${MAY_GRANT_PUBLIC}, false) AS shut`,
  );
  return rows[0] as PublicSchema;
}
