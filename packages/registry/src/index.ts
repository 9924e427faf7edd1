export type { Changeset, PendingChange, RecordChange, RegistryRecords } from "./changes.ts";
export { assertNoOriginal, isRegistryMark, readIdentity } from "./database/identity.ts";
export {
  openRegistry,
  operatorRole,
  type RegistryOptions,
  type ServerAccess,
} from "./database/open-registry.ts";
export {
  findOrphans,
  findStraySpares,
  isNamedFor,
  type Orphan,
  withoutListed,
} from "./database/orphans.ts";
export { backUpRegistry, restoreRegistry } from "./database/registry-backup.ts";
export { RegistryDatabase } from "./database/registry-database.ts";
export { loadRegistrySchema, readSchemaStatus } from "./database/schema.ts";
export { readFingerprint, replaceFingerprint, secretWith } from "./database/secret.ts";
export type { RegistryTransaction } from "./database/transaction.ts";
export { RegistryError } from "./errors.ts";
export {
  fitCodeToMode,
  moveToSecret,
  recordLoginChange,
  renewCode,
  setAccessPending,
} from "./fleet/access.ts";
export { readContexts } from "./fleet/contexts.ts";
export {
  addBindings,
  type DatastoreNames,
  digestOf,
  forgetDatabase,
  hasPurgeStarted,
  historyDigest,
  insertDatastoreRow,
  type NewDatastoreRow,
  recordContexts,
  recordVisits,
  renameDatastore,
  setPurgeStarted,
  type VisitRecord,
} from "./fleet/datastore-rows.ts";
export { DEVELOPMENT_HOLDER, holdForDevelopment, readHolder } from "./fleet/holds.ts";
export { type InstanceRef, partsOf } from "./fleet/instance-ref.ts";
export {
  type Condition,
  countByServer,
  eachRow,
  findRow,
  findRowIfTaken,
  getIdAndName,
  getRow,
  getRows,
  groupRows,
  type InstanceGroup,
  type InstanceRow,
  instancesWithDatabase,
  lockRow,
  type RowFilter,
  readCachedHistory,
  readPlacements,
} from "./fleet/instance-rows.ts";
export { findUsableType, holdOwner, insertInstanceRow } from "./fleet/sign-up.ts";
export {
  claimSpareRow,
  completeClaim,
  deleteSpare,
  insertSpare,
  readSpares,
  type SpareRow,
  setSpareState,
} from "./fleet/spare-rows.ts";
export { readTenantStart } from "./fleet/tenant-start.ts";
export {
  addOtherServer,
  readRenamed,
  readTransferFacts,
  removeOtherServer,
  replaceServerName,
  setFilledFrom,
  setInstanceName,
  setServer,
} from "./fleet/transfers.ts";
export { REGISTRY_KINDS } from "./fleet-error.ts";
export { type HookContext, observerOf, type RegistryHooks } from "./hooks.ts";
export type { Columns, Queryable } from "./queryable.ts";
export {
  addAssignment,
  cancelAssignments,
  claimAssignment,
  collectAssignments,
  isCancelled,
  reportResult,
} from "./queue/assignments.ts";
export { WorkerError } from "./queue/errors.ts";
export { isLocked, type LockSession, withLockSession } from "./queue/lock-session.ts";
export { type Queue, withQueue } from "./queue/queue.ts";
export { createSweeper, SWEEP_MS } from "./queue/sweep.ts";
export type {
  ApplicationContext,
  ApplicationContextChanges,
  ApplicationContextOperations,
  ApplicationContextRef,
  NewApplicationContext,
} from "./records/application-contexts.ts";
export {
  type Application,
  type ApplicationOperations,
  getApplicationName,
  type NewApplication,
} from "./records/applications.ts";
export type { DisallowedHost, DisallowedHostOperations } from "./records/disallowed-hosts.ts";
export type { InstanceContext, InstanceContextOperations } from "./records/instance-contexts.ts";
export {
  ensureInstanceType,
  findInstanceType,
  type InstanceType,
  type InstanceTypeOperations,
  type NewInstanceType,
} from "./records/instance-types.ts";
export {
  createInstance,
  deleteInstance,
  type Instance,
  type InstanceFilter,
  type InstanceOperations,
  type NewInstance,
  setInstanceStates,
} from "./records/instances.ts";
export type {
  AppliedNetworkRule,
  NetworkRule,
  NetworkRuleEffect,
  NetworkRuleOperations,
  NetworkRuleScope,
  NewNetworkRule,
} from "./records/network-rules.ts";
export {
  ensureOwner,
  type NewOwner,
  type Owner,
  type OwnerFilter,
  type OwnerOperations,
  setOwnerState,
} from "./records/owners.ts";
export type { StateChange, StateChangeOperations } from "./records/state-changes.ts";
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
  type TypeApplicationFilter,
  type TypeApplicationOperations,
} from "./records/type-applications.ts";
export type { InstanceTypeContext, TypeContextOperations } from "./records/type-contexts.ts";
export { createRegistry, type Registry } from "./registry.ts";
export { RolloutError } from "./rollouts/errors.ts";
export {
  approveGate,
  type Member,
  type ReachedGate,
  reachGate,
  readGates,
  readMembers,
  recordStep,
  recordStop,
  resetStops,
  type StepProgress,
} from "./rollouts/progress-rows.ts";
export {
  closeRollout,
  driverLock,
  getRollout,
  hasOpenRollout,
  listRollouts,
  openRollout,
  type StoredRollout,
  setHalt,
} from "./rollouts/rollout-rows.ts";
export {
  deleteIfUnchanged,
  type TableName,
  updateIfUnchanged,
  type VersionedRow,
} from "./row-version.ts";
export type { Page, PageOptions } from "./store/list.ts";
export type { NamedRecord, Ref, RefBy, RegistryRecord } from "./store/record-kind.ts";
export { isUuid } from "./store/values.ts";
export type { ChangeOptions } from "./store/write.ts";
export {
  type ApplicationDefinition,
  type ContextDefinition,
  syncApplication,
} from "./sync-application.ts";
