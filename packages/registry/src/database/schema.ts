import {
  type HistoryEntry,
  historyOf,
  readAdditions,
  readHistory,
  type VersionStatus,
  versionStatusOf,
} from "@msdb/datastore";
import { type Migration, parseMigration } from "@msdb/migration";
import type { SqlClient } from "@msdb/postgres";
import { schemaFiles } from "./schema-files.ts";

export const REGISTRY_TYPE = "msdb_registry";

/**
 * The registry's migrations. Every migration after the first only adds to it, and is recorded apart
 * from the ledger's history. So an older msdb keeps working on a registry that a newer one upgraded.
 */
export interface RegistrySchema {
  base: Migration[];
  additions: Migration[];
}

export async function loadRegistrySchema(): Promise<RegistrySchema> {
  const migrations = schemaFiles().map(({ fileName, text }) => parseMigration(fileName, text));
  return { base: migrations.slice(0, 1), additions: migrations.slice(1) };
}

export async function readSchemaStatus(
  db: SqlClient,
  schema: RegistrySchema,
): Promise<VersionStatus> {
  return schemaStatusOf(await readHistory(db), await readAdditions(db), schema);
}

/** Additions from a newer msdb do no harm, so they do not make the registry `ahead`. */
export function schemaStatusOf(
  history: readonly HistoryEntry[],
  added: readonly HistoryEntry[],
  { base, additions }: RegistrySchema,
): VersionStatus {
  const status = versionStatusOf(history, base);
  if (status !== "current") return status;
  const applied = new Map(added.map(({ version, checksum }) => [version, checksum]));
  const wanted = historyOf(additions);
  if (wanted.some(({ version, checksum }) => (applied.get(version) ?? checksum) !== checksum))
    return "diverged";
  return wanted.every(({ version }) => applied.has(version)) ? "current" : "behind";
}
