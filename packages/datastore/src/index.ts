export { type Call, resolveCall } from "./call.ts";
export { type Cloner, createCloner, type Provisioning, removeTemplates } from "./clone/index.ts";
export { adminConfig, contextConfig, contextUrl } from "./connection/config.ts";
export { withAdmin, withSession } from "./connection/sessions.ts";
export { SpareConnections } from "./connection/spare-connections.ts";
export { UnreachableServers } from "./connection/unreachable-servers.ts";
export { type Datastore, resolveDatastore } from "./datastore.ts";
export { DatastoreError } from "./errors.ts";
export { type Comparison, compareHistory } from "./ledger/compare-history.ts";
export { readHistory } from "./ledger/read.ts";
export { recordHistory } from "./ledger/record-history.ts";
export { repairDatastore } from "./ledger/repair.ts";
export { runnerName } from "./ledger/schema.ts";
export { type Administration, administer, withOwnerRights } from "./lifecycle/administer.ts";
export { createDatastoreContexts, dropDatastoreContexts } from "./lifecycle/contexts.ts";
export { createDatastore, createDatastoreWith } from "./lifecycle/create.ts";
export { dropDatastore } from "./lifecycle/drop.ts";
export { requireDatabase } from "./lifecycle/inspect.ts";
export { setLogins, setPasswords, shutOut } from "./lifecycle/logins.ts";
export { occupantsOf } from "./lifecycle/occupants.ts";
export { ensureRoles } from "./lifecycle/roles.ts";
export { getDatastoreState, getDatastoreVersion } from "./lifecycle/state.ts";
export { takeOverDatabase } from "./lifecycle/take-over.ts";
export { deriveNames, deriveRoleName, type Names } from "./names.ts";
export type {
  CallOptions,
  ContextOptions,
  DatastoreOptions,
  Patience,
  RepairOptions,
  UpgradeOptions,
} from "./options.ts";
export { secretFingerprint } from "./passwords.ts";
export type {
  DatastoreState,
  HistoryEntry,
  LedgerEntry,
  Outcome,
  ProgressEvent,
  Repair,
  RepairResult,
  Step,
  UnfinishedMigration,
  UpgradeResult,
} from "./results.ts";
export {
  createDriftChecker,
  type Drift,
  type DriftChecker,
  diffSnapshots,
  homeOf,
  NEUTRAL_SETTINGS,
  namesOf,
  replay,
  scratchLike,
  substitution,
  sweepScratch,
  takeSnapshot,
  withScratch,
} from "./snapshot/index.ts";
export {
  attemptUpgrade,
  type UpgradeAttempt,
  upgradeDatastore,
  upgradeDatastores,
} from "./upgrade/upgrade.ts";
