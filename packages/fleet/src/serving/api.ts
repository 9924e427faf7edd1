import { AsyncLocalStorage } from "node:async_hooks";
import { FleetError } from "../errors.ts";
import type { CurrentInstance, FleetServing } from "../fleet.ts";
import { mapConcurrently } from "../map-concurrently.ts";
import type { Runtime } from "../runtime.ts";
import { startApplication } from "./start.ts";
import type { Tenants } from "./tenants.ts";

export function servingApi(runtime: Runtime, tenants: Tenants): FleetServing {
  const current = new AsyncLocalStorage<CurrentInstance>();

  const pool = ((instance: string, context = "appusr", options: { client?: string } = {}) =>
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
      runtime.track(() =>
        mapConcurrently(runtime.applications.select(), 1, (name) =>
          startApplication(runtime, name, options),
        ),
      ),
    async startInstance(instance) {
      await runtime.track(() => tenants.start(instance, { fresh: true }));
    },
    async stopApplication(application, options) {
      const name = runtime.applications.selectOne(application);
      await tenants.stop((row) => row.application === name, options?.timeoutMs);
    },
    stopAllApplications: (options) => tenants.stop(() => true, options?.timeoutMs),
    stopInstance: (instance, options) =>
      tenants.stop(({ id, name }) => name === instance || id === instance, options?.timeoutMs),
    async withInstance(instance, work) {
      const name = await runtime.track(() => tenants.start(instance));
      const tenant: CurrentInstance = { name, pool: (context) => pool(name, context) };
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
