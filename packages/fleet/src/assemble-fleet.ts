import type { UpgradeResult } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import type { FleetOptions } from "./config/options.ts";
import { openRuntime, type Runtime } from "./core/runtime.ts";
import type { Fleet, FleetLifecycle, FleetMigrating, FleetOperations } from "./fleet.ts";
import { findDrift } from "./inspect/drift.ts";
import { mapInstances } from "./inspect/query/map.ts";
import { queryInstances } from "./inspect/query/query.ts";
import {
  describeApplication,
  describeInstance,
  instanceDatastore,
  instanceUrl,
  listInstances,
  status,
  summaryOf,
} from "./inspect/status.ts";
import { adopt } from "./instances/adopt/adopt.ts";
import { purgeInstance } from "./instances/lifecycle/purge.ts";
import { resetInstances } from "./instances/lifecycle/reset.ts";
import { rotateInstance, rotateSecret } from "./instances/lifecycle/rotate.ts";
import { changeInstance, changeOwner, type Transition } from "./instances/lifecycle/states.ts";
import { migrate } from "./instances/migrate/migrate.ts";
import { repair } from "./instances/migrate/repair.ts";
import { bindInstance } from "./instances/provision/bindings.ts";
import { initializeInstance, provisionAll } from "./instances/provision/provision.ts";
import { sparesApi } from "./instances/spares/api.ts";
import { Refiller, renewSpares } from "./instances/spares/refiller.ts";
import { rolloutsApi } from "./rollouts/api.ts";
import { isStaged, stagedMigrate } from "./rollouts/staged-migrate.ts";
import { work } from "./rollouts/workers/work.ts";
import { servingApi } from "./serve/api.ts";
import { monitoringApi } from "./serve/monitoring.ts";
import { Tenants } from "./serve/tenants.ts";
import { transfersApi } from "./transfer/api.ts";

const CLOSE_TIMEOUT_MS = 10_000;

/** Connects each member of `Fleet` to the function that does its work. */
export async function assembleFleet(options: FleetOptions): Promise<Fleet> {
  const runtime = await openRuntime(options).catch((error) => Promise.reject(toError(error)));
  const tenants = new Tenants(runtime);
  const refiller = new Refiller(runtime);
  const monitoring = monitoringApi(runtime, tenants);
  await runtime.telemetry.observe(monitoring.stats);
  const close = async (timeoutMs: number): Promise<void> => {
    void runtime.track(() => refiller.stop());
    await Promise.all([tenants.pools.close({}, { timeoutMs }), runtime.drain(timeoutMs)]);
    // A call that was in progress may have opened another pool.
    await tenants.pools.close({}, { timeoutMs: 0 });
    runtime.telemetry.close();
    await runtime.db.close();
  };
  let closing: Promise<void> | undefined;
  return {
    registry: runtime.registry,
    applications: runtime.config.project.applications,
    embedded: runtime.config.embedded,
    ...servingApi(runtime, tenants, refiller),
    ...migratingApi(runtime, tenants, refiller),
    ...lifecycleApi(runtime, tenants),
    ...operationsApi(runtime),
    ...monitoring,
    spares: sparesApi(runtime),
    ...transfersApi(runtime, async (instances) => {
      tenants.forget(instances);
      await tenants.followRenames();
    }),
    rollouts: rolloutsApi(runtime, (instances) => tenants.forget(instances)),
    work: (options = {}) => runtime.track(() => work(runtime, options)),
    close({ timeoutMs = CLOSE_TIMEOUT_MS } = {}) {
      closing ??= close(timeoutMs);
      return closing;
    },
  };
}

function migratingApi(runtime: Runtime, tenants: Tenants, refiller: Refiller): FleetMigrating {
  const signUp: FleetMigrating["provisionAll"] = (requests, options = {}) =>
    changing(runtime, tenants, () => provisionAll(runtime, requests, options)).finally(() =>
      refiller.wake(),
    );
  return {
    async provision(request, options) {
      const [result] = (await signUp([request], options)) as [UpgradeResult];
      if (result.error) throw result.error;
      return result;
    },
    provisionAll: signUp,
    initializeInstance: (instance, options = {}) =>
      runtime.track(() => initializeInstance(runtime, instance, options)),
    migrate: (options = {}) =>
      changing(runtime, tenants, async () => {
        const results = await (isStaged(options) ? stagedMigrate : migrate)(runtime, options);
        await renewSpares(runtime, options);
        return results;
      }),
    repair: (options) => changing(runtime, tenants, () => repair(runtime, options)),
    bindInstance: (instance, bindings) =>
      runtime.track(() => bindInstance(runtime, instance, bindings)),
    status: (selection = {}) => runtime.track(() => status(runtime, selection)),
    listInstances: (selection = {}) => runtime.track(() => listInstances(runtime, selection)),
    describeApplication: (application) =>
      runtime.track(() => describeApplication(runtime, application)),
    describeInstance: (instance) => runtime.track(() => describeInstance(runtime, instance)),
    getInstanceDatastoreOptions: (instance) =>
      runtime.track(() => instanceDatastore(runtime, instance)),
    instanceUrl: (instance, context = "appusr") =>
      runtime.track(() => instanceUrl(runtime, instance, context)),
  };
}

function lifecycleApi(runtime: Runtime, tenants: Tenants): FleetLifecycle {
  const ofInstance =
    (transition: Transition): FleetLifecycle["suspendInstance"] =>
    (instance, options = {}) =>
      changing(runtime, tenants, () => changeInstance(runtime, instance, transition, options)).then(
        summaryOf,
      );
  const ofOwner =
    (transition: Transition): FleetLifecycle["suspendOwner"] =>
    async (owner, options = {}) =>
      (
        await changing(runtime, tenants, () => changeOwner(runtime, owner, transition, options))
      ).map(summaryOf);
  const closePools = (id: string): Promise<void> => tenants.stop((row) => row.id === id);

  return {
    suspendInstance: ofInstance("suspend"),
    resumeInstance: ofInstance("resume"),
    retireInstance: ofInstance("retire"),
    suspendOwner: ofOwner("suspend"),
    resumeOwner: ofOwner("resume"),
    retireOwner: ofOwner("retire"),
    purgeInstance: (instance, options) =>
      runtime.track(() => purgeInstance(runtime, instance, options ?? {}, closePools)),
    resetInstances: (names, options = {}) =>
      changing(runtime, tenants, () => resetInstances(runtime, names, options)),
    rotateInstance: (instance, options) =>
      changing(runtime, tenants, () => rotateInstance(runtime, instance, options?.signal)).then(
        summaryOf,
      ),
    rotateSecret: (options = {}) => runtime.track(() => rotateSecret(runtime, options)),
  };
}

function operationsApi(runtime: Runtime): FleetOperations {
  return {
    query: (sql, options = {}) => queryInstances(runtime, sql, options),
    map: (work, options = {}) => runtime.track(() => mapInstances(runtime, work, options)),
    drift: (options = {}) => runtime.track(() => findDrift(runtime, options)),
    adopt: (options) => runtime.track(() => adopt(runtime, options)),
  };
}

/** Runs a call that changes instances. Their pools then forget what they knew, such as a failure. */
function changing<Result extends { name: string } | Array<{ name: string }>>(
  runtime: Runtime,
  tenants: Tenants,
  change: () => Promise<Result>,
): Promise<Result> {
  return runtime.track(async () => {
    const result = await change();
    tenants.forget(Array.isArray(result) ? result : [result]);
    return result;
  });
}
