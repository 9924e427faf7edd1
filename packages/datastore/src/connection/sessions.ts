import { sqlStateOf } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import { resolveCall, type Work, withAdmin, withConnection } from "@msdb/postgres";
import { type Datastore, resolveDatastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { Call, CallOptions, DatastoreOptions } from "../options.ts";
import { contextConfig } from "./context-login.ts";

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
export async function withMigrator<T>(datastore: Datastore, call: Call, work: Work<T>): Promise<T> {
  let connected = false;
  try {
    return await withConnection(contextConfig(datastore, "migrator"), call, (client) => {
      connected = true;
      return work(client);
    });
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
  const found = await withAdmin(adminUrl, { ...call, retries: 0 }, (admin) =>
    admin.query(
      "SELECT FROM pg_database, pg_roles WHERE datname = $1 AND datallowconn AND rolname = $2",
      [database, roles.migrator],
    ),
  ).catch(() => undefined);
  const details = { context: { instance: name, database }, cause };
  if (found?.rowCount === 0) {
    const message = `The datastore "${name}" (database ${database}) does not exist, or is not complete. Create it first.`;
    return new DatastoreError("not_found", message, details);
  }
  if (sqlStateOf(cause) !== "28P01") return cause;
  const message = `${cause.message} Its password comes from the secret: is this the one that "${name}" was created with?`;
  return new DatastoreError("login_failed", message, details);
}
