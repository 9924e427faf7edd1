export type { Outcome, UpgradeResult } from "@msdb/datastore";
export type { InstanceState, InstanceType, Page, StateChange } from "@msdb/registry";
export { selectApplication } from "./applications.ts";
export {
  type ApplicationConfig,
  accessTo,
  type Config,
  resolveConfig,
} from "./config/config.ts";
export type {
  ApplicationOptions,
  FleetOptions,
  Logger,
  MigrateSettings,
  ServerOptions,
} from "./config/options.ts";
export { type Project, readProject } from "./config/project.ts";
export {
  applyWithSeeds,
  type Contents,
  type DevelopmentBuild,
  DevelopmentError,
  DevelopmentInstance,
  developmentScopes,
  developmentUrl,
  seedVersion,
  sessionUrl,
} from "./development/index.ts";
export { FleetError } from "./errors.ts";
export type { BatchOptions, FleetCallOptions, FleetEvent } from "./events.ts";
export type { CurrentInstance, Fleet, StopOptions } from "./fleet.ts";
export type { SecretRotation } from "./lifecycle/rotate.ts";
export type { StateChangeOptions } from "./lifecycle/states.ts";
export type { MigrateOptions } from "./migrating/migrate.ts";
export type { RepairOptions, RepairResult } from "./migrating/repair.ts";
export { diagnose, openFleet } from "./open-fleet.ts";
export type { AdoptionResult, AdoptOptions } from "./operations/adoption/options.ts";
export type { DiagnoseOptions, Diagnosis } from "./operations/doctor/diagnose.ts";
export type { Finding } from "./operations/doctor/finding.ts";
export type { DriftResult } from "./operations/drift/drift.ts";
export { AdoptionError } from "./operations/errors.ts";
export type { MapOptions } from "./operations/query/map.ts";
export type { QueryEvent, QueryOptions } from "./operations/query/query.ts";
export type { QueryColumn, QueryValue } from "./operations/query/statement.ts";
export type { InstanceOutcome } from "./operations/visit.ts";
export { PoolsError } from "./pools/index.ts";
export { stopProjectServer } from "./project-server.ts";
export type { ProvisionRequest } from "./provisioning/provision.ts";
export type { Rollouts } from "./rollouts/api.ts";
export type { RolloutDefinition, RolloutStep } from "./rollouts/definition.ts";
export { RolloutError } from "./rollouts/errors.ts";
export type { RolloutPlan } from "./rollouts/plan.ts";
export type { RolloutStatus, RolloutSummary } from "./rollouts/status.ts";
export type { InstanceSelection } from "./selection.ts";
export type { StartResult } from "./serving/start.ts";
export type {
  ApplicationDetails,
  FleetStatus,
  InstanceDetails,
  InstanceSummary,
} from "./status.ts";
export type { InstanceRef } from "./store/instance-ref.ts";
export { WorkerError } from "./workers/errors.ts";
