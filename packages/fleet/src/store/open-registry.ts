import { join } from "node:path";
import {
  adminConfig,
  createDatastore,
  DatastoreError,
  type DatastoreOptions,
  readHistory,
  secretFingerprint,
  setPasswords,
  upgradeDatastore,
  withAdmin,
} from "@msdb/datastore";
import { sqlStateOf, toError } from "@msdb/errors";
import { loadMigrations, type Migration, packageRoot, quoteIdentifier } from "@msdb/migration";
import { accessTo, type Config, type ServerConfig } from "../config/config.ts";
import { FleetError } from "../errors.ts";
import { standingOf } from "../migrating/standing.ts";
import { type Queryable, RegistryDatabase } from "./registry-database.ts";

const TYPE = "msdb_registry";

/** Opens the registry, which is created on first use and migrated like any other datastore. */
export async function openRegistry(config: Config): Promise<RegistryDatabase> {
  const [home, migrations] = await Promise.all([
    findHome(config),
    loadMigrations(join(packageRoot(), "migrations"), TYPE),
  ]);
  const server = home ?? config.servers[0];
  const db = connect(config, server);
  try {
    if (!home || !(await isReady(db, config, migrations))) {
      await setUp(db, config, server, migrations);
    }
    return db;
  } catch (error) {
    await db.close();
    throw error;
  }
}

/** The fingerprint of the secret that new passwords are derived from. */
export async function readFingerprint(db: Queryable): Promise<string | undefined> {
  const { rows } = await db.query("SELECT fingerprint FROM ms_appl_data.registry_secret");
  return rows[0]?.fingerprint;
}

/** The one of this process's secrets that has the fingerprint. */
export function secretWith(config: Config, fingerprint: string, holder: string): string {
  const secret = config.secrets.find((known) => secretFingerprint(known) === fingerprint);
  if (secret !== undefined) return secret;
  throw new FleetError(
    "wrong_secret",
    `MSDB_SECRET is not the secret of ${holder}. Set the right one. To replace a secret, set the ` +
      "old one as MSDB_PREVIOUS_SECRET and run `msdb secret rotate`.",
  );
}

function connect(config: Config, server: ServerConfig): RegistryDatabase {
  return new RegistryDatabase({
    ...adminConfig(server.url, config.registry),
    connectionTimeoutMillis: config.patience.connectTimeoutMs ?? 10_000,
  });
}

async function isReady(
  db: RegistryDatabase,
  config: Config,
  migrations: Migration[],
): Promise<boolean> {
  let fingerprint: string | undefined;
  try {
    fingerprint = await readFingerprint(db);
  } catch (error) {
    // Whatever the server objects to, setting up either mends it or explains it.
    if (sqlStateOf(error) !== undefined) return false;
    const { host, port } = db.config;
    throw new FleetError(
      "registry_unusable",
      `Cannot reach the registry's server at ${host}:${port}: ${toError(error).message}. ` +
        "Check that it runs, and that its URL is right.",
      { cause: error },
    );
  }
  if (fingerprint === undefined) return false;
  secretWith(config, fingerprint, `the registry "${config.registry}"`);
  const standing = standingOf(await readHistory(db), migrations);
  if (standing !== "ahead") return standing === "current";
  throw new FleetError(
    "registry_newer",
    `A newer msdb has upgraded the registry "${config.registry}". Upgrade msdb here too.`,
  );
}

/**
 * The server that has the registry. Reordering the servers must not lead to a second, empty one,
 * and a pooler that is asked for a missing database stalls instead of saying so.
 */
async function findHome(config: Config): Promise<ServerConfig | undefined> {
  for (const server of config.servers) {
    const { rowCount } = await withAdmin(server.url, config.patience, (admin) =>
      admin.query("SELECT FROM pg_database WHERE datname = $1", [config.registry]),
    ).catch((cause) => {
      if (!DatastoreError.is(cause, "unreachable")) throw cause;
      throw new FleetError("registry_unusable", `Cannot open the registry. ${cause.message}`, {
        cause,
      });
    });
    if (rowCount) return server;
  }
  return undefined;
}

async function setUp(
  db: Queryable,
  config: Config,
  server: ServerConfig,
  migrations: Migration[],
): Promise<void> {
  const { registry, patience } = config;
  const operator = `${registry}_operator`;
  const datastore: DatastoreOptions = {
    ...accessTo(server),
    secret: config.secrets[0],
    type: TYPE,
    name: registry,
    database: registry,
    roles: { operator },
    contexts: { operator: { login: false } },
  };
  // The secret may have been replaced since the registry's own migrator last logged in.
  await setPasswords(datastore, patience);
  await createDatastore(datastore, patience).catch((cause) => {
    if (!DatastoreError.is(cause, "name_taken")) throw cause;
    const message = `${cause.message} Give the registry another name with MSDB_REGISTRY.`;
    throw new FleetError("registry_unusable", message, { class: "conflict", cause });
  });
  await withAdmin(server.url, patience, (admin) =>
    admin.query(`SELECT pg_advisory_xact_lock(hashtext('msdb registry operator'));
                 GRANT ${quoteIdentifier(operator)} TO CURRENT_USER`),
  );
  await upgradeDatastore(datastore, { ...patience, migrations });
  await db.query(
    "INSERT INTO ms_appl_data.registry_secret (fingerprint) VALUES ($1) ON CONFLICT DO NOTHING",
    [secretFingerprint(config.secrets[0])],
  );
  secretWith(config, (await readFingerprint(db)) ?? "", `the registry "${registry}"`);
}
