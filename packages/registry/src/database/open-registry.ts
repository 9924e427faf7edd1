import { type DatastoreOptions, type HistoryEntry, secretFingerprint } from "@msdb/datastore";
import { sqlStateOf } from "@msdb/errors";
import {
  adminConfig,
  inTransaction,
  LOCKS,
  queryAll,
  resolveCall,
  type SqlClient,
  type Timeouts,
  takeLock,
  withAdmin,
} from "@msdb/postgres";
import { FleetError } from "../fleet-error.ts";
import { findRegistryServer } from "./find-server.ts";
import {
  assertNoOriginal,
  type Identity,
  identityOf,
  isInPlace,
  readIdentity,
  recordIdentity,
  renameRoles,
  SELECT_HERE,
  SELECT_RECORDED,
} from "./identity.ts";
import { AbsentRegistry, assertNotLost } from "./missing-registry.ts";
import { RegistryDatabase } from "./registry-database.ts";
import {
  loadRegistrySchema,
  REGISTRY_TYPE,
  type RegistrySchema,
  readSchemaStatus,
  schemaStatusOf,
} from "./schema.ts";
import { initializeFingerprint, readFingerprint, secretWith } from "./secret.ts";
import { createRegistryDatabase, upgradeRegistryDatabase } from "./set-up.ts";

export type ServerAccess = Pick<DatastoreOptions, "adminUrl" | "passwordMode" | "sessionPooling">;

export interface RegistryOptions {
  /** The name of its database. */
  name: string;
  /** Where it may be. A new registry is created on the first server. */
  servers: readonly ServerAccess[];
  /** The secret, then the previous secret if there is one. */
  secrets: readonly [string, ...string[]];
  timeouts: Timeouts;
  /** The project's applications, by whose names the tenants of a lost registry are recognised. */
  applications: readonly string[];
  /** Whether a registry that does not exist is created. */
  create: boolean;
  /** The caller is about to recover the tenants of a lost registry. */
  recovering?: boolean;
}

/** The role through which every admin login works in the registry. */
export function operatorRole(registry: string): string {
  return `${registry}_operator`;
}

/** Opens the registry, which is created on first use and upgraded when this msdb is newer. */
export async function openRegistry(options: RegistryOptions): Promise<RegistryDatabase> {
  const [found, schema] = await Promise.all([findRegistryServer(options), loadRegistrySchema()]);
  const server = found ?? (options.servers[0] as ServerAccess);
  if (!found && !options.recovering) await assertNotLost(options);
  if (!found && !options.create)
    return new AbsentRegistry(adminConfig(server.adminUrl, options.name));
  const db = new RegistryDatabase(adminConfig(server.adminUrl, options.name), options.timeouts);
  try {
    if (found && (await isReady(db, options, schema))) return db;
    const status = found && (await readStatus(db, options, schema));
    const identity = status && (await readIdentity(db));
    if (status === "current" && identity && isInPlace(identity)) return db;
    if (identity) await takeOver(identity, options, server);
    if (!status) await setUp(db, options, server, schema);
    else if (status === "behind")
      await upgradeRegistryDatabase(registryDatastore(options, server), schema, options.timeouts);
    await recordIdentity(db);
    return db;
  } catch (error) {
    await db.close();
    throw error;
  }
}

/** All the checks in one round trip. If any fails, they are made one by one, which tells what to do. */
async function isReady(
  db: SqlClient,
  { secrets }: RegistryOptions,
  schema: RegistrySchema,
): Promise<boolean> {
  const results = await queryAll(db, [
    "SELECT fingerprint FROM ms_appl_data.registry_secret",
    "SELECT version, checksum FROM msdb.migrations ORDER BY sort_key",
    "SELECT version, checksum FROM msdb.additions",
    SELECT_HERE,
    SELECT_RECORDED,
  ]).catch((error) => {
    if (sqlStateOf(error) === undefined) throw error;
  });
  if (!results) return false;
  const [secret, history, additions, here, recorded] = results;
  return (
    secrets.map(secretFingerprint).includes(secret?.[0]?.fingerprint) &&
    schemaStatusOf(history as HistoryEntry[], additions as HistoryEntry[], schema) === "current" &&
    isInPlace(identityOf(here?.[0], recorded?.[0]))
  );
}

/** Gives nothing for a registry that is not completely set up for this admin. */
async function readStatus(
  db: SqlClient,
  { name, secrets }: RegistryOptions,
  schema: RegistrySchema,
): Promise<"current" | "behind" | undefined> {
  const fingerprint = await readFingerprint(db).catch((error) => {
    // Whatever the server objects to, setting up either mends it or explains it.
    if (sqlStateOf(error) === undefined) throw error;
  });
  if (fingerprint === undefined) return undefined;
  secretWith(secrets, fingerprint, `the registry "${name}"`);
  const status = await readSchemaStatus(db, schema);
  if (status === "current" || status === "behind") return status;
  const message =
    status === "ahead"
      ? `A newer msdb has upgraded the registry "${name}". Upgrade msdb here too.`
      : `The registry "${name}" has other migrations than this msdb ships. Install the msdb release that last wrote to it.`;
  throw new FleetError("registry_newer", message);
}

/** Accepts a registry that was renamed, moved or restored, and refuses a copy. */
async function takeOver(
  identity: Identity,
  { name, servers, timeouts }: RegistryOptions,
  server: ServerAccess,
): Promise<void> {
  await assertNoOriginal(
    identity,
    servers.map(({ adminUrl }) => adminUrl),
    timeouts,
  );
  const { rolesName = name } = identity;
  if (rolesName === name) return;
  await withAdmin(server.adminUrl, timeouts, (admin) =>
    inTransaction(admin, async () => {
      await takeLock(admin, LOCKS.registryOperator, resolveCall(timeouts, name));
      await renameRoles(admin, rolesName, name);
    }),
  );
}

export function registryDatastore(
  { name, secrets }: RegistryOptions,
  server: ServerAccess,
): DatastoreOptions {
  return {
    ...server,
    secret: secrets[0],
    type: REGISTRY_TYPE,
    name,
    database: name,
    roles: { operator: operatorRole(name) },
    contexts: { operator: { login: false } },
  };
}

async function setUp(
  db: SqlClient,
  options: RegistryOptions,
  server: ServerAccess,
  schema: RegistrySchema,
): Promise<void> {
  const { name, secrets, timeouts } = options;
  await createRegistryDatabase(registryDatastore(options, server), schema, timeouts);
  await initializeFingerprint(db, secretFingerprint(secrets[0]));
  secretWith(secrets, (await readFingerprint(db)) ?? "", `the registry "${name}"`);
}
