import type { MsdbError } from "@msdb/errors";
import type pg from "pg";
import { databaseMissing, type Remains } from "../connection/missing.ts";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { OLD_COPY_PATTERN, previousName, stagingName } from "../names.ts";
import { type Attribute, LACKING_ATTRIBUTES, MAY_ALTER_ROLE } from "./admin-rights.ts";
import { markOf } from "./marks.ts";

export interface FoundRole {
  name: string;
  /** Carries this datastore's mark. */
  ours: boolean;
  login: boolean;
  /** The admin has the ADMIN OPTION on it, or needs none. */
  mayAlter: boolean;
  /** Has a grant of its own on the database. */
  mayConnect: boolean;
  /** Its `name=value` settings in the database. */
  settings: string[];
}

/** What a server holds under one datastore's names. */
export interface Found extends Remains {
  serverVersion: number;
  admin: string;
  /** The attributes that msdb needs and the admin does not have. */
  lacking: Attribute[];
  database: { owner: string; open: boolean } | null;
  roles: Map<string, FoundRole>;
  /** The admin still has the membership that an interrupted run took. */
  borrowed: boolean;
}

// From PostgreSQL 16, a role's creator has a lasting grant that only lets it manage the role.
const INSPECT = `
  WITH db AS (SELECT * FROM pg_database WHERE datname = $1)
  SELECT current_setting('server_version_num')::int AS "serverVersion", current_user AS admin,
    ${LACKING_ATTRIBUTES} AS lacking,
    (SELECT json_build_object('owner', pg_get_userbyid(datdba), 'open', datallowconn) FROM db)
      AS database,
    (SELECT min((SELECT min(datname::text) FROM pg_database, aclexplode(datacl)
                 WHERE grantee = r.oid AND datname <> ALL ($5) AND datname !~ '${OLD_COPY_PATTERN}'))
      FROM pg_roles r WHERE rolname = ANY ($2) AND NOT EXISTS (SELECT FROM db)
        AND shobj_description(r.oid, 'pg_authid') = $3) AS "renamedTo",
    (SELECT coalesce(json_agg(json_build_object(
        'name', rolname,
        'ours', shobj_description(r.oid, 'pg_authid') IS NOT DISTINCT FROM $3,
        'login', rolcanlogin,
        'mayAlter', ${MAY_ALTER_ROLE},
        'mayConnect', EXISTS (
          SELECT FROM db, aclexplode(datacl) WHERE grantee = r.oid AND privilege_type = 'CONNECT'),
        'settings', coalesce((
          SELECT setconfig FROM db JOIN pg_db_role_setting ON setdatabase = db.oid
          WHERE setrole = r.oid), '{}'))), '[]')
      FROM pg_roles r WHERE rolname = ANY ($2)) AS roles,
    EXISTS (
      SELECT FROM pg_auth_members m
      WHERE roleid = (SELECT oid FROM pg_roles WHERE rolname = $4)
        AND member = (SELECT oid FROM pg_roles WHERE rolname = current_user)
        AND to_jsonb(m) ->> 'set_option' IS DISTINCT FROM 'false') AS borrowed`;

export async function inspect(admin: pg.Client, datastore: Datastore): Promise<Found> {
  const { database, roles } = datastore;
  const sideNames = [stagingName(database), previousName(database)];
  const values = [database, Object.values(roles), markOf(datastore), roles.migrator, sideNames];
  const [row] = (await admin.query(INSPECT, values)).rows;
  const found: FoundRole[] = row.roles;
  return {
    ...row,
    hasRoles: found.some(({ ours }) => ours),
    roles: new Map(found.map((role) => [role.name, role])),
  };
}

/** Whether the database is this datastore's. An adopted one may share its owner with others. */
export function ownsDatabase({ roles, keptContexts }: Datastore, found: Found): boolean {
  const witness = keptContexts.includes("owner") ? roles.migrator : roles.owner;
  return found.database?.owner === roles.owner && found.roles.get(witness)?.ours === true;
}

export function assertOwnDatabase(datastore: Datastore, found: Found): void {
  if (!found.database) throw databaseMissing(datastore, found);
  if (!ownsDatabase(datastore, found)) throw nameTaken(datastore, "database", datastore.database);
}

export function nameTaken(
  datastore: Datastore,
  what: "database" | "role",
  name: string,
): MsdbError {
  return new DatastoreError(
    "name_taken",
    `The ${what} "${name}" exists, and msdb did not make it for "${datastore.name}", so it is ` +
      "left as it is. Choose another name, or adopt it.",
    { context: { instance: datastore.name, [what]: name } },
  );
}
