import type { DatastoreOptions, UpgradeResult } from "@msdb/datastore";
import type { Bindings } from "@msdb/migration";
import type { InstanceRef, InstanceState, Ref, Registry } from "@msdb/registry";
import type { InstanceOutcome } from "./core/batch.ts";
import type { BatchOptions, FleetCallOptions } from "./core/events.ts";
import type { InstanceSelection } from "./core/selection.ts";
import type { DriftResult } from "./inspect/drift.ts";
import type { InstanceWork, MapOptions } from "./inspect/query/map.ts";
import type { QueryEvent, QueryOptions } from "./inspect/query/query.ts";
import type { VisitOptions } from "./inspect/select-instances.ts";
import type {
  ApplicationDetails,
  FleetStatus,
  InstanceDetails,
  InstanceSummary,
} from "./inspect/status.ts";
import type { AdoptionResult, AdoptOptions } from "./instances/adopt/options.ts";
import type { PurgeOptions } from "./instances/lifecycle/purge.ts";
import type { RotateSecretOptions, SecretRotation } from "./instances/lifecycle/rotate.ts";
import type { StateChangeOptions } from "./instances/lifecycle/states.ts";
import type { MigrateOptions } from "./instances/migrate/migrate.ts";
import type { RepairOptions, RepairResult } from "./instances/migrate/repair.ts";
import type { ProvisionRequest } from "./instances/provision/provision.ts";
import type { Spares } from "./instances/spares/api.ts";
import type { Rollouts } from "./rollouts/api.ts";
import type { WorkOptions, WorkResult } from "./rollouts/workers/work.ts";
import type { FleetServing, StopOptions } from "./serve/api.ts";
import type { FleetMonitoring } from "./serve/monitoring.ts";
import type { FleetTransfers } from "./transfer/api.ts";

/** Creating, migrating and inspecting instances. */
export interface FleetMigrating {
  /**
   * Signs a tenant up: registers the instance, creates its database and migrates it. Called again,
   * it finishes what is missing. `registry.createInstance` does only the first step.
   *
   * @example
   * await fleet.provision({ name: "acme", owner: "Acme Ltd", bindings: { region: "eu" } });
   * const db = await fleet.pool("acme");
   */
  provision(request: ProvisionRequest, options?: FleetCallOptions): Promise<UpgradeResult>;
  /**
   * Provisions several instances at once. Unlike `provision`, it returns each instance's failure in
   * its result, and does not throw it.
   *
   * @example
   * const results = await fleet.provisionAll([{ name: "acme" }, { name: "globex" }]);
   * const failed = results.filter(({ outcome }) => outcome === "failed");
   */
  provisionAll(
    requests: readonly ProvisionRequest[],
    options?: BatchOptions,
  ): Promise<UpgradeResult[]>;
  /**
   * Creates the database and roles for a record from `registry.createInstance`, and applies no
   * migration. To sign a tenant up in one call, use `provision`.
   */
  initializeInstance(instance: InstanceRef, options?: FleetCallOptions): Promise<void>;
  /**
   * Applies pending migrations to the selected instances, by default to all. An instance that fails
   * is in the result with its error, and does not stop the others.
   *
   * @example
   * const results = await fleet.migrate({ owner: "Acme Ltd", to: "1.2.0" });
   * for (const { name, outcome, error } of results) console.log(name, outcome, error?.message);
   */
  migrate(options?: MigrateOptions): Promise<UpgradeResult[]>;
  /**
   * Corrects the named instances' ledgers, and runs no migration: marks a migration as applied, or
   * accepts its changed checksum. For a database without a registry, use `repairDatastore`.
   * To restore roles and grants, use `mend`.
   */
  repair(options: RepairOptions): Promise<RepairResult[]>;
  /** Adds to or replaces an instance's own bindings, for the migrations still to come. */
  bindInstance(instance: InstanceRef, bindings: Bindings): Promise<void>;
  /**
   * Each instance's version and state, and whether it is behind this build. It reads only the
   * registry: `migrate({ verify: true })` also reads the ledgers.
   *
   * @example
   * const { ok, instances } = await fleet.status({ application: "shop" });
   * if (!ok) console.table(instances, ["name", "version", "state"]);
   */
  status(selection?: InstanceSelection): Promise<FleetStatus>;
  /**
   * This project's instances, with their versions and databases. For pages of plain records, of any
   * application, use `registry.listInstances`.
   *
   * @example
   * for (const { name, error } of await fleet.listInstances({ state: "failed" })) {
   *   console.log(name, error?.message);
   * }
   */
  listInstances(
    selection?: InstanceSelection & { state?: InstanceState },
  ): Promise<InstanceSummary[]>;
  /**
   * An application's contexts. Unlike `registry.getApplication`, it first brings the config's
   * contexts into the registry.
   */
  describeApplication(application?: string): Promise<ApplicationDetails>;
  /**
   * An instance with its version, database, roles, bindings and changes of state. For the plain
   * record, use `registry.getInstance`.
   */
  describeInstance(instance: InstanceRef): Promise<InstanceDetails>;
  /** The instance as the registry-free functions take it. It holds the secret and the admin URL. */
  getInstanceDatastoreOptions(instance: InstanceRef): Promise<DatastoreOptions>;
  /**
   * A connection URL with its password, for another program. Default context: `appusr`. Within this
   * process use `pool`, which follows a change of password.
   *
   * @example
   * const url = await fleet.instanceUrl("acme", "apiusr");
   */
  instanceUrl(instance: InstanceRef, context?: string): Promise<string>;
}

