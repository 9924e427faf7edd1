export {
  type BuildOptions,
  type BuildResult,
  type BuildStatus,
  type BuiltMigration,
  buildMigrations,
} from "./build.ts";
export {
  type CurrentPlan,
  type CurrentSource,
  compileText,
  type EditedSources,
  readEditedSources,
  writeDiffRecord,
} from "./edited-sources.ts";
export { BuilderError } from "./errors.ts";
export {
  type ConvertedHistory,
  convertHistory,
  type ImportedMigration,
} from "./import/convert-history.ts";
export type { ImportNote } from "./import/history.ts";
export {
  type CompileOptions,
  type CompileSourcesOptions,
  compileMigrations,
  compileSources,
  listPlans,
  migrationOf,
  type PlanSummary,
} from "./in-memory-migrations.ts";
export { LINT_RULES } from "./lint/all-rules.ts";
export {
  type LintOptions,
  type LintResult,
  lintMigrations,
} from "./lint/lint.ts";
export type { Effect, Observation, Replay, Replayed } from "./lint/replayed.ts";
export type { LintFinding } from "./lint/rule.ts";
export { listDrafts } from "./list-drafts.ts";
export { listTypes } from "./plans/types.ts";
export type { ProjectOptions } from "./project-drafts.ts";
export { type ReleaseResult, releaseMigrations } from "./release.ts";
export { CHANGE_MARK } from "./releases/changes.ts";
export type { DraftChange } from "./releases/diff-file.ts";
export { parseSeals, RELEASED_FILE, type Seal } from "./releases/released-file.ts";
export type { BuildWarning } from "./report.ts";
export { tokensOf } from "./sql/tokens.ts";
export { writeChanges } from "./write-changes.ts";
