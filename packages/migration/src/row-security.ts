import type { MigrationContent } from "./migration.ts";
import { searchFor } from "./search.ts";
import { compareVersions } from "./version.ts";

const namesRowSecurity = searchFor(/\brow(\s+level\s+|_)security\b/i);

/** Whether the migration, or an older one of `history`, may have turned row security on. */
export function followsRowSecurity(
  migration: MigrationContent,
  history: readonly MigrationContent[],
): boolean {
  return [migration, ...history].some(
    (each) => namesRowSecurity(each) && compareVersions(each.version, migration.version) <= 0,
  );
}

/**
 * Whether policies hide rows from the migration instead of raising an error. The build marks each
 * draft that follows row security. A file without the mark is from an older msdb, and runs as it
 * always has.
 */
export function runsUnderPolicies(
  migration: MigrationContent,
  history: readonly MigrationContent[],
): boolean {
  return migration.rowSecurity !== "off" && followsRowSecurity(migration, history);
}
