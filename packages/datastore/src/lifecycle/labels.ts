import { createHash } from "node:crypto";
import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import { queryAll, resolveCall, type SqlClient } from "@msdb/postgres";
import { type Datastore, resolveDatastore } from "../datastore.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { administer } from "./administer.ts";
import type { Found } from "./inspect.ts";
import { type Mark, markedRoles, markOf, parseMark } from "./marks.ts";

// The database of a spare or of a renamed tenant is not named after its tenant, and a mark cannot
// say more than it does. So such a datastore has one more role, its label, which has no rights and
// cannot log in. The label is named `msdb_spare_<id>` while a spare waits, and otherwise
// `msdb_tenant_<hash of the name>_<id>`. It carries the datastore's mark, so every version of msdb
// drops it along with the other roles.

/** Whose a database is. */
export interface TenantLabel extends Mark {
  type: string;
  name: string;
}

export const SPARE_PREFIX = "msdb_spare_";
export const TENANT_PREFIX = "msdb_tenant_";

/** A label keeps the full name in a setting. An admin may set no custom setting, but may set this. */
const NAME_SETTING = "application_name";
const NAME_FORMAT = "msdb-tenant:1 ";

/** Gives a datastore a label with its present name. It can be called again. */
export async function labelTenant(options: DatastoreOptions, call: CallOptions): Promise<void> {
  const datastore = resolveDatastore(options);
  await administer(datastore, resolveCall(call, datastore.name), async ({ admin, found }) => {
    const existing = (await markedRoles(admin, datastore)).find(isLabel);
    const label = existing ?? tenantLabel(datastore);
    await queryAll(admin, [
      ...(existing ? [] : createLabel(label, datastore, found)),
      ...relabel(label, datastore),
    ]);
  });
}

export function isLabel(role: string): boolean {
  return (
    [SPARE_PREFIX, TENANT_PREFIX].some((prefix) => role.startsWith(prefix)) &&
    /_[\da-f]{32}$/.test(role)
  );
}

export function createLabel(label: string, mark: Mark, { serverVersion }: Found): string[] {
  return [
    ...(serverVersion >= 160_000 ? ["SET LOCAL createrole_self_grant = ''"] : []),
    `CREATE ROLE ${quoteIdentifier(label)} NOLOGIN`,
    `COMMENT ON ROLE ${quoteIdentifier(label)} IS ${quoteLiteral(markOf(mark))}`,
  ];
}

/** The statements that make a label say the datastore's name. */
export function relabel(label: string, datastore: Datastore): string[] {
  const { type, name } = datastore;
  const [before, after] = [label, tenantLabel(datastore)].map(quoteIdentifier);
  const text = quoteLiteral(NAME_FORMAT + JSON.stringify({ type, name }));
  return [
    ...(before === after ? [] : [`ALTER ROLE ${before} RENAME TO ${after}`]),
    `ALTER ROLE ${after} SET ${NAME_SETTING} = ${text}`,
  ];
}

/** The labelled tenants on a server. It needs no registry and no tenant's password. */
export async function readTenantLabels(admin: SqlClient): Promise<TenantLabel[]> {
  const { rows } = await admin.query(
    `SELECT shobj_description(oid, 'pg_authid') AS comment, rolconfig AS settings FROM pg_roles
     WHERE starts_with(rolname, $1) ORDER BY rolname`,
    [TENANT_PREFIX],
  );
  const start = `${NAME_SETTING}=${NAME_FORMAT}`;
  return rows.flatMap(({ comment, settings }) => {
    const mark = parseMark(comment);
    const setting = (settings as string[] | null)?.find((each) => each.startsWith(start));
    return mark && setting ? { ...JSON.parse(setting.slice(start.length)), ...mark } : [];
  });
}

/** A query for the marks, as `comment`, of the labels that have this name. */
export function selectLabelMarks(type: string, name: string): string {
  const prefix = tenantPrefix(type, name);
  return `SELECT shobj_description(oid, 'pg_authid') AS comment FROM pg_roles
    WHERE rolname > '${prefix}' AND rolname < '${prefix}~'`;
}

export function spareLabel(mark: Mark): string {
  return SPARE_PREFIX + digitsOf(mark);
}

function tenantLabel(datastore: Datastore): string {
  return tenantPrefix(datastore.type, datastore.name) + digitsOf(datastore);
}

function tenantPrefix(type: string, name: string): string {
  const hash = createHash("sha256")
    .update(JSON.stringify([type, name]))
    .digest("hex");
  return `${TENANT_PREFIX}${hash.slice(0, 16)}_`;
}

/** The id of a spare or an instance is a UUID. */
export function digitsOf({ id }: Mark): string {
  return id.replaceAll("-", "");
}
