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
import type { RotateSecretOptions, SecretRotation } from "./instances/lifecycle/rotate.ts";
import type { StateChangeOptions } from "./instances/lifecycle/states.ts";
import type { MigrateOptions } from "./instances/migrate/migrate.ts";
import type { RepairOptions, RepairResult } from "./instances/migrate/repair.ts";
import type { ProvisionRequest } from "./instances/provision/provision.ts";
import type { Rollouts } from "./rollouts/api.ts";
import type { WorkOptions, WorkResult } from "./rollouts/workers/work.ts";
import type { FleetServing, StopOptions } from "./serve/api.ts";

/** Creating, migrating and inspecting instances. */
export interface FleetMigrating {
  /** Registers, creates and migrates an instance. Called again, it finishes what is missing. */
  provision(request: ProvisionRequest, options?: FleetCallOptions): Promise<UpgradeResult>;
  provisionAll(
    requests: readonly ProvisionRequest[],
    options?: BatchOptions,
  ): Promise<UpgradeResult[]>;
  /** Creates the database and roles for `registry.createInstance`'s record, and no more. */
  initializeInstance(instance: InstanceRef, options?: FleetCallOptions): Promise<void>;
  migrate(options?: MigrateOptions): Promise<UpgradeResult[]>;
  repair(options: RepairOptions): Promise<RepairResult[]>;
  /** Adds to or replaces an instance's own bindings, for the migrations still to come. */
  bindInstance(instance: InstanceRef, bindings: Bindings): Promise<void>;
  status(selection?: InstanceSelection): Promise<FleetStatus>;
  listInstances(
    selection?: InstanceSelection & { state?: InstanceState },
  ): Promise<InstanceSummary[]>;
  /** An application's contexts. It also brings the config's into the registry. */
  describeApplication(application?: string): Promise<ApplicationDetails>;
  describeInstance(instance: InstanceRef): Promise<InstanceDetails>;
  /** The instance as the registry-free functions take it. It holds the secret and the admin URL. */
  getInstanceDatastoreOptions(instance: InstanceRef): Promise<DatastoreOptions>;
  /** A connection URL with its password. Default context: `appusr`. */
  instanceUrl(instance: InstanceRef, context?: string): Promise<string>;
}

/** Each of these can be called again to finish a call that was cut short. */
export interface FleetLifecycle {
  /** Switches the instance's logins off, and ends their sessions. */
  suspendInstance(instance: InstanceRef, options?: StateChangeOptions): Promise<InstanceSummary>;
  /** Undoes a suspension, or a retirement. */
  resumeInstance(instance: InstanceRef, options?: StateChangeOptions): Promise<InstanceSummary>;
  /** Suspends the instance and makes it purge-eligible. Its data stays. */
  retireInstance(instance: InstanceRef, options?: StateChangeOptions): Promise<InstanceSummary>;
  /** Drops a retired instance's database, roles and rows, for good. */
  purgeInstance(instance: InstanceRef, options?: { signal?: AbortSignal }): Promise<void>;
  /** Changes the instance's passwords. Running processes pick them up by themselves. */
  rotateInstance(
    instance: InstanceRef,
    options?: { signal?: AbortSignal },
  ): Promise<InstanceSummary>;
  suspendOwner(owner: Ref, options?: StateChangeOptions): Promise<InstanceSummary[]>;
  resumeOwner(owner: Ref, options?: StateChangeOptions): Promise<InstanceSummary[]>;
  /** Retires the owner and all its instances. `registry.purgeOwner` deletes it once they are purged. */
  retireOwner(owner: Ref, options?: StateChangeOptions): Promise<InstanceSummary[]>;
  /** Moves every instance from `previousSecret` to `secret`. */
  rotateSecret(options?: RotateSecretOptions): Promise<SecretRotation[]>;
}

/** Work on many instances' databases. An instance that fails does not stop the others. */
export interface FleetOperations {
  /** Runs one statement in each instance, read-only unless `write` is set, and streams the rows. */
  query(sql: string, options?: QueryOptions): AsyncIterable<QueryEvent>;
  /** Calls `work` with a connection to each instance. */
  map<Value>(work: InstanceWork<Value>, options?: MapOptions): Promise<InstanceOutcome<Value>[]>;
  /** Compares each database with a fresh replay of the migrations that its ledger records. */
  drift(options?: VisitOptions): Promise<DriftResult[]>;
  /** Makes instances of existing databases. Called again, it finishes what is missing. */
  adopt(options: AdoptOptions): Promise<AdoptionResult[]>;
}

/** The registry, its servers and all instances. */
export interface Fleet extends FleetServing, FleetMigrating, FleetLifecycle, FleetOperations {
  readonly registry: Registry;
  readonly rollouts: Rollouts;
  /** The names of this project's applications. */
  readonly applications: readonly string[];
  /** Set when no server was named, so that the embedded one is in use. */
  readonly embedded: { folder: string; port: number; started: boolean } | undefined;
  /** Serves as a worker for distributed migrations, until the signal aborts. */
  work(options?: WorkOptions): Promise<WorkResult>;
  /** Waits for work in progress, then closes every connection. */
  close(options?: StopOptions): Promise<void>;
}
