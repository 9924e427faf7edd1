import { AsyncLocalStorage } from "node:async_hooks";
import { type InstanceRef, partsOf, type Ref } from "@msdb/registry";
import type pg from "pg";
import type postgres from "postgres";
import type { BatchOptions } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { FleetError } from "../errors.ts";
import { type StartResult, startAllApplications, startApplication } from "./start.ts";
import type { Tenants } from "./tenants.ts";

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

export function servingApi(runtime: Runtime, tenants: Tenants): FleetServing {
  const current = new AsyncLocalStorage<CurrentInstance>();

  const pool = ((instance: InstanceRef, context = "appusr", options: { client?: string } = {}) =>
    runtime.track(async () => {
      const { client = "pg" } = options;
      if (client !== "pg" && client !== "postgres") {
        throw new FleetError(
          "invalid_argument",
          `The client is "pg" or "postgres", not "${client}".`,
        );
      }
      return tenants.pools[client](await tenants.source(instance, context));
    })) as FleetServing["pool"];

  return {
    pool,
    startApplication: (application, options = {}) =>
      runtime.track(() => startApplication(runtime, application, options)),
    startAllApplications: (options = {}) =>
      runtime.track(() => startAllApplications(runtime, options)),
    async startInstance(instance) {
      await runtime.track(() => tenants.start(instance, { fresh: true }));
    },
    async stopApplication(application, options) {
      const name = await runtime.applications.resolve(application);
      await tenants.stop((row) => row.application === name, options?.timeoutMs);
    },
    stopAllApplications: (options) => tenants.stop(() => true, options?.timeoutMs),
    async stopInstance(instance, options) {
      const { id, name } = partsOf(instance);
      await tenants.stop((row) => row.id === id || row.name === name, options?.timeoutMs);
    },
    async withInstance(instance, work) {
      const { id, name } = await runtime.track(() => tenants.start(instance));
      const tenant: CurrentInstance = { name, pool: (context) => pool({ id }, context) };
      return current.run(tenant, work, tenant);
    },
    currentInstance() {
      const tenant = current.getStore();
      if (tenant) return tenant;
      throw new FleetError(
        "no_current_instance",
        "There is no current instance. Run this code inside fleet.withInstance(name, …).",
      );
    },
  };
}
