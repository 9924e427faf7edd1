import {
  administer,
  applyAdditions,
  createDatastore,
  DatastoreError,
  type DatastoreOptions,
  GRANT_PUBLIC,
  join,
  mayCreateInPublic,
  resolveDatastore,
  setPasswords,
  upgradeDatastore,
  withSession,
} from "@msdb/datastore";
import {
  inTransaction,
  LOCKS,
  resolveCall,
  type Timeouts,
  takeLock,
  withAdmin,
} from "@msdb/postgres";
import { FleetError } from "../fleet-error.ts";
import type { RegistrySchema } from "./schema.ts";

/** Creates the registry's database, roles and tables, or whichever of them are missing. */
export async function createRegistryDatabase(
  datastore: DatastoreOptions,
  schema: RegistrySchema,
  timeouts: Timeouts,
): Promise<void> {
  // The secret may have been replaced since the registry's own migrator last logged in.
  await setPasswords(datastore, timeouts);
  const encoding = await encodingFor(datastore, timeouts);
  await createDatastore({ ...datastore, ...encoding }, timeouts).catch((cause) => {
    if (!DatastoreError.is(cause, "name_taken")) throw cause;
    const message = `${cause.message} Give the registry another name with MSDB_REGISTRY.`;
    throw new FleetError("registry_unusable", message, { class: "conflict", cause });
  });
  await joinOperator(datastore, timeouts);
  await preparePublic(datastore, timeouts);
  await upgradeDatastore(datastore, { ...timeouts, migrations: schema.base });
  await applyAdditions(datastore, schema.additions, timeouts);
}

/** The admin can already use the registry, so its database may have any owner, as after a restore. */
export async function upgradeRegistryDatabase(
  datastore: DatastoreOptions,
  schema: RegistrySchema,
  timeouts: Timeouts,
): Promise<void> {
  // After a major upgrade the admin may not set the password, which is most often right as it is.
  const refusal = await setPasswords(datastore, timeouts).catch((error) => {
    if (DatastoreError.is(error, "admin_refused")) return error;
    throw error;
  });
  await applyAdditions(datastore, schema.additions, timeouts).catch((error) => {
    throw refusal && DatastoreError.is(error, "login_failed") ? refusal : error;
  });
}

/** Names of tenants are any text, so the registry needs UTF8 whatever the server's default is. */
async function encodingFor(
  { adminUrl }: DatastoreOptions,
  timeouts: Timeouts,
): Promise<Pick<DatastoreOptions, "encoding" | "locale">> {
  const { rowCount } = await withAdmin(adminUrl, timeouts, (admin) =>
    admin.query(
      "SELECT FROM pg_database WHERE datname = 'template1' AND pg_encoding_to_char(encoding) = 'UTF8'",
    ),
  );
  return rowCount ? {} : { encoding: "UTF8", locale: "C" };
}

function joinOperator(options: DatastoreOptions, timeouts: Timeouts): Promise<void> {
  const datastore = resolveDatastore(options);
  return administer(datastore, resolveCall(timeouts, datastore.name), ({ admin, call, found }) =>
    inTransaction(admin, async () => {
      await takeLock(admin, LOCKS.registryOperator, call);
      await admin.query(join(datastore.roles.operator as string, found));
    }),
  );
}

/** The registry's first migration creates a function in `public`. */
function preparePublic(datastore: DatastoreOptions, timeouts: Timeouts): Promise<void> {
  return withSession(datastore, timeouts, async (owner) => {
    const { rows } = await owner.query(
      `SELECT ${mayCreateInPublic()} AS may, to_regnamespace('ms_appl_data') IS NOT NULL AS migrated`,
    );
    const { may, migrated } = rows[0];
    if (may || migrated) return;
    if (may === null) {
      await owner.query(
        "CREATE SCHEMA IF NOT EXISTS public; GRANT USAGE ON SCHEMA public TO PUBLIC",
      );
      return;
    }
    throw new FleetError(
      "registry_unusable",
      `The owner of the registry "${datastore.name}" may not create in the schema "public", and the admin may not ` +
        `grant that right. As a superuser, run in the database ${datastore.name}, and for tenants in template1: ${GRANT_PUBLIC};`,
    );
  });
}
