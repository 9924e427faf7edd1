import { type IdleConnections, queryAll, retrying } from "@msdb/postgres";
import { withMigrator } from "../connection/sessions.ts";
import { type Datastore, roleOf } from "../datastore.ts";
import type { Call } from "../options.ts";
import { mayCreateInPublic } from "../public-schema.ts";
import { type LedgerView, lockLedger } from "./lock.ts";
import { type Nameplate, setNameplate } from "./nameplate.ts";
import { disableLedgerRowSecurity } from "./row-security.ts";
import { createLedger, grantReading, OPTIONAL_TABLES } from "./schema.ts";
import type { Session } from "./session.ts";

/** What only the admin can add to a database. */
export interface Needs {
  missingExtensions: string[];
  /** No migration has run yet, and the owner may not create in the schema `public`. */
  needsPublic: boolean;
}

interface PrepareOptions {
  /** The database has just been created. */
  isNew?: boolean;
  nameplate?: Nameplate;
  idleMigrator?: IdleConnections;
}

/** Sees to it that the ledger exists and every context may read it. */
export function prepareLedger(
  datastore: Datastore,
  call: Call,
  { isNew = false, nameplate, idleMigrator }: PrepareOptions = {},
): Promise<Needs> {
  const prepare = async (session: Session): Promise<Needs> => {
    const complete = !isNew && (await rolesWithoutAccess(session)).length === 0;
    // With nothing to change, there is no reason to wait for a running migration.
    const view = await lockLedger(session, ({ exists }) => exists && complete, { isNew });
    const [rights] = await queryAll(session.client, [
      `SELECT ${mayCreateInPublic()} AS may`,
      ...(view.locked ? await missingFromLedger(session, view) : []),
      ...(view.locked && nameplate ? [setNameplate(nameplate)] : []),
      "COMMIT",
    ]);
    const needsPublic = view.history.length === 0 && rights?.[0]?.may === false;
    return { missingExtensions: view.missingExtensions, needsPublic };
  };
  return withOwnSession(datastore, call, prepare, idleMigrator);
}

/** Runs `work` in a transaction under the runner lock, with a complete ledger. */
export function editLedger<T>(
  datastore: Datastore,
  call: Call,
  work: (session: Session, view: LedgerView) => Promise<T>,
): Promise<T> {
  return withOwnSession(datastore, call, async (session) => {
    const view = await lockLedger(session);
    await completeLedger(session, view);
    const result = await work(session, view);
    await session.client.query("COMMIT");
    return result;
  });
}

/** The caller holds the runner lock. */
export async function completeLedger(session: Session, view: LedgerView): Promise<void> {
  await queryAll(session.client, await missingFromLedger(session, view));
}

async function missingFromLedger(session: Session, view: LedgerView): Promise<string[]> {
  return [
    ...(view.exists ? [] : createLedger(session.datastore)),
    ...grantReading(await rolesWithoutAccess(session)),
  ];
}

/** Undoes what a migration has done to keep the owner or a context from reading the ledger. */
export async function restoreLedgerAccess(session: Session): Promise<void> {
  await disableLedgerRowSecurity(session.client);
  await queryAll(session.client, grantReading(await rolesWithoutAccess(session)));
}

/** Creates an optional table of the ledger if it is missing, and lets every context read it. */
export async function ensureLedgerTable(
  session: Pick<Session, "client" | "datastore">,
  table: keyof typeof OPTIONAL_TABLES,
): Promise<void> {
  const { client } = session;
  const { rows } = await client.query("SELECT pg_catalog.to_regclass($1) IS NULL AS missing", [
    `msdb.${table}`,
  ]);
  const created = rows[0].missing;
  if (created) {
    await queryAll(client, [
      `CREATE TABLE msdb.${table} ${OPTIONAL_TABLES[table]}`,
      `REVOKE ALL ON msdb.${table} FROM PUBLIC`,
    ]);
  }
  // On a new table, the application's default privileges may have granted more than reading.
  await queryAll(client, grantReading(await rolesWithoutAccess(session, created)));
}

function withOwnSession<T>(
  datastore: Datastore,
  call: Call,
  work: (session: Session) => Promise<T>,
  idle?: IdleConnections,
): Promise<T> {
  return retrying(call, (once) =>
    withMigrator(
      datastore,
      once,
      (client) => work({ client, datastore, call: once, runAs: "migrator" }),
      idle,
    ),
  );
}

/** The contexts' roles that cannot read all of the ledger or, with `all`, every one that exists. */
async function rolesWithoutAccess(
  { client, datastore }: Pick<Session, "client" | "datastore">,
  all = false,
): Promise<string[]> {
  const roles = Object.keys(datastore.contexts).map((context) => roleOf(datastore, context));
  const { rows } = await client.query(
    `SELECT rolname FROM pg_catalog.pg_roles r
     WHERE rolname = ANY ($1) AND ($2 OR NOT EXISTS (
       SELECT FROM pg_catalog.pg_namespace, pg_catalog.aclexplode(nspacl)
       WHERE nspname = 'msdb' AND grantee = r.oid
     ) OR EXISTS (
       SELECT FROM unnest(ARRAY['msdb.migrations', 'msdb.rollout_steps']) name
       WHERE NOT pg_catalog.has_table_privilege(r.oid, pg_catalog.to_regclass(name), 'SELECT')))
     ORDER BY pg_catalog.array_position($1, rolname)`,
    // An adopted database's application may log in as its owner.
    [roles.filter((role) => role !== datastore.roles.owner), all],
  );
  return rows.map((row) => row.rolname);
}
