export { recordHistory } from "./adoption/record-history.ts";
export { takeOverDatabase } from "./adoption/take-over.ts";
export { backUpDatastore, type WrittenBackup, withDumpSource, writeBackup } from "./backup/dump.ts";
export { type Backup, readBackup } from "./backup/file.ts";
export { whileFrozen } from "./backup/freeze.ts";
export { type Staged, stageBackup, upgradeStaged } from "./backup/load.ts";
export type { Manifest } from "./backup/manifest.ts";
export { type Mended, mendDatastore } from "./backup/mend.ts";
export { discardStaging, inStaging } from "./backup/staging.ts";
export {
  isSameServer,
  type LedgerFacts,
  type MarkedDatabase,
  readLedgerAsAdmin,
  readMarkedDatabases,
} from "./backup/survey.ts";
export { closeDatabase, promoteStaged, setAside, shutEveryoneOut } from "./backup/switch.ts";
export { type Cloner, createCloner, whyNotCloned } from "./clone/cloner.ts";
export { removeTemplates, surveyTemplates } from "./clone/templates.ts";
export { contextConfig, contextUrl } from "./connection/context-login.ts";
export { datastoreUrl } from "./connection/datastore-url.ts";
export { renameDatabase } from "./connection/missing.ts";
export { splitRowSecurity } from "./connection/row-security.ts";
export { withSession } from "./connection/sessions.ts";
export { withUserSession } from "./connection/user-session.ts";
export { type Datastore, resolveDatastore } from "./datastore.ts";
export { createDriftChecker, type Drift, type DriftChecker } from "./drift/drift.ts";
export { DatastoreError } from "./errors.ts";
export {
  assertLedgerKept,
  type Comparison,
  compareHistory,
  historyOf,
  type VersionStatus,
  versionStatusOf,
} from "./ledger/compare-history.ts";
export { addNameplate, type Nameplate, readNameplate, setNameplate } from "./ledger/nameplate.ts";
export { isMissingTable, readAdditions, readHistory } from "./ledger/read.ts";
export { repairDatastore } from "./ledger/repair.ts";
export { runRolloutStep, tryRolloutStep } from "./ledger/rollout-steps.ts";
export { isLedgerHidden } from "./ledger/row-security.ts";
export { deleteEntries, runnerName } from "./ledger/schema.ts";
export {
  type Attribute,
  grantAdminOption,
  LACKING_ATTRIBUTES,
  withoutAdminOption,
} from "./lifecycle/admin-rights.ts";
export { type Administration, administer, join, withOwnerRights } from "./lifecycle/administer.ts";
export { createDatastoreContexts, dropDatastoreContexts } from "./lifecycle/contexts.ts";
export { createDatastore, createDatastoreWith } from "./lifecycle/create.ts";
export { dropDatastore, dropSideDatabase } from "./lifecycle/drop.ts";
export { assertOwnDatabase } from "./lifecycle/inspect.ts";
export { labelTenant, readTenantLabels, selectLabelMarks } from "./lifecycle/labels.ts";
export { setLogins, setPasswords, shutOut } from "./lifecycle/logins.ts";
export { assertManageable, restoreMarks, type ServerView } from "./lifecycle/manageable.ts";
export {
  type Mark,
  markedRoles,
  markOf,
  OWN_ROLE_PATTERN,
  parseMark,
  readMarks,
} from "./lifecycle/marks.ts";
export { occupantsOf } from "./lifecycle/occupants.ts";
export { dropOldCopiesOf, inOldCopy, readOldCopies } from "./lifecycle/old-copies.ts";
export { allowSetting } from "./lifecycle/refusals.ts";
export { ensureRoles } from "./lifecycle/roles.ts";
export {
  labelSpare,
  readSpareConditions,
  type SpareCondition,
  sealSpare,
} from "./lifecycle/spares.ts";
export { getDatastoreState, getDatastoreVersion } from "./lifecycle/state.ts";
export { deriveNames, deriveRoleName, type Names, previousName } from "./names.ts";
export type {
  Call,
  CallOptions,
  ContextOptions,
  DatastoreOptions,
  PasswordMode,
  RepairOptions,
  UpgradeOptions,
} from "./options.ts";
export { codeFor, secretFingerprint } from "./passwords.ts";
export { GRANT_PUBLIC, MAY_GRANT_PUBLIC, mayCreateInPublic } from "./public-schema.ts";
export { restoreRoles } from "./restoration/restore-roles.ts";
export type {
  DatastoreState,
  HistoryEntry,
  LedgerEntry,
  Outcome,
  ProgressEvent,
  Provisioning,
  Repair,
  RepairResult,
  Step,
  UnfinishedMigration,
  UpgradeResult,
} from "./results.ts";
export { adminDigest, testDatabaseId } from "./scratch/ids.ts";
export { replay, withScratch } from "./scratch/scratch.ts";
export { namesOf, scratchLike } from "./scratch/scratch-like.ts";
export { substitution } from "./scratch/stand-ins.ts";
export { sweepScratch } from "./scratch/sweep.ts";
export type { ScriptClient, ScriptContext } from "./script-context.ts";
export { withoutSecrets } from "./secret-bindings.ts";
export { NEUTRAL_SETTINGS } from "./snapshot/catalog/query.ts";
export { diffSnapshots } from "./snapshot/describe.ts";
export { mapSnapshot, type Snapshot, takeSnapshot } from "./snapshot/snapshot.ts";
export { applyAdditions } from "./upgrade/additions.ts";
export {
  attemptUpgrade,
  type UpgradeAttempt,
  upgradeDatastore,
  upgradeDatastores,
} from "./upgrade/upgrade.ts";
