import {
  type Administration,
  administer,
  assertOwnDatabase,
  type Call,
  type Datastore,
  dropSideDatabase,
  ensureRoles,
  occupantsOf,
  previousName,
  resolveDatastore,
  shutOut,
  withOwnerRights,
} from "@msdb/datastore";
import { sqlStateOf } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import { DevelopmentError } from "./errors.ts";

/** The datastore with the application shut out, so that it never meets a half-made database. */
function closedToLogins(datastore: Datastore): Datastore {
  const contexts = Object.entries(datastore.contexts).map(([name, context]) => [
    name,
    { ...context, login: false },
  ]);
  return resolveDatastore({ ...datastore, contexts: Object.fromEntries(contexts) });
}

/**
 * Sets the database aside while `create` makes a new one under the same name and roles, and puts it
 * back if that fails. After a success, the old one waits for `dropPrevious`, which is slow.
 */
export async function replaceDatabase<Result>(
  datastore: Datastore,
  call: Call,
  create: (closed: Datastore) => Promise<Result>,
): Promise<Result> {
  const tidying = { ...call, signal: undefined };
  let result: Result;
  try {
    await administer(datastore, call, setAside);
    result = await create(closedToLogins(datastore));
  } catch (error) {
    // What fails here is left to the next run, and must not hide the first error.
    await administer(datastore, tidying, putBack).catch(() => {});
    await administer(datastore, tidying, letIn).catch(() => {});
    throw error;
  }
  await administer(datastore, tidying, letIn);
  return result;
}

export function dropPrevious(datastore: Datastore, call: Call): Promise<void> {
  return administer(datastore, call, (administration) =>
    dropSideDatabase(administration, previousName(datastore.database)),
  );
}

async function setAside(administration: Administration): Promise<void> {
  const { datastore, found } = administration;
  if (!found.database) return;
  assertOwnDatabase(datastore, found);
  const previous = await findPrevious(administration);
  await endSessions(administration);
  await withOwnerRights(administration, async () => {
    // A run was killed, so the database that it set aside is the last one known to be good.
    if (previous?.whole) return drop(administration, datastore.database);
    if (previous) await drop(administration, previousName(datastore.database));
    await rename(administration, datastore.database, previousName(datastore.database));
  });
}

async function putBack(administration: Administration): Promise<void> {
  const { datastore, found } = administration;
  if (!(await findPrevious(administration))?.whole) return;
  if (found.database) assertOwnDatabase(datastore, found);
  await endSessions(administration);
  await withOwnerRights(administration, async () => {
    if (found.database) await drop(administration, datastore.database);
    await rename(administration, previousName(datastore.database), datastore.database);
  });
}

async function letIn(administration: Administration): Promise<void> {
  const contexts = Object.keys(administration.datastore.contexts);
  await ensureRoles(administration, ["owner", "migrator", ...contexts]);
}

function endSessions(administration: Administration): Promise<void> {
  const logins = [...administration.found.roles.values()].filter((role) => role.ours && role.login);
  return shutOut(
    administration,
    logins.map((role) => role.name),
  );
}

/** A database is not `whole` once a DROP of it was cut short. */
async function findPrevious({
  admin,
  datastore,
  found,
}: Administration): Promise<{ whole: boolean } | undefined> {
  if (!found.roles.get(datastore.roles.owner)?.ours) return undefined;
  const { rows } = await admin.query(
    `SELECT datconnlimit <> -2 AS whole FROM pg_database
     WHERE datname = $1 AND pg_get_userbyid(datdba) = $2`,
    [previousName(datastore.database), datastore.roles.owner],
  );
  return rows[0];
}

function rename(administration: Administration, from: string, to: string): Promise<void> {
  const sql = `ALTER DATABASE ${quoteIdentifier(from)} RENAME TO ${quoteIdentifier(to)}`;
  return whileUnused(administration, from, sql);
}

function drop(administration: Administration, database: string): Promise<void> {
  return whileUnused(administration, database, `DROP DATABASE ${quoteIdentifier(database)}`);
}

async function whileUnused(
  { admin }: Administration,
  database: string,
  sql: string,
): Promise<void> {
  try {
    await admin.query(sql);
  } catch (cause) {
    if (sqlStateOf(cause) !== "55006") throw cause;
    const { sessions, list } = await occupantsOf(admin, database);
    throw new DevelopmentError(
      "in_use",
      `The database ${database} cannot be replaced while a role that is not its own is connected: ` +
        `${list || "it has just gone"}. Close that session, and connect with \`msdb dev psql\`.`,
      { context: { database, sessions }, cause },
    );
  }
}
