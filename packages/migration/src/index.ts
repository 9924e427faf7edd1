export { type Binder, type Bindings, createBinder, placeholdersOf } from "./bind.ts";
export { checksumOf } from "./checksum.ts";
export { MigrationError } from "./errors.ts";
export { migrationFileName, parseMigrationFileName } from "./file-name.ts";
export {
  compareNaturally,
  type HistoryTable,
  historyTablesOf,
  IMPORT_TOOLS,
  type Imported,
  type ImportTool,
  normalizeFlywayVersion,
} from "./imported.ts";
export { isMigrationCandidate, loadMigrations } from "./load-migrations.ts";
export { type Location, locate, offsetOfCharacter } from "./location.ts";
export {
  type Backfill,
  type Migration,
  type MigrationContent,
  SCRIPT_SQL,
  type Section,
  STATEMENT_KINDS,
  type Statement,
  type StatementKind,
} from "./migration.ts";
export { nearestName } from "./nearest-name.ts";
export { packageRoot } from "./package-root.ts";
export { findTags, PLACEHOLDER_FORMS, type Placeholder, type Tag } from "./placeholders.ts";
export { isPlainIdentifier, MAX_IDENTIFIER_BYTES, quoteIdentifier, quoteLiteral } from "./quote.ts";
export { parseMigration } from "./read-migration.ts";
export { RELEASED_FILE } from "./released-checksums.ts";
export { followsRowSecurity, runsUnderPolicies } from "./row-security.ts";
export { codeOf, hasKind, searchFor } from "./search.ts";
export { assertKnownFormat } from "./stored-format.ts";
export { migrationsUpTo, resolveTarget } from "./target.ts";
export { countNewlines, decodeText, readText } from "./text.ts";
export { describeIssues, parseToml, type TomlFile } from "./toml-file.ts";
export {
  compareVersions,
  encodeVersion,
  formatVersion,
  makeVersion,
  parseVersion,
  tryParseVersion,
  type Version,
} from "./version.ts";
export { formatMigration } from "./write-migration.ts";
