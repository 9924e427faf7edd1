import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import type { DatabaseSetup, Grant, RoleUses } from "./hand-over-catalog.ts";

/** The clone's role for each of the template's. */
export type RoleMap = ReadonlyMap<string, string>;

/** Settings whose value is a list, which `SET … TO 'a, b'` would read as a single item. */
const LISTS = new Set(["search_path", "temp_tablespaces"]);

/**
 * Gives all in a fresh copy of a template to the clone's own roles. The statements are for the
 * new owner, while it is a member of the template's.
 */
export function handOverObjects(uses: RoleUses, templateOwner: string, roles: RoleMap): string[] {
  const [from, to] = [quoteIdentifier(templateOwner), newRole(roles, templateOwner)];
  return [
    // An object can go only to a role that may create in its schema, so schemas go first.
    ...uses.schemas
      .filter((schema) => schema.owner === templateOwner)
      .map((schema) => `ALTER SCHEMA ${schema.name} OWNER TO ${to}`),
    `REASSIGN OWNED BY ${from} TO ${to}`,
    ...regrant(uses, roles),
    ...uses.policies
      .filter((policy) => policy.roles.some((role) => roles.has(role ?? "")))
      .map(
        (policy) =>
          `ALTER POLICY ${policy.name} TO ${policy.roles.map((role) => newRole(roles, role))}`,
      ),
    ...uses.defaults
      .filter(({ role }) => role === templateOwner)
      .flatMap((defaults) => moveDefaults(roles, defaults)),
    // Only its default privileges are left by now.
    `DROP OWNED BY ${from}`,
  ];
}

export function copyDatabaseSetup(setup: DatabaseSetup, name: string, roles: RoleMap): string[] {
  const database = `DATABASE ${quoteIdentifier(name)}`;
  return [
    ...setup.grants
      .flatMap((grant) => clausesOf(roles, grant))
      .map(({ privileges, recipient }) => `GRANT ${privileges} ON ${database} ${recipient}`),
    ...(setup.comment ? [`COMMENT ON ${database} IS ${quoteLiteral(setup.comment)}`] : []),
    ...copySettings(setup, database, roles),
  ];
}

function copySettings({ settings }: DatabaseSetup, database: string, roles: RoleMap): string[] {
  return settings.flatMap(({ role, name, value }) => {
    const target = role === null ? database : `ROLE ${newRole(roles, role)} IN ${database}`;
    const set = `ALTER ${target} SET ${quoteIdentifier(name)}`;
    if (!LISTS.has(name)) return [`${set} TO ${quoteLiteral(value)}`];
    const borrow = `SELECT pg_catalog.set_config('${name}', ${quoteLiteral(value)}, true)`;
    return [borrow, `${set} FROM CURRENT`];
  });
}

function newRole(roles: RoleMap, role: string | null): string {
  return role === null ? "PUBLIC" : quoteIdentifier(roles.get(role) ?? role);
}

function oldRole(role: string | null): string {
  return role === null ? "PUBLIC" : quoteIdentifier(role);
}

function clausesOf(
  roles: RoleMap,
  { role, privileges, grantable }: Grant,
  column: string | null = null,
): Array<{ privileges: string; recipient: string }> {
  const join = (names: string[]): string =>
    names.map((name) => (column ? `${name} (${column})` : name)).join(", ");
  const recipient = `TO ${newRole(roles, role)}`;
  const all = { privileges: join(privileges), recipient };
  if (grantable.length === 0) return [all];
  return [all, { privileges: join(grantable), recipient: `${recipient} WITH GRANT OPTION` }];
}

/**
 * Objects with the same grants share their statements. Each access list is rewritten from its
 * first template role on, which keeps its order, and so the text that pg_dump writes.
 */
function regrant(uses: RoleUses, roles: RoleMap): string[] {
  const groups = new Map<string, { objects: RoleUses["objects"]; grants: Grant[] }>();
  for (const object of uses.objects) {
    // A REVOKE on a table takes that role's column grants too, so columns are all granted anew.
    const first = object.column ? 0 : object.grants.findIndex(({ role }) => roles.has(role ?? ""));
    if (first < 0 || object.grants.length === 0) continue;
    const grants = object.grants.slice(first);
    const key = JSON.stringify([object.keyword, object.column, grants]);
    const group = groups.get(key) ?? { objects: [], grants };
    group.objects.push(object);
    groups.set(key, group);
  }
  const [revokes, grants]: [string[], string[]] = [[], []];
  for (const group of groups.values()) {
    const { keyword, column = null } = group.objects[0] ?? {};
    const target = `${keyword} ${group.objects.map((object) => object.name).join(", ")}`;
    const holders = group.grants.map((grant) => oldRole(grant.role)).join(", ");
    revokes.push(`REVOKE ALL ${column ? `(${column}) ` : ""}ON ${target} FROM ${holders} CASCADE`);
    for (const clause of group.grants.flatMap((grant) => clausesOf(roles, grant, column))) {
      grants.push(`GRANT ${clause.privileges} ON ${target} ${clause.recipient}`);
    }
  }
  return [...revokes, ...grants];
}

/** The statements are for the role that is to have these default privileges. */
export function moveDefaults(
  roles: RoleMap,
  { role, schema, keyword, grants }: RoleUses["defaults"][number],
): string[] {
  const alter = `ALTER DEFAULT PRIVILEGES${schema ? ` IN SCHEMA ${schema}` : ""}`;
  return [
    // An entry for a schema adds to the built-in defaults; one for the database replaces them.
    ...(schema ? [] : [`${alter} REVOKE ALL ON ${keyword} FROM PUBLIC, ${newRole(roles, role)}`]),
    ...grants
      .flatMap((grant) => clausesOf(roles, grant))
      .map(
        ({ privileges, recipient }) => `${alter} GRANT ${privileges} ON ${keyword} ${recipient}`,
      ),
  ];
}
