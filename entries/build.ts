export {
  BuilderError,
  type BuildOptions,
  type BuildResult,
  buildMigrations,
  type LintFinding,
  type LintOptions,
  lintMigrations,
  type ReleaseResult,
  releaseMigrations,
} from "@msdb/builder";
export {
  DevtoolsError,
  type InitOptions,
  initProject,
  SchemaDocsError,
  type SchemaDocsEvent,
  type SchemaDocsOptions,
  type SchemaDocsResult,
  writeSchemaDocs,
} from "@msdb/devtools";
export { type Project, readProject, stopProjectServer } from "@msdb/fleet";
