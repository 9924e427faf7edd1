import type { Call } from "../call.ts";
import { queryAll, withMigrator } from "../connection/sessions.ts";
import { type Datastore, roleOf } from "../datastore.ts";
import { retrying } from "../retry.ts";
import { type LedgerView, lockLedger } from "./lock.ts";
import { createLedger, grantReading } from "./schema.ts";
import type { Session } from "./session.ts";

/** Sees to it that the ledger exists and every context may read it. Gives the missing extensions. */
export function prepareLedger(datastore: Datastore, call: Call): Promise<string[]> {
  return withOwnSession(datastore, call, async (session) => {
    const complete = (await rolesWithoutAccess(session)).length === 0;
    // With nothing to change, there is no reason to wait for a running migration.
    const view = await lockLedger(session, ({ exists }) => exists && complete);
    if (view.locked) await completeLedger(session, view);
    await session.client.query("COMMIT");
    return view.missingExtensions;
  });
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
  await queryAll(session.client, [
    ...(view.exists ? [] : createLedger(session.datastore)),
    ...grantReading(await rolesWithoutAccess(session)),
  ]);
}

function withOwnSession<T>(
  datastore: Datastore,
  call: Call,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  return retrying(call, (once) =>
    withMigrator(datastore, once, (client) =>
      work({ client, datastore, call: once, runAs: "migrator" }),
    ),
  );
}

async function rolesWithoutAccess({ client, datastore }: Session): Promise<string[]> {
  const roles = Object.keys(datastore.contexts).map((context) => roleOf(datastore, context));
  const { rows } = await client.query(
    `SELECT rolname FROM pg_catalog.pg_roles r
     WHERE rolname = ANY ($1) AND NOT EXISTS (
       SELECT FROM pg_catalog.pg_namespace, pg_catalog.aclexplode(nspacl)
       WHERE nspname = 'msdb' AND grantee = r.oid)`,
    // An adopted database's application may log in as its owner.
    [roles.filter((role) => role !== datastore.roles.owner)],
  );
  return rows.map((row) => row.rolname);
}
