export type { Outcome, UpgradeResult } from "@msdb/datastore";
export { PoolsError } from "@msdb/postgres";
export {
  type InstanceRef,
  type InstanceState,
  type InstanceType,
  type Page,
  RolloutError,
  type StateChange,
  WorkerError,
} from "@msdb/registry";
export { type ApplicationConfig, accessTo, type Config, resolveConfig } from "./config/config.ts";
export type { ContextConfig } from "./config/contexts.ts";
export { readEnvironment, unreadEnvFileHint } from "./config/environment.ts";
export type {
  ApplicationOptions,
  FleetOptions,
  Logger,
  MigrateSettings,
  ServerOptions,
} from "./config/options.ts";
export { type Project, readProject } from "./config/project.ts";
export { stopProjectServer } from "./config/project-server.ts";
export type { Application } from "./core/applications.ts";
export { selectApplication } from "./core/applications.ts";
export type { InstanceOutcome } from "./core/batch.ts";
export type { BatchOptions, FleetCallOptions, FleetEvent } from "./core/events.ts";
export { openRuntime, Runtime } from "./core/runtime.ts";
export type { InstanceSelection } from "./core/selection.ts";
export type { WorkCounts } from "./core/telemetry/telemetry.ts";
export { FleetError } from "./errors.ts";
export type { Fleet, FleetLifecycle, FleetMigrating, FleetOperations } from "./fleet.ts";
export type { DiagnoseOptions, Diagnosis } from "./inspect/doctor/diagnose.ts";
export type { Finding, FindingLevel } from "./inspect/doctor/finding.ts";
export type { DriftResult } from "./inspect/drift.ts";
export type { InstanceWork, MapOptions } from "./inspect/query/map.ts";
export type { QueryEvent, QueryOptions } from "./inspect/query/query.ts";
export type {
  QueryColumn,
  QueryValue,
  RowBatch,
  StatementResult,
} from "./inspect/query/statement.ts";
export type { VisitOptions } from "./inspect/select-instances.ts";
export type {
  ApplicationDetails,
  FleetStatus,
  InstanceDetails,
  InstanceSummary,
} from "./inspect/status.ts";
export { finishAccess } from "./instances/access.ts";
export { AdoptionError } from "./instances/adopt/errors.ts";
export type { AdoptionResult, AdoptOptions } from "./instances/adopt/options.ts";
export { createDatabase } from "./instances/create-database.ts";
export type { PurgeOptions } from "./instances/lifecycle/purge.ts";
export type { RotateSecretOptions, SecretRotation } from "./instances/lifecycle/rotate.ts";
export type { StateChangeOptions } from "./instances/lifecycle/states.ts";
export type { MigrateOptions } from "./instances/migrate/migrate.ts";
export type { RepairOptions, RepairResult } from "./instances/migrate/repair.ts";
export { assertRequest, type ProvisionRequest } from "./instances/provision/provision.ts";
export { type InstanceRequest, register } from "./instances/provision/register.ts";
export type { Spares } from "./instances/spares/api.ts";
export type { SpareOptions, SparesResult } from "./instances/spares/fill.ts";
export type { Spare, SpareSelection } from "./instances/spares/list.ts";
export { diagnose, openFleet, recoverRegistry } from "./open-fleet.ts";
export type { Rollouts } from "./rollouts/api.ts";
export type {
  AbortRolloutOptions,
  ApproveRolloutOptions,
  RolloutLookup,
} from "./rollouts/control.ts";
export type {
  InstanceStep,
  ReadResults,
  ReadRow,
  RolloutArgs,
  RolloutArgument,
  RolloutDefinition,
  RolloutSelection,
  RolloutStage,
  RolloutStep,
  StepFunction,
  StepLabel,
  StepOptions,
  StepSql,
} from "./rollouts/definition.ts";
export type { DriveOptions } from "./rollouts/drive.ts";
export type { RolloutPlan } from "./rollouts/plan.ts";
export type { RolloutSource } from "./rollouts/read-rollout.ts";
export type {
  PlanRolloutOptions,
  ResumeRolloutOptions,
  StartRolloutOptions,
} from "./rollouts/start.ts";
export type {
  RolloutState,
  RolloutStatus,
  RolloutSummary,
  StageStatus,
} from "./rollouts/status.ts";
export type { WorkOptions, WorkResult } from "./rollouts/workers/work.ts";
export type { CurrentInstance, FleetServing, StopOptions } from "./serve/api.ts";
export type { FleetHealth, FleetMonitoring, FleetStats, HealthCheck } from "./serve/monitoring.ts";
export type { StartResult } from "./serve/start.ts";
export type { TransactionOptions } from "./serve/transaction.ts";
export type { FleetTransfers } from "./transfer/api.ts";
export type {
  BackupInstanceOptions,
  BackupOptions,
  BackupResult,
  FleetBackup,
} from "./transfer/backup.ts";
export type { CopyInstanceOptions } from "./transfer/copy.ts";
export type { MendOptions } from "./transfer/mend.ts";
export type { MoveInstanceOptions, MoveResult } from "./transfer/move.ts";
export type { OldCopy } from "./transfer/old-copies.ts";
export type { RecoveredInstance, RecoverOptions, Recovery } from "./transfer/recover/recover.ts";
export type { RenameInstanceOptions } from "./transfer/rename.ts";
export type { RestoreInstanceOptions } from "./transfer/restore.ts";
export type { TransferResult } from "./transfer/switch-over.ts";
