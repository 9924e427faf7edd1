import { type Changeset, previewChanges } from "./changes.ts";
import type { Queryable } from "./queryable.ts";
import {
  type ApplicationContextOperations,
  applicationContextOperations,
} from "./records/application-contexts.ts";
import { type ApplicationOperations, applicationOperations } from "./records/applications.ts";
import {
  type DisallowedHostOperations,
  disallowedHostOperations,
} from "./records/disallowed-hosts.ts";
import {
  type InstanceContextOperations,
  instanceContextOperations,
} from "./records/instance-contexts.ts";
import { type InstanceTypeOperations, instanceTypeOperations } from "./records/instance-types.ts";
import { type InstanceOperations, instanceOperations } from "./records/instances.ts";
import { type NetworkRuleOperations, networkRuleOperations } from "./records/network-rules.ts";
import { type OwnerOperations, ownerOperations } from "./records/owners.ts";
import { type StateChangeOperations, stateChangeOperations } from "./records/state-changes.ts";
import {
  type TypeApplicationOperations,
  typeApplicationOperations,
} from "./records/type-applications.ts";
import { type TypeContextOperations, typeContextOperations } from "./records/type-contexts.ts";

/** The registry's records. Nothing here touches a tenant's database or roles. */
export interface Registry
  extends OwnerOperations,
    ApplicationOperations,
    ApplicationContextOperations,
    InstanceTypeOperations,
    TypeApplicationOperations,
    TypeContextOperations,
    InstanceOperations,
    StateChangeOperations,
    InstanceContextOperations,
    NetworkRuleOperations,
    DisallowedHostOperations {
  /**
   * Tells what the calls in `work` would change, or what is wrong with them, and keeps nothing.
   * `work` must use the registry that it is given. No hooks run.
   *
   * @example
   * const { valid, errors, changes } = await registry.preview((draft) =>
   *   draft.updateOwner("acme", { displayName: "Acme Group" }),
   * );
   */
  preview(work: (registry: Registry) => unknown): Promise<Changeset>;
}

/** `db` is the registry's database, or a client in a transaction. */
export function createRegistry(db: Queryable): Registry {
  return {
    ...ownerOperations(db),
    ...applicationOperations(db),
    ...applicationContextOperations(db),
    ...instanceTypeOperations(db),
    ...typeApplicationOperations(db),
    ...typeContextOperations(db),
    ...instanceOperations(db),
    ...stateChangeOperations(db),
    ...instanceContextOperations(db),
    ...networkRuleOperations(db),
    ...disallowedHostOperations(db),
    preview: (work) => previewChanges(db, (draft) => work(createRegistry(draft))),
  };
}