/** Each of these can be called again to finish a call that was cut short. */
export interface FleetLifecycle {
  /**
   * Switches the instance's logins off, and ends their sessions. Use this to shut a tenant out:
   * `registry.setInstanceState` changes only the record.
   *
   * @example
   * await fleet.suspendInstance("acme", { reason: "unpaid" });
   * await fleet.resumeInstance("acme", { reason: "paid" });
   */
  suspendInstance(instance: InstanceRef, options?: StateChangeOptions): Promise<InstanceSummary>;
  /**
   * Undoes a suspension or a retirement, and switches the logins on again, which
   * `registry.setInstanceState` does not.
   */
  resumeInstance(instance: InstanceRef, options?: StateChangeOptions): Promise<InstanceSummary>;
  /**
   * Suspends the instance and makes it purge-eligible. Its data stays. Use this instead of
   * `registry.setInstanceState`, which leaves the logins on.
   */
  retireInstance(instance: InstanceRef, options?: StateChangeOptions): Promise<InstanceSummary>;
  /**
   * Drops a retired instance's database, roles and rows, for good.
   *
   * @example
   * await fleet.retireInstance("acme", { reason: "contract ended" });
   * await fleet.purgeInstance("acme");
   */
  purgeInstance(instance: InstanceRef, options?: PurgeOptions): Promise<void>;
  /**
   * Starts tenants over: deletes all their data, and gives each a new database with every migration.
   * Names, ids, owners, bindings and URLs stay. It is refused when `NODE_ENV=production`.
   *
   * @example
   * const results = await fleet.resetInstances(["acme", "globex"]);
   * const failed = results.filter(({ outcome }) => outcome === "failed");
   */
  resetInstances(names: readonly string[], options?: BatchOptions): Promise<UpgradeResult[]>;
  /**
   * Changes one instance's passwords. Running processes pick them up by themselves. If the secret
   * itself has leaked, use `rotateSecret`.
   */
  rotateInstance(
    instance: InstanceRef,
    options?: { signal?: AbortSignal },
  ): Promise<InstanceSummary>;
  /**
   * Suspends an owner and all its instances. Use this to shut a customer out:
   * `registry.updateOwner` changes only the owner's record.
   */
  suspendOwner(owner: Ref, options?: StateChangeOptions): Promise<InstanceSummary[]>;
  /**
   * Resumes an owner and its instances, except the instances that were suspended one by one.
   * `registry.updateOwner` would leave them all suspended.
   */
  resumeOwner(owner: Ref, options?: StateChangeOptions): Promise<InstanceSummary[]>;
  /** Retires the owner and all its instances. `registry.purgeOwner` deletes it once they are purged. */
  retireOwner(owner: Ref, options?: StateChangeOptions): Promise<InstanceSummary[]>;
  /**
   * Moves every instance from `previousSecret` to `secret`. To change only one tenant's passwords,
   * use `rotateInstance`.
   */
  rotateSecret(options?: RotateSecretOptions): Promise<SecretRotation[]>;
}

/** Work on many instances' databases. An instance that fails does not stop the others. */
export interface FleetOperations {
  /**
   * Runs one statement in each instance, read-only unless `write` is set, and streams the rows. For
   * several statements, or for code between them, use `map`.
   *
   * @example
   * for await (const event of fleet.query("SELECT count(*) FROM notes")) {
   *   if (event.type === "rows") console.log(event.name, event.rows);
   * }
   */
  query(sql: string, options?: QueryOptions): AsyncIterable<QueryEvent>;
  /**
   * Calls `work` with a connection to each instance. Unlike `query`, it may write, and it opens no
   * transaction.
   *
   * @example
   * const outcomes = await fleet.map(async (client) => {
   *   const { rowCount } = await client.query("DELETE FROM notes WHERE body IS NULL");
   *   return rowCount;
   * });
   */
  map<Value>(work: InstanceWork<Value>, options?: MapOptions): Promise<InstanceOutcome<Value>[]>;
  /** Compares each database with a fresh replay of the migrations that its ledger records. */
  drift(options?: VisitOptions): Promise<DriftResult[]>;
  /** Makes instances of existing databases. Called again, it finishes what is missing. */
  adopt(options: AdoptOptions): Promise<AdoptionResult[]>;
}

/** The registry, its servers and all instances. */
export interface Fleet
  extends FleetServing,
    FleetMigrating,
    FleetLifecycle,
    FleetMonitoring,
    FleetOperations,
    FleetTransfers {
  /**
   * The registry's records. Its calls never touch a tenant's database or roles, so where the fleet
   * has a call for the same job, use the fleet's.
   */
  readonly registry: Registry;
  /**
   * Migrations in stages, which halt when something goes wrong.
   *
   * @example
   * const { state, reason } = await fleet.rollouts.start({
   *   name: "spring",
   *   stages: [{ name: "canary", select: { count: 5 } }, { name: "rest" }],
   * });
   */
  readonly rollouts: Rollouts;
  /**
   * Migrated datastores that wait for sign-ups, which `provision` then claims.
   *
   * @example
   * for (const { server, error } of await fleet.spares.fill()) if (error) console.error(server, error);
   */
  readonly spares: Spares;
  /** The names of this project's applications. */
  readonly applications: readonly string[];
  /** Set when no server was named, so that the embedded one is in use. */
  readonly embedded: { folder: string; port: number; started: boolean } | undefined;
  /** Serves as a worker for distributed migrations, until the signal aborts. */
  work(options?: WorkOptions): Promise<WorkResult>;
  /**
   * Waits for work in progress, then closes every connection. The fleet cannot be used again.
   *
   * @example
   * process.once("SIGTERM", () => fleet.close({ timeoutMs: 5_000 }));
   */
  close(options?: StopOptions): Promise<void>;
}
