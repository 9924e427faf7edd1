import type { UpgradeResult } from "@msdb/datastore";
import type { FleetMigrating } from "../fleet.ts";
import { checkBindings, initializeInstance, provisionAll } from "../provisioning/provision.ts";
import { stagedMigrate } from "../rollouts/staged-migrate.ts";
import type { Runtime } from "../runtime.ts";
import type { Tenants } from "../serving/tenants.ts";
import { describeInstance, instanceUrl, listInstances, status } from "../status.ts";
import { addBindings } from "../store/datastore-rows.ts";
import { getRow } from "../store/instance-rows.ts";
import { repair } from "./repair.ts";

export function migratingApi(runtime: Runtime, tenants: Tenants): FleetMigrating {
  /** A failure that the pools remember must not outlast its cure. */
  const refreshing = <Result extends { name: string }>(
    work: () => Promise<Result[]>,
  ): Promise<Result[]> =>
    runtime.track(async () => {
      const results = await work();
      tenants.forget(results);
      return results;
    });

  return {
    async provision(request, options = {}) {
      const results = await refreshing(() => provisionAll(runtime, [request], options));
      const [result] = results as [UpgradeResult];
      if (result.error) throw result.error;
      return result;
    },
    provisionAll: (requests, options = {}) =>
      refreshing(() => provisionAll(runtime, requests, options)),
    initializeInstance: (instance, options = {}) =>
      runtime.track(() => initializeInstance(runtime, instance, options)),
    migrate: (options = {}) => refreshing(() => stagedMigrate(runtime, options)),
    repair: (options) => refreshing(() => repair(runtime, options)),
    bindInstance: (instance, bindings) =>
      runtime.track(async () => {
        checkBindings(bindings);
        const row = await getRow(runtime.db, instance);
        runtime.datastore(row, await runtime.applications.get(row.application));
        await addBindings(runtime.db, row.id, bindings);
      }),
    status: (selection = {}) => runtime.track(() => status(runtime, selection)),
    listInstances: (selection = {}) => runtime.track(() => listInstances(runtime, selection)),
    describeApplication: (application) =>
      runtime.track(async () => {
        const { applications } = runtime;
        const { name, contexts } = await applications.get(applications.selectOne(application));
        return { name, contexts };
      }),
    describeInstance: (instance) => runtime.track(() => describeInstance(runtime, instance)),
    getInstanceDatastoreOptions: (instance) =>
      runtime.track(async () => {
        const row = await getRow(runtime.db, instance);
        return runtime.datastore(row, await runtime.applications.get(row.application));
      }),
    instanceUrl: (instance, context = "appusr") =>
      runtime.track(() => instanceUrl(runtime, instance, context)),
  };
}
