import { sqlStateOf } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import {
  type IdleConnections,
  resolveCall,
  type Work,
  withAdmin,
  withConnection,
} from "@msdb/postgres";
import { type Datastore, resolveDatastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { previousName, stagingName } from "../names.ts";
import type { Call, CallOptions, DatastoreOptions } from "../options.ts";
import { contextConfig } from "./context-login.ts";
import { databaseMissing, rolesMissing } from "./missing.ts";

/** A refused login, an unknown or closed database, and PgBouncer's one code for all of these. */
const REFUSALS = /^(28|3D|55|08P01)/;

/** Lends `work` a session in the datastore that acts as its owner, or as a login context. */
export async function withSession<T>(
  options: DatastoreOptions,
  call: CallOptions | undefined,
  work: Work<T>,
  context = "owner",
): Promise<T> {
  const datastore = resolveDatastore(options);
  if (context !== "owner") {
    return withConnection(
      contextConfig(datastore, context),
      resolveCall(call, datastore.name),
      work,
    );
  }
  return withMigrator(datastore, resolveCall(call, datastore.name), async (client) => {
    await client.query(`SET ROLE ${quoteIdentifier(datastore.roles.owner)}`);
    return work(client);
  });
}

/** The migrator's login with nothing set, as a transaction pooler needs it. */
export async function withMigrator<T>(
  datastore: Datastore,
  call: Call,
  work: Work<T>,
  idle?: IdleConnections,
): Promise<T> {
  let connected = false;
  const watched: Work<T> = (client) => {
    connected = true;
    return work(client);
  };
  try {
    return await withConnection(contextConfig(datastore, "migrator"), call, watched, idle);
  } catch (error) {
    const mayBeMissing = REFUSALS.test(sqlStateOf(error) ?? "");
    throw !connected && mayBeMissing
      ? await explainRefusal(datastore, call, error as Error)
      : error;
  }
}

/** The server gives one answer for a wrong password and an unknown role; the admin can tell. */
async function explainRefusal(datastore: Datastore, call: Call, cause: Error): Promise<Error> {
  const { adminUrl, name, database, roles } = datastore;
  const owner = datastore.keptContexts.includes("owner") ? null : roles.owner;
  const answer = await withAdmin(adminUrl, { ...call, retries: 0 }, (admin) =>
    admin.query(
      `SELECT (SELECT datallowconn FROM pg_database WHERE datname = $1) AS open,
         EXISTS (SELECT FROM pg_roles WHERE rolname = $2) AS "hasRoles",
         (SELECT min(datname::text) FROM pg_database
          WHERE pg_get_userbyid(datdba) = $3 AND datname <> ALL ($4)) AS "renamedTo"`,
      [database, roles.migrator, owner, [stagingName(database), previousName(database)]],
    ),
  ).catch(() => undefined);
  const found = answer?.rows[0];
  const details = { context: { instance: name, database }, cause };
  if (found?.open === null) return databaseMissing(datastore, found);
  if (found?.hasRoles === false) return rolesMissing(datastore, [roles.migrator]);
  if (found?.open === false) {
    const message = `The database ${database} of "${name}" allows no connections. If its creation was cut short, create it again. Otherwise run as a superuser: ALTER DATABASE ${quoteIdentifier(database)} ALLOW_CONNECTIONS true;`;
    return new DatastoreError("not_found", message, details);
  }
  if (sqlStateOf(cause) !== "28P01") return cause;
  const message = `${cause.message} Its password comes from the secret: is this the one that "${name}" was created with?`;
  return new DatastoreError("login_failed", message, details);
}
