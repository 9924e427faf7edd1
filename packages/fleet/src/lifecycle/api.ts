import type { FleetLifecycle } from "../fleet.ts";
import type { Runtime } from "../runtime.ts";
import type { Tenants } from "../serving/tenants.ts";
import { summaryOf } from "../status.ts";
import { purgeInstance } from "./purge.ts";
import { rotateInstance, rotateSecret } from "./rotate.ts";
import { changeInstance, changeOwner, type Transition } from "./states.ts";

export function lifecycleApi(runtime: Runtime, tenants: Tenants): FleetLifecycle {
  const ofInstance =
    (transition: Transition): FleetLifecycle["suspendInstance"] =>
    (instance, options = {}) =>
      runtime.track(async () => {
        const row = await changeInstance(runtime, instance, transition, options);
        tenants.forget([row]);
        return summaryOf(row);
      });
  const ofOwner =
    (transition: Transition): FleetLifecycle["suspendOwner"] =>
    (owner, options = {}) =>
      runtime.track(async () => {
        const rows = await changeOwner(runtime, owner, transition, options);
        tenants.forget(rows);
        return rows.map(summaryOf);
      });

  return {
    suspendInstance: ofInstance("suspend"),
    resumeInstance: ofInstance("resume"),
    retireInstance: ofInstance("retire"),
    suspendOwner: ofOwner("suspend"),
    resumeOwner: ofOwner("resume"),
    retireOwner: ofOwner("retire"),
    purgeInstance: (instance, options) =>
      runtime.track(() => purgeInstance(runtime, tenants, instance, options?.signal)),
    rotateInstance: (instance, options) =>
      runtime.track(async () => {
        const row = await rotateInstance(runtime, instance, options?.signal);
        tenants.forget([row]);
        return summaryOf(row);
      }),
    rotateSecret: (options = {}) => runtime.track(() => rotateSecret(runtime, options)),
  };
}
