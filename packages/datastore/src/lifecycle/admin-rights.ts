import type { MsdbError } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import type { SqlClient } from "@msdb/postgres";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { Found } from "./inspect.ts";
import { markedRoles } from "./marks.ts";

export type Attribute = "CREATEDB" | "CREATEROLE" | "INHERIT";

/** SQL for the attributes that the admin lacks. From PostgreSQL 16, a grant can inherit by itself. */
export const LACKING_ATTRIBUTES = `(
  SELECT array_remove(ARRAY[
    CASE WHEN NOT (rolsuper OR rolcreatedb) THEN 'CREATEDB' END,
    CASE WHEN NOT (rolsuper OR rolcreaterole) THEN 'CREATEROLE' END,
    CASE WHEN NOT (rolsuper OR rolinherit OR current_setting('server_version_num')::int >= 160000)
      THEN 'INHERIT' END], NULL)
  FROM pg_roles WHERE rolname = current_user)`;

/**
 * SQL for whether the admin may alter the role `r`. From PostgreSQL 16 that takes the ADMIN OPTION,
 * which a role's creator gets. The direct grant is looked up first, because `pg_has_role` searches
 * every role that the admin has made.
 */
export const MAY_ALTER_ROLE = `CASE
  WHEN current_setting('server_version_num')::int < 160000 THEN true
  WHEN EXISTS (
    SELECT FROM pg_auth_members WHERE roleid = r.oid AND admin_option
      AND member = (SELECT oid FROM pg_roles WHERE rolname = current_user)) THEN true
  ELSE pg_has_role(r.oid, 'MEMBER WITH ADMIN OPTION') END`;

/** The roles among `roles` that exist, and that the admin may not alter. */
export async function withoutAdminOption(
  admin: SqlClient,
  roles: readonly string[],
): Promise<string[]> {
  const { rows } = await admin.query(
    `SELECT rolname FROM pg_roles r WHERE rolname = ANY ($1) AND NOT ${MAY_ALTER_ROLE}
     ORDER BY rolname`,
    [roles],
  );
  return rows.map(({ rolname }) => rolname);
}

/** The statement that lets the admin manage a role, and gives it none of the role's rights. */
export function grantAdminOption(role: string, admin: string): string {
  return `GRANT ${quoteIdentifier(role)} TO ${quoteIdentifier(admin)} WITH ADMIN TRUE, INHERIT FALSE, SET FALSE;`;
}

export function assertAttributes(found: Found, needed: readonly Attribute[]): void {
  const lacking = found.lacking.filter((attribute) => needed.includes(attribute));
  if (lacking.length === 0) return;
  throw new DatastoreError(
    "admin_refused",
    `The admin "${found.admin}" lacks ${lacking.join(" and ")}. As a superuser, run: ` +
      `ALTER ROLE ${quoteIdentifier(found.admin)} ${lacking.join(" ")};`,
    { context: { role: found.admin } },
  );
}

/** Refuses a datastore whose roles the server would not let the admin alter, before a step is taken. */
export async function assertMayAlterRoles(
  admin: SqlClient,
  datastore: Datastore,
  found: Found,
): Promise<void> {
  assertAttributes(found, ["CREATEROLE", "INHERIT"]);
  if ([...found.roles.values()].every(({ ours, mayAlter }) => mayAlter || !ours)) return;
  // The roles of contexts that are no longer listed need the grant too.
  const roles = await withoutAdminOption(admin, await markedRoles(admin, datastore));
  throw adminOptionLacking(datastore, found.admin, roles);
}

function adminOptionLacking({ name }: Datastore, admin: string, roles: string[]): MsdbError {
  return new DatastoreError(
    "admin_refused",
    `The admin "${admin}" has no ADMIN OPTION on the roles of "${name}", so it may not change them. ` +
      "That happens after an upgrade to PostgreSQL 16 or later, a restore, or a change of admin. " +
      "`msdb doctor` lists all such roles. For these, run as a superuser:\n" +
      roles.map((role) => grantAdminOption(role, admin)).join("\n"),
    { context: { instance: name, role: admin, roles } },
  );
}
