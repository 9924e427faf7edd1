import { toError } from "@msdb/errors";
import type { FleetOptions } from "./config/options.ts";
import type { Fleet } from "./fleet.ts";
import { lifecycleApi } from "./lifecycle/api.ts";
import { migratingApi } from "./migrating/api.ts";
import { operationsApi } from "./operations/api.ts";
import { rolloutsApi } from "./rollouts/api.ts";
import { openRuntime } from "./runtime.ts";
import { servingApi } from "./serving/api.ts";
import { Tenants } from "./serving/tenants.ts";
import { work } from "./workers/work.ts";

const CLOSE_TIMEOUT_MS = 10_000;

export async function assembleFleet(options: FleetOptions): Promise<Fleet> {
  const runtime = await openRuntime(options).catch((error) => Promise.reject(toError(error)));
  const tenants = new Tenants(runtime);
  const close = async (timeoutMs: number): Promise<void> => {
    await Promise.all([tenants.pools.close({}, { timeoutMs }), runtime.drain(timeoutMs)]);
    // A call that was in progress may have opened one more.
    await tenants.pools.close({}, { timeoutMs: 0 });
    await runtime.db.close();
  };
  let closing: Promise<void> | undefined;
  return {
    registry: runtime.registry,
    applications: runtime.config.project.applications,
    embedded: runtime.config.embedded,
    ...servingApi(runtime, tenants),
    ...migratingApi(runtime, tenants),
    ...lifecycleApi(runtime, tenants),
    ...operationsApi(runtime),
    rollouts: rolloutsApi(runtime, tenants),
    work: (options = {}) => runtime.track(() => work(runtime, options)),
    close({ timeoutMs = CLOSE_TIMEOUT_MS } = {}) {
      closing ??= close(timeoutMs);
      return closing;
    },
  };
}
