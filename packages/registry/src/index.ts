export { RegistryError } from "./errors.ts";
export type { Queryable } from "./queryable.ts";
export type {
  ApplicationContext,
  ApplicationContextChanges,
  ApplicationContextRef,
  NewApplicationContext,
} from "./records/application-contexts.ts";
export type { Application, NewApplication } from "./records/applications.ts";
export { getApplicationName } from "./records/applications.ts";
export type { DisallowedHost } from "./records/disallowed-hosts.ts";
export type { InstanceContext } from "./records/instance-contexts.ts";
export {
  ensureInstanceType,
  findInstanceType,
  type InstanceType,
  type NewInstanceType,
} from "./records/instance-types.ts";
export {
  createInstance,
  deleteInstance,
  findInstance,
  type Instance,
  type InstanceFilter,
  type NewInstance,
  setInstanceStates,
} from "./records/instances.ts";
export type {
  AppliedNetworkRule,
  NetworkRule,
  NetworkRuleScope,
  NewNetworkRule,
} from "./records/network-rules.ts";
export {
  ensureOwner,
  type NewOwner,
  type Owner,
  type OwnerFilter,
  setOwnerState,
} from "./records/owners.ts";
export type { StateChange } from "./records/state-changes.ts";
export {
  INSTANCE_STATES,
  type InstanceState,
  OWNER_STATES,
  type OwnerState,
  type StateRecord,
  type StateRef,
} from "./records/states.ts";
export {
  ensureInstanceTypeApplication,
  type InstanceTypeApplication,
} from "./records/type-applications.ts";
export type { InstanceTypeContext } from "./records/type-contexts.ts";
export { createRegistry, type Registry } from "./registry.ts";
export {
  deleteIfUnchanged,
  type TableName,
  updateIfUnchanged,
  type VersionedRow,
} from "./row-version.ts";
export type { Page, PageOptions } from "./store/list.ts";
export type { Ref } from "./store/record-kind.ts";
export { isUuid } from "./store/values.ts";
export type { ChangeOptions } from "./store/write.ts";
export {
  type ApplicationDefinition,
  type ContextDefinition,
  syncApplication,
} from "./sync-application.ts";
