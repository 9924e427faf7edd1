import type { DatastoreOptions, UpgradeResult } from "@msdb/datastore";
import type { Bindings } from "@msdb/migration";
import type { InstanceState, Ref, Registry } from "@msdb/registry";
import type pg from "pg";
import type postgres from "postgres";
import type { BatchOptions, FleetCallOptions } from "./events.ts";
import type { RotateSecretOptions, SecretRotation } from "./lifecycle/rotate.ts";
import type { StateChangeOptions } from "./lifecycle/states.ts";
import type { MigrateOptions } from "./migrating/migrate.ts";
import type { RepairOptions, RepairResult } from "./migrating/repair.ts";
import type { FleetOperations } from "./operations/api.ts";
import type { ProvisionRequest } from "./provisioning/provision.ts";
import type { Rollouts } from "./rollouts/api.ts";
import type { InstanceSelection } from "./selection.ts";
import type { StartResult } from "./serving/start.ts";
import type {
  ApplicationDetails,
  FleetStatus,
  InstanceDetails,
  InstanceSummary,
} from "./status.ts";
import type { InstanceRef } from "./store/instance-ref.ts";
import type { WorkOptions, WorkResult } from "./workers/work.ts";

export interface StopOptions {
  /** How long work in progress may take before it is cut off. Default: 10,000. */
  timeoutMs?: number;
}

/** The tenant that the running code works for. */
export interface CurrentInstance {
  name: string;
  /** Default context: `appusr`. */
  pool(context?: string): Promise<pg.Pool>;
}

/** Starting applications, and connecting to their tenants. */
export interface FleetServing {
  /** Migrates whatever is behind. A tenant that fails is in the result, and the rest serve. */
  startApplication(application?: Ref, options?: BatchOptions): Promise<StartResult>;
  startAllApplications(options?: BatchOptions): Promise<StartResult[]>;
  /** Readies one instance, as its first `pool` would. */
  startInstance(instance: InstanceRef): Promise<void>;
  /** Closes the pools. A later `pool` opens new ones. */
  stopApplication(application?: Ref, options?: StopOptions): Promise<void>;
  stopAllApplications(options?: StopOptions): Promise<void>;
  stopInstance(instance: InstanceRef, options?: StopOptions): Promise<void>;
  /** The same pool for every call, so ask for it on each request. Default context: `appusr`. */
  pool(instance: InstanceRef, context?: string, options?: { client?: "pg" }): Promise<pg.Pool>;
  pool(
    instance: InstanceRef,
    context: string,
    options: { client: "postgres" },
  ): Promise<postgres.Sql>;
  /** Makes the instance the current one for all that `work` calls and awaits. */
  withInstance<Result>(
    instance: InstanceRef,
    work: (current: CurrentInstance) => Result | Promise<Result>,
  ): Promise<Result>;
  /** Throws outside `withInstance`. */
  currentInstance(): CurrentInstance;
}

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
