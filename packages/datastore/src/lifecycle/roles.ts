import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import { queryAll } from "@msdb/postgres";
import { type Datastore, roleOf } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { passwordLiteral } from "../passwords.ts";
import { assertMayAlterRoles } from "./admin-rights.ts";
import type { Administration } from "./administer.ts";
import { type Found, nameTaken } from "./inspect.ts";
import { markOf } from "./marks.ts";

/** PostgreSQL would store a quoted value of these settings as a list of one item. */
const LIST_SETTINGS = ["search_path", "temp_tablespaces"];

/**
 * Creates the roles that are missing and sets who may log in, all in one transaction. With `join`,
 * it tries to give the admin the rights of a new migrator, and says whether it did. From
 * PostgreSQL 16 that is much quicker than a GRANT.
 */
export async function ensureRoles(
  { admin, datastore, found }: Administration,
  contexts: readonly string[],
  { join = false } = {},
): Promise<{ hasJoined: boolean }> {
  for (const context of contexts) assertRoleUsable(datastore, found, context);
  const own = contexts.filter((context) => !datastore.keptContexts.includes(context));
  const created = own.map((key) => roleOf(datastore, key)).filter((name) => !found.roles.has(name));
  // From PostgreSQL 16, IN ROLE and COMMENT search all the roles that the admin has ever made, and
  // each CREATE ROLE empties the cache of that search. So a new owner comes last and names its
  // member itself, and the comments come together.
  const ownerLast = own.toSorted((a, b) => Number(a === "owner") - Number(b === "owner"));
  const { migrator } = datastore.roles;
  const hasSelfGrant = found.serverVersion >= 160_000;
  const joins = join && hasSelfGrant && created.includes(migrator);
  const changes = await Promise.all(
    ownerLast.map(async (context) => {
      const statements = await roleChanges(datastore, found, context, created);
      return joins && context === "migrator"
        ? [selfGrant("set, inherit"), ...statements, selfGrant("")]
        : statements;
    }),
  );
  const mark = quoteLiteral(markOf(datastore));
  const statements = [
    ...changes.flat(),
    ...created.map((name) => `COMMENT ON ROLE ${quoteIdentifier(name)} IS ${mark}`),
  ];
  if (statements.length === 0) return { hasJoined: false };
  await assertMayAlterRoles(admin, datastore, found);
  if (hasSelfGrant) statements.unshift(selfGrant(""));
  // A host that creates roles on the admin's behalf may ignore the setting.
  if (joins) statements.push(`SELECT WHERE pg_has_role(${quoteLiteral(migrator)}, 'USAGE')`);
  const results = await queryAll(admin, statements);
  return { hasJoined: joins && results.at(-1)?.length === 1 };
}

/** Sets which rights the admin gets on the roles that it creates in this transaction. */
function selfGrant(rights: string): string {
  return `SET LOCAL createrole_self_grant = '${rights}'`;
}

/** The statements that let contexts connect, with their settings. They need the owner's rights. */
export function accessChanges(
  { datastore, found }: Administration,
  contexts: readonly string[],
): string[] {
  const database = quoteIdentifier(datastore.database);
  return contexts.flatMap((context) => {
    const name = roleOf(datastore, context);
    const role = found.roles.get(name);
    const statements = role?.mayConnect
      ? []
      : [`GRANT CONNECT ON DATABASE ${database} TO ${quoteIdentifier(name)}`];
    const wanted = Object.entries(datastore.contexts[context]?.settings ?? {});
    if (datastore.keptContexts.includes(context) || sameSettings(role?.settings ?? [], wanted)) {
      return statements;
    }
    const alter = `ALTER ROLE ${quoteIdentifier(name)} IN DATABASE ${database}`;
    return [
      ...statements,
      `${alter} RESET ALL`,
      ...wanted.flatMap((pair) => setting(alter, ...pair)),
    ];
  });
}

function assertRoleUsable(datastore: Datastore, found: Found, context: string): void {
  const name = roleOf(datastore, context);
  const role = found.roles.get(name);
  if (!datastore.keptContexts.includes(context)) {
    if (role && !role.ours) throw nameTaken(datastore, "role", name);
    return;
  }
  const details = { context: { instance: datastore.name, role: name } };
  if (!role) {
    const message = `The role "${name}" is to be kept as "${context}", but it does not exist.`;
    throw new DatastoreError("invalid_options", message, details);
  }
  if (context === "owner" && name === found.admin) {
    throw new DatastoreError(
      "invalid_options",
      `The admin "${name}" cannot be the owner of "${datastore.name}": its migrations would reach ` +
        "every other tenant. Hand the database and its objects to a role of their own first.",
      details,
    );
  }
}

async function roleChanges(
  datastore: Datastore,
  found: Found,
  context: string,
  created: readonly string[],
): Promise<string[]> {
  const name = roleOf(datastore, context);
  const role = quoteIdentifier(name);
  const login = context === "migrator" || datastore.contexts[context]?.login === true;
  const existing = found.roles.get(name);
  if (existing?.login === login) return [];
  const attributes = login ? `LOGIN PASSWORD ${await passwordLiteral(datastore, name)}` : "NOLOGIN";
  if (existing) return [`ALTER ROLE ${role} ${attributes}`];
  return [`CREATE ROLE ${role} ${attributes} ${membership(datastore, found, context, created)}`];
}

/** The clause of CREATE ROLE that makes the migrator a member of the owner. */
function membership(
  { roles }: Datastore,
  found: Found,
  context: string,
  created: readonly string[],
): string {
  const hasMigrator = created.includes(roles.migrator) || found.roles.get(roles.migrator)?.ours;
  if (context === "owner" && hasMigrator) return `ROLE ${quoteIdentifier(roles.migrator)}`;
  if (context === "migrator" && !created.includes(roles.owner))
    return `IN ROLE ${quoteIdentifier(roles.owner)}`;
  return "";
}

function sameSettings(stored: readonly string[], wanted: Array<[string, string]>): boolean {
  const have = stored.map((pair) => pair.replace(/^[^=]*/, (name) => name.toLowerCase()));
  return (
    have.length === wanted.length &&
    wanted.every(([name, value]) => have.includes(`${name.toLowerCase()}=${value}`))
  );
}

function setting(alter: string, name: string, value: string): string[] {
  const [key, text] = [quoteIdentifier(name), quoteLiteral(String(value))];
  if (!LIST_SETTINGS.includes(name.toLowerCase())) return [`${alter} SET ${key} = ${text}`];
  return [
    `SELECT pg_catalog.set_config(${quoteLiteral(name)}, ${text}, true)`,
    `${alter} SET ${key} FROM CURRENT`,
  ];
}
