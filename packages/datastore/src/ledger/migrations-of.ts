import { compareVersions, loadMigrations, type Migration } from "@msdb/migration";
import { DatastoreError } from "../errors.ts";
import type { DatastoreOptions } from "../options.ts";

/** The migrations that a caller names by folder or by value, oldest first. */
export async function migrationsOf(
  { type, name }: DatastoreOptions,
  source: string | readonly Migration[],
): Promise<readonly Migration[]> {
  if (typeof source === "string") return loadMigrations(source, type);
  if (!Array.isArray(source)) {
    const message = "migrations must be the build's destination folder, or a list of migrations.";
    throw new DatastoreError("invalid_options", message, { path: ["migrations"] });
  }
  const stranger = source.find((migration) => migration.type !== type);
  if (stranger) {
    throw new DatastoreError(
      "wrong_type",
      `${stranger.fileName} is a migration of "${stranger.type}", and "${name}" is of the type "${type}".`,
      { context: { instance: name, type, found: stranger.type } },
    );
  }
  return source.toSorted((a, b) => compareVersions(a.version, b.version));
}
