export { type BuildOptions, type BuildResult, buildMigrations } from "./build/build.ts";
export type { LostRelease } from "./build/lost-releases.ts";
export { type ReleaseOptions, type ReleaseResult, releaseMigrations } from "./build/release.ts";
export { type CodegenOptions, type CodegenResult, generateTypes } from "./codegen/codegen.ts";
export { resetDevInstance, watchDevInstance } from "./dev/dev.ts";
export type { DevEvent, DevOptions, DevResult } from "./dev/options.ts";
export { runDevPsql } from "./dev/psql.ts";
export { DevelopmentError } from "./development/errors.ts";
export { developmentScopes } from "./development/templates.ts";
export { diffMigrations } from "./diff/diff.ts";
export { DiffError } from "./diff/errors.ts";
export type { DiffChange, DiffEvent, DiffOptions, DiffResult } from "./diff/options.ts";
export { DevtoolsError } from "./errors.ts";
export {
  type ImportOptions,
  type ImportResult,
  importMigrations,
} from "./import/import-migrations.ts";
export { type InitOptions, initProject } from "./init/init-project.ts";
export { type LintEvent, type LintOptions, lintMigrations } from "./lint/lint.ts";
export { type MergeOptions, type MergeResult, mergeMigrations } from "./merge/merge.ts";
export type { ProjectOptions, TypeOptions } from "./project.ts";
export {
  type ScaffoldColumnOptions,
  type ScaffoldEditOptions,
  type ScaffoldEditResult,
  type ScaffoldEnumItemOptions,
  type ScaffoldResourceOptions,
  type ScaffoldUpgradeOptions,
  scaffoldColumn,
  scaffoldEnumItem,
  scaffoldResource,
  scaffoldUpgrade,
} from "./regenerate/index.ts";
export {
  type ScaffoldComponentOptions,
  type ScaffoldEnumOptions,
  ScaffoldError,
  type ScaffoldMigrationOptions,
  type ScaffoldOptions,
  type ScaffoldResult,
  type ScaffoldTableOptions,
  scaffoldComponent,
  scaffoldEnum,
  scaffoldMigration,
  scaffoldTable,
} from "./scaffold/index.ts";
export type { Bump } from "./scaffold/plans/next-version.ts";
export type { SourceOptions } from "./scaffold/project/target.ts";
export { SchemaDocsError } from "./schema-docs/errors.ts";
export {
  type SchemaDocsEvent,
  type SchemaDocsOptions,
  type SchemaDocsResult,
  writeSchemaDocs,
} from "./schema-docs/schema-docs.ts";
export type { TestDatabaseOptions } from "./testing/options.ts";
export { createTestDatabase, type TestDatabase } from "./testing/test-database.ts";
