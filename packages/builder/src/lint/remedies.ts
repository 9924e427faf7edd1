/** The safe ways that the rules share with the findings of a replay. */

export const OFF_HOURS =
  "Run it when the tenant can be offline, or copy the rows to a new table in batches.";

export const VALIDATE_LATER =
  "Add the constraint by itself as NOT VALID, and run VALIDATE CONSTRAINT in a later migration.";

export const SCAN_LATER =
  "Move this statement to a later migration, so that the lock is released first. " +
  "Change the rows of a large table in batches.";

export const KEEP_OLD_TABLE_NAME =
  "Create a view under the old name in the same migration, and drop it once no code uses it. " +
  "Then add the comment -- msdb:ignore rename-table";

export const KEEP_OLD_COLUMN =
  "Add a column with the new name, fill it and write to both. Drop the old one once no code uses it.";

export const KEEP_ROWS =
  "Delete only the rows that you mean, with a WHERE. If no tenant needs any of the rows, " +
  "add the comment -- msdb:ignore truncate";

export const REFRESH_CONCURRENTLY =
  "Give the view a unique index, and use REFRESH MATERIALIZED VIEW CONCURRENTLY.";

export function dropLater(rule: string): string {
  return (
    "Release code that no longer uses it first. Then drop it in a later migration, " +
    `below the comment -- msdb:ignore ${rule}`
  );
}

export function concurrently(command: string): string {
  return `Use ${command} CONCURRENTLY, in a build plan of its own with transaction = false.`;
}
