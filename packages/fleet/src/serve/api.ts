import { AsyncLocalStorage } from "node:async_hooks";
import type { PoolSource, PostgresOptions } from "@msdb/postgres";
import { type InstanceRef, partsOf, type Ref } from "@msdb/registry";
import type pg from "pg";
import type postgres from "postgres";
import type { BatchOptions } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { FleetError } from "../errors.ts";
import type { Refiller } from "../instances/spares/refiller.ts";
import { type StartResult, startAllApplications, startApplication } from "./start.ts";
import type { Tenants } from "./tenants.ts";
import { retryingTransaction, type TransactionOptions } from "./transaction.ts";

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
  /**
   * Migrates the application's instances that are behind, unless `migrate.mode` defers that. A
   * tenant that fails is in the result with its error, and the other tenants serve.
   *
   * @example
   * const { instances } = await fleet.startApplication("shop");
   * for (const { name, error } of instances) if (error) console.error(name, error.message);
   */
  startApplication(application?: Ref, options?: BatchOptions): Promise<StartResult>;
  /** Calls `startApplication` for each of this project's applications. */
  startAllApplications(options?: BatchOptions): Promise<StartResult[]>;
  /** Readies one instance, as its first `pool` would, so that no request has to wait for that. */
  startInstance(instance: InstanceRef): Promise<void>;
  /** Closes this process's pools for an application. A later `pool` opens new ones. */
  stopApplication(application?: Ref, options?: StopOptions): Promise<void>;
  /** Closes all pools, and leaves the fleet open. To end the fleet for good, use `close`. */
  stopAllApplications(options?: StopOptions): Promise<void>;
  /**
   * Closes this process's pools for an instance. A later `pool` opens new ones. To shut the tenant
   * out of every process, use `suspendInstance`.
   */
  stopInstance(instance: InstanceRef, options?: StopOptions): Promise<void>;
  /**
   * A `pg.Pool` that logs in as one of the tenant's contexts, by default `appusr`. Every call gives
   * the same pool, so ask for it on each request.
   *
   * @example
   * const db = await fleet.pool("acme", "appusr");
   * const { rows } = await db.query("SELECT body FROM notes WHERE id = $1", [7]);
   */
  pool(instance: InstanceRef, context?: string, options?: { client?: "pg" }): Promise<pg.Pool>;
  /**
   * A postgres.js client in place of the `pg.Pool`. It needs the package `postgres`, and takes
   * its options, such as `transform`. Calls with the same options give the same client.
   *
   * @example
   * const sql = await fleet.pool("acme", "appusr", { client: "postgres" });
   * const notes = await sql`SELECT body FROM notes`;
   */
  pool(
    instance: InstanceRef,
    context: string,
    options: { client: "postgres" } & PostgresOptions,
  ): Promise<postgres.Sql>;
  /**
   * Runs `work` in a transaction on the tenant's pool. After a serialization failure (40001) or a
   * deadlock (40P01) it runs `work` again, so `work` must be repeatable.
   *
   * @example
   * await fleet.transaction("acme", async (db) => {
   *   await db.query("UPDATE notes SET body = $1 WHERE id = $2", ["Done", 7]);
   * });
   */
  transaction<Result>(
    instance: InstanceRef,
    work: (client: pg.PoolClient) => Result | Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result>;
  /**
   * Makes the instance the current one for all that `work` calls and awaits.
   *
   * @example
   * async function listNotes() {
   *   const db = await fleet.currentInstance().pool();
   *   return (await db.query("SELECT body FROM notes")).rows;
   * }
   * const notes = await fleet.withInstance("acme", listNotes);
   */
  withInstance<Result>(
    instance: InstanceRef,
    work: (current: CurrentInstance) => Result | Promise<Result>,
  ): Promise<Result>;
  /** The instance of the enclosing `withInstance`. Throws outside `withInstance`. */
  currentInstance(): CurrentInstance;
}

export function servingApi(runtime: Runtime, tenants: Tenants, refiller: Refiller): FleetServing {
  const current = new AsyncLocalStorage<CurrentInstance>();

  const pool = (async (
    instance: InstanceRef,
    context = "appusr",
    options: { client?: string } = {},
  ) => {
    const { client = "pg", ...driverOptions } = options;
    if (client !== "pg" && client !== "postgres") {
      throw new FleetError(
        "invalid_argument",
        `The client is "pg" or "postgres", not "${client}".`,
      );
    }
    const { pools } = tenants;
    const poolOf = (source: PoolSource): pg.Pool | Promise<postgres.Sql> =>
      client === "pg" ? pools.pg(source) : pools.postgres(source, driverOptions);
    // Every request comes this way, and for a started tenant there is nothing to wait for.
    const known = !runtime.isClosed && tenants.knownSource(instance, context);
    if (known) return poolOf(known);
    return runtime.track(async () => poolOf(await tenants.source(instance, context)));
  }) as FleetServing["pool"];

  return {
    pool,
    transaction: (instance, work, options = {}) =>
      retryingTransaction(() => pool(instance, options.context), work, options),
    startApplication: (application, options = {}) =>
      runtime
        .track(() => startApplication(runtime, application, options))
        .finally(() => refiller.wake()),
    startAllApplications: (options = {}) =>
      runtime.track(() => startAllApplications(runtime, options)).finally(() => refiller.wake()),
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
