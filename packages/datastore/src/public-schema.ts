/** SQL for whether a role may create in `public`. It is null where there is no such schema. */
export function mayCreateInPublic(role = "current_user"): string {
  return `pg_catalog.has_schema_privilege(${role}, pg_catalog.to_regnamespace('public')::oid, 'CREATE')`;
}

export const MAY_GRANT_PUBLIC = `pg_catalog.has_schema_privilege(
  pg_catalog.to_regnamespace('public')::oid, 'CREATE WITH GRANT OPTION')`;

/** It names no role, so it holds in every copy of the database too. */
export const GRANT_PUBLIC = "GRANT USAGE, CREATE ON SCHEMA public TO pg_database_owner";
