import { sqlStateOf, toError } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import {
  adminConfig,
  holdingLocks,
  type IdleConnections,
  isProxied,
  LOCKS,
  RELEASE_SESSION_LOCKS,
  retrying,
  takeLock,
  withAdmin,
  withConnection,
} from "@msdb/postgres";
import type pg from "pg";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { Call } from "../options.ts";
import { type Found, inspect } from "./inspect.ts";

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
        const { migrator } = datastore.roles;
        if (found.borrowed && found.roles.get(migrator)?.ours) await admin.query(leave(migrator));
        return work({ admin, datastore, call: once, found }).catch((error) => {
          throw explainRefusal(explainSetting(error, datastore), found.admin);
        });
      });
    return withConnection(adminConfig(datastore.adminUrl), once, locked, idle);
  });
}

/**
 * Gives the admin the owner's rights while `work` runs. It joins the migrator and not the owner,
 * because the migrator is always msdb's own, while an adopted owner has members that must stay.
 */
export async function withOwnerRights<T>(
  { admin, datastore, found }: Administration,
  work: () => Promise<T>,
): Promise<T> {
  const { migrator } = datastore.roles;
  await admin.query(join(migrator, found));
  let result: T;
  try {
    result = await work();
  } catch (error) {
    // If this fails too, the next run finds the membership and ends it.
    await admin.query(leave(migrator)).catch(() => {});
    throw error;
  }
  await admin.query(leave(migrator));
  return result;
}

/** The statement that gives the admin a role's rights. */
export function join(role: string, { serverVersion }: Found): string {
  const options = serverVersion >= 160_000 ? " WITH INHERIT TRUE, SET TRUE" : "";
  return `GRANT ${quoteIdentifier(role)} TO CURRENT_USER${options}`;
}

export function leave(role: string): string {
  return `REVOKE ${quoteIdentifier(role)} FROM CURRENT_USER`;
}

/** CREATE DATABASE runs outside any transaction, so the lock must outlast them. */
async function withDatastoreLock<T>(
  admin: pg.Client,
  datastore: Datastore,
  call: Call,
  work: () => Promise<T>,
): Promise<T> {
  const key = LOCKS.datastore(datastore.database);
  if (!(await isProxied(admin))) {
    await takeLock(admin, key, call, { mode: "session" });
    // After a failure, the lock ends with the connection.
    const result = await work();
    await admin.query(RELEASE_SESSION_LOCKS);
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

/** An unknown setting, or a value that it does not take. */
function explainSetting(cause: unknown, { contexts, type }: Datastore): unknown {
  if (!["42704", "22023"].includes(sqlStateOf(cause) ?? "")) return cause;
  const { message } = toError(cause);
  const [context] =
    Object.entries(contexts).find(([, { settings = {} }]) =>
      Object.keys(settings).some((name) => message.includes(`"${name}"`)),
    ) ?? [];
  if (context === undefined) return cause;
  const remedy = `Correct the settings of the context "${context}" of "${type}".`;
  return new DatastoreError("invalid_options", `${message}. ${remedy}`, { cause });
}

function explainRefusal(cause: unknown, admin: string): unknown {
  if (sqlStateOf(cause) !== "42501" || DatastoreError.is(cause)) return cause;
  const { detail, hint } = cause as pg.DatabaseError;
  const reasons = [`${toError(cause).message}.`, detail, hint].filter(Boolean).join(" ");
  return new DatastoreError(
    "admin_refused",
    `The server refused the admin "${admin}": ${reasons} The admin needs CREATEDB and CREATEROLE.`,
    { context: { role: admin, sqlstate: "42501" }, cause },
  );
}
