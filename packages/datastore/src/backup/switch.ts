import { type MsdbError, sqlStateOf } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import { queryAll, resolveCall } from "@msdb/postgres";
import type pg from "pg";
import { copyDatabaseSetup } from "../clone/hand-over.ts";
import { type Datastore, resolveDatastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { type Administration, administer, withOwnerRights } from "../lifecycle/administer.ts";
import { assertOwnDatabase } from "../lifecycle/inspect.ts";
import { shutOut } from "../lifecycle/logins.ts";
import { markedRoles } from "../lifecycle/marks.ts";
import { occupantsOf } from "../lifecycle/occupants.ts";
import { oldCopyName } from "../lifecycle/old-copies.ts";
import { accessChanges } from "../lifecycle/roles.ts";
import { stagingName } from "../names.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import type { Staged } from "./load.ts";
import { endMigratorSessions } from "./staging.ts";

/**
 * Ends every session of the datastore's roles but `except`, and keeps new sessions out. Setting
 * the passwords and logins again undoes it, and every version of msdb knows how to do that.
 */
export function shutEveryoneOut(
  options: DatastoreOptions,
  call: CallOptions,
  except: readonly number[] = [],
): Promise<void> {
  const datastore = resolveDatastore(options);
  return administer(datastore, resolveCall(call, datastore.name), (administration) =>
    lockOut(administration, except),
  );
}

/**
 * Gives the staged database the datastore's name, in one transaction. A database that had the name
 * becomes an old copy, whose name is returned. Nobody can log in afterwards: see `shutEveryoneOut`.
 */
export function promoteStaged(
  { datastore, manifest, renaming }: Staged,
  call: CallOptions,
): Promise<string | null> {
  const { database } = datastore;
  const grants = manifest.setup.grants.filter(({ role }) => renaming.roles.has(role ?? ""));
  // A second attempt could not tell whether the first one has committed.
  return administer(
    datastore,
    resolveCall({ ...call, retries: 0 }, datastore.name),
    (administration) =>
      switchNames(administration, [
        `ALTER DATABASE ${quoteIdentifier(stagingName(database))} RENAME TO ${quoteIdentifier(database)}`,
        ...copyDatabaseSetup({ grants, settings: [], comment: null }, database, renaming.roles),
        // What was found is the replaced database's.
        ...accessChanges(
          { ...administration, found: { ...administration.found, roles: new Map() } },
          Object.keys(datastore.contexts),
        ),
      ]),
  );
}

/** Keeps out also the logins that msdb did not make. Open sessions go on. */
export async function closeDatabase(options: DatastoreOptions, call: CallOptions): Promise<void> {
  const datastore = resolveDatastore(options);
  const close = `ALTER DATABASE ${quoteIdentifier(datastore.database)} ALLOW_CONNECTIONS false`;
  await administer(datastore, resolveCall(call, datastore.name), (administration) =>
    withOwnerRights(administration, () => administration.admin.query(close)),
  );
}

/** Closes the datastore's database and makes it an old copy, whose name is returned. */
export function setAside(options: DatastoreOptions, call: CallOptions): Promise<string | null> {
  const datastore = resolveDatastore(options);
  return administer(datastore, resolveCall(call, datastore.name), (administration) =>
    switchNames(administration, []),
  );
}

async function switchNames(
  administration: Administration,
  afterwards: readonly string[],
): Promise<string | null> {
  const { admin, datastore, found } = administration;
  if (found.database) assertOwnDatabase(datastore, found);
  if (!found.database && afterwards.length === 0) return null;
  await lockOut(administration, []);
  const oldCopy = found.database ? oldCopyName(datastore) : null;
  const database = quoteIdentifier(datastore.database);
  const first = oldCopy
    ? [
        `ALTER DATABASE ${database} ALLOW_CONNECTIONS false`,
        `ALTER DATABASE ${database} RENAME TO ${quoteIdentifier(oldCopy)}`,
      ]
    : [];
  await withOwnerRights(administration, () => queryAll(admin, [...first, ...afterwards])).catch(
    async (cause) => {
      throw sqlStateOf(cause) === "55006" ? await stillOccupied(admin, datastore, cause) : cause;
    },
  );
  return oldCopy;
}

async function lockOut(administration: Administration, except: readonly number[]): Promise<void> {
  const { admin, datastore } = administration;
  const { owner, migrator } = datastore.roles;
  const marked = await markedRoles(admin, datastore);
  await shutOut(
    administration,
    marked.filter((role) => role !== owner && role !== migrator),
  );
  await admin.query(`ALTER ROLE ${quoteIdentifier(migrator)} PASSWORD NULL`);
  await withOwnerRights(administration, () =>
    endMigratorSessions(admin, datastore, datastore.database, except),
  );
}

export async function stillOccupied(
  admin: pg.Client,
  { name, database }: Datastore,
  cause?: unknown,
): Promise<MsdbError> {
  const { sessions, list } = await occupantsOf(admin, database);
  return new DatastoreError(
    "in_use",
    `"${name}" stays as it was, because msdb may not end every session in ${database}: ${list || "they have just gone"}. End them, and try again.`,
    { context: { instance: name, database, sessions }, cause },
  );
}
