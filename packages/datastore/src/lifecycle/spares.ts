import { quoteIdentifier } from "@msdb/migration";
import { type IdleConnections, queryAll, resolveCall, type SqlClient } from "@msdb/postgres";
import { type Datastore, resolveDatastore, roleOf } from "../datastore.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { administer } from "./administer.ts";
import { assertOwnDatabase } from "./inspect.ts";
import {
  createLabel,
  digitsOf,
  relabel,
  SPARE_PREFIX,
  spareLabel,
  TENANT_PREFIX,
} from "./labels.ts";
import { type Mark, markOf } from "./marks.ts";

// A spare's label says whether it still waits: see labels.ts.

/** `unfinished` is also what a spare that has lost its database, or never had one, looks like. */
export type SpareCondition = "unfinished" | "waiting" | "claimed";

/** Shuts every login out of a datastore, the migrator too, and labels it as a waiting spare. */
export async function sealSpare(options: DatastoreOptions, call: CallOptions): Promise<void> {
  const datastore = resolveDatastore(options);
  await administer(datastore, resolveCall(call, datastore.name), async ({ admin, found }) => {
    assertOwnDatabase(datastore, found);
    if (!found.roles.get(datastore.roles.migrator)?.login) return;
    await queryAll(admin, [
      ...alterLogins(datastore, "NOLOGIN"),
      ...createLabel(spareLabel(datastore), datastore, found),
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
  const { name, roles } = datastore;
  const before = spareLabel(datastore);
  // As one of the datastore's roles, the label is inspected along with them.
  const inspected = { ...datastore, roles: { ...roles, _label: before } };
  await administer(
    inspected,
    resolveCall(call, name),
    async ({ admin, found }) => {
      if (letIn) assertOwnDatabase(datastore, found);
      const isSealed = found.roles.get(roles.migrator)?.login === false;
      await queryAll(admin, [
        ...(found.roles.get(before)?.ours ? relabel(before, datastore) : []),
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

function alterLogins(datastore: Datastore, attribute: "LOGIN" | "NOLOGIN"): string[] {
  const logins = Object.keys(datastore.contexts).filter((key) => datastore.contexts[key]?.login);
  return ["migrator", ...logins].map(
    (context) => `ALTER ROLE ${quoteIdentifier(roleOf(datastore, context))} ${attribute}`,
  );
}
