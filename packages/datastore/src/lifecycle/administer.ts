import { quoteIdentifier } from "@msdb/migration";
import {
  adminConfig,
  holdingLocks,
  type IdleConnections,
  isDirect,
  LOCKS,
  queryAll,
  RELEASE_SESSION_LOCKS,
  retrying,
  selectLock,
  takeLock,
  waitForLock,
  withAdmin,
  withConnection,
} from "@msdb/postgres";
import type pg from "pg";
import type { Datastore } from "../datastore.ts";
import type { Call } from "../options.ts";
import { assertMayAlterRoles } from "./admin-rights.ts";
import { contentionIn, retryWhileSessionsBlock } from "./contention.ts";
import { type Found, inspect } from "./inspect.ts";
import { explainRefusal } from "./refusals.ts";

/** The admin's connection while it alone works on one datastore, and what it found there. */
export interface Administration {
  admin: pg.Client;
  datastore: Datastore;
  call: Call;
  found: Found;
}

/** `work` must be repeatable: it runs again after a failure that may pass. */
export function administer<T>(
  datastore: Datastore,
  call: Call,
  work: (administration: Administration) => Promise<T>,
  idle?: IdleConnections,
): Promise<T> {
  return retrying(call, (once) => {
    const locked = (admin: pg.Client): Promise<T> =>
      withDatastoreLock(admin, datastore, once, async () => {
        const found = await inspect(admin, datastore);
        const migrator = found.roles.get(datastore.roles.migrator);
        if (found.borrowed && migrator?.ours && migrator.mayAlter)
          await admin.query(leave(migrator.name, found));
        return work({ admin, datastore, call: once, found }).catch((error) => {
          throw contentionIn(error) ?? explainRefusal(error, datastore, found);
        });
      });
    return retryWhileSessionsBlock(datastore, once, () =>
      withConnection(adminConfig(datastore.adminUrl), once, locked, idle),
    );
  });
}

/**
 * Gives the admin the owner's rights while `work` runs. It joins the migrator and not the owner,
 * because the migrator is always msdb's own, while an adopted owner has members that must stay.
 * The statements in `last` run after `work`, in the transaction that ends the membership.
 */
export async function withOwnerRights<T>(
  { admin, datastore, found }: Administration,
  work: () => Promise<T>,
  { last = [], hasJoined = false }: { last?: readonly string[]; hasJoined?: boolean } = {},
): Promise<T> {
  const { migrator } = datastore.roles;
  await assertMayAlterRoles(admin, datastore, found);
  if (!hasJoined) await admin.query(join(migrator, found));
  try {
    const result = await work();
    await queryAll(admin, [...last, leave(migrator, found)]);
    return result;
  } catch (error) {
    // If this fails too, the next run finds the membership and ends it.
    await admin.query(leave(migrator, found)).catch(() => {});
    throw error;
  }
}

/**
 * The statement that gives the admin a role's rights. It names the admin, because a grant to
 * CURRENT_USER crashes the server on some Supabase images.
 */
export function join(role: string, { admin, serverVersion }: Found): string {
  const options = serverVersion >= 160_000 ? " WITH INHERIT TRUE, SET TRUE" : "";
  return `GRANT ${quoteIdentifier(role)} TO ${quoteIdentifier(admin)}${options}`;
}

export function leave(role: string, { admin }: Found): string {
  return `REVOKE ${quoteIdentifier(role)} FROM ${quoteIdentifier(admin)}`;
}

/** CREATE DATABASE runs outside any transaction, so the lock must outlast them. */
async function withDatastoreLock<T>(
  admin: pg.Client,
  datastore: Datastore,
  call: Call,
  work: () => Promise<T>,
): Promise<T> {
  const key = LOCKS.datastore(datastore.database);
  const lock = `${selectLock(key, "session")}, set_config('lock_timeout', '${call.lockTimeoutMs}', false)
    WHERE ${isDirect(admin)}`;
  const attempt = async (): Promise<"locked" | "proxied" | undefined> => {
    const [row] = (await admin.query(lock)).rows;
    if (!row) return "proxied";
    return row.locked ? "locked" : undefined;
  };
  if ((await waitForLock(call, attempt)) === "locked") {
    // After a failure, the lock and the setting end with the connection.
    const result = await work();
    await admin.query(`${RELEASE_SESSION_LOCKS}; RESET lock_timeout`);
    return result;
  }
  // A pooler hands sessions on, locks and all. A transaction on a second connection stays ours.
  return withAdmin(datastore.adminUrl, call, (holder) =>
    holdingLocks(holder, async () => {
      await takeLock(holder, key, call);
      return work();
    }),
  );
}
