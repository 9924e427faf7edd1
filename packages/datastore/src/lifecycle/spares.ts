import { createHash } from "node:crypto";
import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import { type IdleConnections, queryAll, resolveCall, type SqlClient } from "@msdb/postgres";
import { type Datastore, resolveDatastore, roleOf } from "../datastore.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { administer } from "./administer.ts";
import { assertOwnDatabase } from "./inspect.ts";
import { type Mark, markOf, parseMark } from "./marks.ts";

// A spare's database is not named after its tenant, and a mark cannot say more than it does. So a
// spare has one more role, its label, which has no rights and cannot log in. The label is named
// `msdb_spare_<id>` while the spare waits, and `msdb_tenant_<hash of the name>_<id>` after the claim.
// It carries the datastore's mark, so every version of msdb drops it along with the other roles.

/** `unfinished` is also what a spare that has lost its database, or never had one, looks like. */
export type SpareCondition = "unfinished" | "waiting" | "claimed";

/** Whose a claimed spare is. */
export interface TenantLabel extends Mark {
  type: string;
  name: string;
}

const SPARE_PREFIX = "msdb_spare_";
const TENANT_PREFIX = "msdb_tenant_";

/** A label keeps the full name in a setting. An admin may set no custom setting, but may set this. */
const NAME_SETTING = "application_name";
const NAME_FORMAT = "msdb-tenant:1 ";

/** Shuts every login out of a datastore, the migrator too, and labels it as a waiting spare. */
export async function sealSpare(options: DatastoreOptions, call: CallOptions): Promise<void> {
  const datastore = resolveDatastore(options);
  const label = quoteIdentifier(spareLabel(datastore));
  await administer(datastore, resolveCall(call, datastore.name), async ({ admin, found }) => {
    assertOwnDatabase(datastore, found);
    if (!found.roles.get(datastore.roles.migrator)?.login) return;
    await queryAll(admin, [
      ...alterLogins(datastore, "NOLOGIN"),
      ...(found.serverVersion >= 160_000 ? ["SET LOCAL createrole_self_grant = ''"] : []),
      `CREATE ROLE ${label} NOLOGIN`,
      `COMMENT ON ROLE ${label} IS ${quoteLiteral(markOf(datastore))}`,
    ]);
  });
}

/**
 * Labels a spare with the datastore's name and, with `letIn`, lets its logins in. It can be called
 * again, and then leaves the logins as they are.
 */
export async function labelSpare(
  options: DatastoreOptions,
  { letIn, idle, ...call }: CallOptions & { letIn: boolean; idle?: IdleConnections },
): Promise<void> {
  const datastore = resolveDatastore(options);
  const { type, name, roles } = datastore;
  const before = spareLabel(datastore);
  const after = quoteIdentifier(tenantPrefix(type, name) + digitsOf(datastore));
  const text = quoteLiteral(NAME_FORMAT + JSON.stringify({ type, name }));
  // As one of the datastore's roles, the label is inspected along with them.
  const inspected = { ...datastore, roles: { ...roles, _label: before } };
  await administer(
    inspected,
    resolveCall(call, name),
    async ({ admin, found }) => {
      if (letIn) assertOwnDatabase(datastore, found);
      const isSealed = found.roles.get(roles.migrator)?.login === false;
      const labelling = [
        `ALTER ROLE ${quoteIdentifier(before)} RENAME TO ${after}`,
        `ALTER ROLE ${after} SET ${NAME_SETTING} = ${text}`,
      ];
      await queryAll(admin, [
        ...(found.roles.get(before)?.ours ? labelling : []),
        ...(letIn && isSealed ? alterLogins(datastore, "LOGIN") : []),
      ]);
    },
    idle,
  );
}

/** What the server says about each of these datastores, by id. A tenant that never was a spare is `unfinished`. */
export async function readSpareConditions(
  admin: SqlClient,
  marks: readonly Mark[],
): Promise<Map<string, SpareCondition>> {
  // An older msdb that finishes an interrupted claim lets the migrator in, and leaves the label.
  const { rows } = await admin.query(
    `SELECT id, CASE
       WHEN to_regrole($1 || digits) IS NULL THEN CASE WHEN EXISTS (
         SELECT FROM pg_roles WHERE rolname > $2::name AND rolname < ($2 || '~')::name
           AND right(rolname, 32) = digits) THEN 'claimed' ELSE 'unfinished' END
       WHEN owner IS NULL THEN 'unfinished'
       WHEN EXISTS (
         SELECT FROM pg_auth_members JOIN pg_roles r ON r.oid = member
         WHERE roleid = owner AND rolcanlogin AND shobj_description(r.oid, 'pg_authid') = mark
       ) THEN 'claimed'
       ELSE 'waiting' END AS condition
     FROM unnest($3::text[], $4::text[], $5::name[], $6::text[]) AS s (id, digits, database, mark),
       LATERAL (SELECT (SELECT datdba FROM pg_database WHERE datname = database) AS owner) d`,
    [
      SPARE_PREFIX,
      TENANT_PREFIX,
      marks.map(({ id }) => id),
      marks.map(digitsOf),
      marks.map(({ database }) => database),
      marks.map(markOf),
    ],
  );
  return new Map(rows.map(({ id, condition }) => [id, condition]));
}

/** The tenants on a server that came from spares. It needs no registry and no tenant's password. */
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

/** A query for the marks, as `comment`, of the spares that a tenant of this name has claimed. */
export function selectLabelMarks(type: string, name: string): string {
  const prefix = tenantPrefix(type, name);
  return `SELECT shobj_description(oid, 'pg_authid') AS comment FROM pg_roles
    WHERE rolname > '${prefix}' AND rolname < '${prefix}~'`;
}

function alterLogins(datastore: Datastore, attribute: "LOGIN" | "NOLOGIN"): string[] {
  const logins = Object.keys(datastore.contexts).filter((key) => datastore.contexts[key]?.login);
  return ["migrator", ...logins].map(
    (context) => `ALTER ROLE ${quoteIdentifier(roleOf(datastore, context))} ${attribute}`,
  );
}

function spareLabel(mark: Mark): string {
  return SPARE_PREFIX + digitsOf(mark);
}

function tenantPrefix(type: string, name: string): string {
  const hash = createHash("sha256")
    .update(JSON.stringify([type, name]))
    .digest("hex");
  return `${TENANT_PREFIX}${hash.slice(0, 16)}_`;
}

/** A spare's id is a UUID. */
function digitsOf({ id }: Mark): string {
  return id.replaceAll("-", "");
}
