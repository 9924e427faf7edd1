import { quoteIdentifier } from "@msdb/migration";
import { inYieldingTransaction } from "@msdb/postgres";
import type pg from "pg";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { administer } from "../lifecycle/administer.ts";
import type { Call } from "../options.ts";
import { listRelations } from "./contents.ts";

// A dump must see every row, and msdb has no superuser to take it with.

/** Lets the migrator, and no other role, read a table whose row security is forced on its owner. */
export const BACKUP_POLICY = "msdb_backup";

const HAS_BACKUP_POLICY = `EXISTS (SELECT FROM pg_catalog.pg_policy WHERE polrelid = c.oid AND polname = '${BACKUP_POLICY}')`;

/** No other policy can outweigh a restrictive policy. */
const IS_RESTRICTED = `EXISTS (
  SELECT FROM pg_catalog.pg_policy, unnest(polroles) role
  WHERE polrelid = c.oid AND NOT polpermissive AND polcmd IN ('r', '*')
    AND CASE role WHEN 0 THEN true ELSE pg_catalog.pg_has_role(role, 'USAGE') END)`;

const IS_HIDDEN = "c.relkind = 'r' AND pg_catalog.row_security_active(c.oid)";

/** Makes the migrator a member of these roles while `work` runs, so that it can read what they own. */
export async function withMemberships<T>(
  datastore: Datastore,
  call: Call,
  roles: readonly string[],
  work: () => Promise<T>,
): Promise<T> {
  if (roles.length === 0) return work();
  const [list, migrator] = [
    roles.map(quoteIdentifier).join(", "),
    quoteIdentifier(datastore.roles.migrator),
  ];
  await administer(datastore, call, ({ admin }) => admin.query(`GRANT ${list} TO ${migrator}`));
  try {
    return await work();
  } finally {
    // A membership that stays gives the migrator nothing that the owner could not take.
    await administer(datastore, { ...call, signal: undefined }, ({ admin }) =>
      admin.query(`REVOKE ${list} FROM ${migrator}`),
    ).catch(() => {});
  }
}

/** Gives the migrator's session sight of all rows while `work` runs. */
export async function withBackupPolicies<T>(
  client: pg.Client,
  datastore: Datastore,
  call: Call,
  work: () => Promise<T>,
): Promise<T> {
  const migrator = quoteIdentifier(datastore.roles.migrator);
  const restricted = await listRelations(client, `${IS_HIDDEN} AND ${IS_RESTRICTED}`);
  if (restricted.length > 0) {
    throw new DatastoreError(
      "backup_failed",
      `A restrictive policy under forced row security may hide rows of ${restricted.join(", ")} from the backup of ` +
        `"${datastore.name}". Limit the policy to the application's roles with TO, or as a superuser run: ALTER ROLE ${migrator} BYPASSRLS;`,
      { context: { instance: datastore.name, tables: restricted } },
    );
  }
  try {
    for (const table of await listRelations(client, `${IS_HIDDEN} AND NOT ${HAS_BACKUP_POLICY}`)) {
      const create = `CREATE POLICY ${BACKUP_POLICY} ON ${table} FOR SELECT TO ${migrator} USING (true)`;
      await inYieldingTransaction(client, call, () => client.query(create));
    }
    return await work();
  } finally {
    // The next backup, or `mend`, removes a policy that stays.
    await dropBackupPolicies(client, { ...call, signal: undefined }).catch(() => {});
  }
}

export async function dropBackupPolicies(client: pg.Client, call: Call): Promise<void> {
  for (const table of await listRelations(client, HAS_BACKUP_POLICY)) {
    await inYieldingTransaction(client, call, () =>
      client.query(`DROP POLICY ${BACKUP_POLICY} ON ${table}`),
    );
  }
}
