import { type MsdbError, sqlStateOf } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import { assertNotAborted, resolveCall } from "@msdb/postgres";
import { resolveDatastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { previousName, stagingName } from "../names.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { assertMayAlterRoles } from "./admin-rights.ts";
import { type Administration, administer, withOwnerRights } from "./administer.ts";
import { assertOwnDatabase } from "./inspect.ts";
import { shutOut } from "./logins.ts";
import { markedRoles } from "./marks.ts";
import { occupantsOf } from "./occupants.ts";
import { readOldCopies } from "./old-copies.ts";

/**
 * Ends the datastore's sessions, and drops its database and every role that msdb made for it. It
 * can be interrupted at any point and called again.
 */
export async function dropDatastore(options: DatastoreOptions, call?: CallOptions): Promise<void> {
  const datastore = resolveDatastore(options);
  await administer(datastore, resolveCall(call, datastore.name), async (administration) => {
    const { admin, found } = administration;
    if (found.database || found.renamedTo !== null) assertOwnDatabase(datastore, found);
    await assertMayAlterRoles(admin, datastore, found);
    const roles = await markedRoles(admin, datastore);
    // The roles go last, because their marks are the proof that the database is ours.
    for (const database of await databasesOf(administration, roles)) {
      await dropDatabase(administration, database, roles);
    }
    if (roles.length > 0) await admin.query(`DROP ROLE ${roles.map(quoteIdentifier).join(", ")}`);
  });
}

/**
 * Drops a database that belongs to the datastore under a temporary name, if there is one: see
 * `stagingName` and `previousName`.
 */
export async function dropSideDatabase(
  administration: Administration,
  name: string,
): Promise<void> {
  const { admin, datastore, found } = administration;
  const { owner, migrator } = datastore.roles;
  if (!found.roles.get(owner)?.ours || !found.roles.get(migrator)?.ours) return;
  const { rowCount } = await admin.query(
    "SELECT FROM pg_database WHERE datname = $1 AND pg_get_userbyid(datdba) = $2",
    [name, owner],
  );
  if (!rowCount) return;
  await withOwnerRights(administration, () =>
    admin.query(`DROP DATABASE ${quoteIdentifier(name)}`),
  );
}

interface Database {
  name: string;
  open: boolean;
}

/** The database, its old copies, and any side database that an interrupted call has left. */
async function databasesOf(
  { admin, datastore }: Administration,
  roles: string[],
): Promise<Database[]> {
  const { rows } = await admin.query(
    `SELECT datname AS name, datallowconn AS open FROM pg_database
     WHERE datname = $1 OR (datname = ANY ($2) AND pg_get_userbyid(datdba) = ANY ($3)) OR datname = ANY ($4)`,
    [
      datastore.database,
      [stagingName(datastore.database), previousName(datastore.database)],
      roles,
      await readOldCopies(admin, datastore.id, datastore.roles.owner),
    ],
  );
  return rows;
}

async function dropDatabase(
  administration: Administration,
  { name, open }: Database,
  roles: string[],
): Promise<void> {
  const { admin, call } = administration;
  const database = quoteIdentifier(name);
  await withOwnerRights(administration, async () => {
    if (open) await admin.query(`ALTER DATABASE ${database} ALLOW_CONNECTIONS false`);
    await shutOut(administration, roles);
    assertNotAborted(call);
    try {
      await admin.query(`DROP DATABASE ${database} WITH (FORCE)`);
    } catch (error) {
      // FORCE is refused outright if one process is not the admin's to end, even a dying one or
      // autovacuum. Without it, the server waits a few seconds for them to go.
      if (sqlStateOf(error) !== "42501") throw error;
      await admin.query(`DROP DATABASE ${database}`).catch(async (cause) => {
        throw sqlStateOf(cause) === "55006" ? await inUse(administration, name, cause) : cause;
      });
    }
  });
}

async function inUse(
  { admin, datastore }: Administration,
  database: string,
  cause: unknown,
): Promise<MsdbError> {
  const { sessions, list } = await occupantsOf(admin, database);
  return new DatastoreError(
    "in_use",
    `The database ${database} is closed to new sessions, but the admin may not end those that ` +
      `remain: ${list || "they have just gone"}. End them, then drop "${datastore.name}" again.`,
    { context: { instance: datastore.name, database, sessions }, cause },
  );
}
