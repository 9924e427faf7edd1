export {
  type BuildOptions,
  type BuildResult,
  type BuildStatus,
  type BuiltMigration,
  buildMigrations,
} from "./build.ts";
export {
  type CompileOptions,
  type CompileSourcesOptions,
  compileMigrations,
  compileSources,
  listPlans,
  type PlanSummary,
} from "./compile.ts";
export type { ProjectOptions } from "./compile-type.ts";
export { BuilderError } from "./errors.ts";
export { LINT_RULES } from "./lint/all-rules.ts";
export {
  type LintOptions,
  type LintResult,
  lintMigrations,
} from "./lint/lint.ts";
export type { LintFinding } from "./lint/rule.ts";
export { listTypes } from "./plans/types.ts";
export { type ReleaseResult, releaseMigrations } from "./release.ts";
export type { BuildWarning } from "./report.ts";
