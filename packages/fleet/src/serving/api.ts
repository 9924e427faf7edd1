import { AsyncLocalStorage } from "node:async_hooks";
import { FleetError } from "../errors.ts";
import type { CurrentInstance, FleetServing } from "../fleet.ts";
import { mapConcurrently } from "../map-concurrently.ts";
import type { Runtime } from "../runtime.ts";
import { type InstanceRef, partsOf } from "../store/instance-ref.ts";
import { startApplication } from "./start.ts";
import type { Tenants } from "./tenants.ts";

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
      runtime.track(() =>
        mapConcurrently(runtime.applications.select(), 1, (name) =>
          startApplication(runtime, name, options),
        ),
      ),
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
