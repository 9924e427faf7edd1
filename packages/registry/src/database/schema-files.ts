import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { isMigrationCandidate, packageRoot } from "@msdb/migration";

/**
 * The registry's built migrations, oldest first. In the library's bundle this module is replaced by
 * its result, because a service that is bundled in turn has none of msdb's files.
 */
export function schemaFiles(): Array<{ fileName: string; text: string }> {
  const folder = join(packageRoot(), "migrations", "msdb_registry");
  return readdirSync(folder)
    .filter(isMigrationCandidate)
    .sort()
    .map((fileName) => ({ fileName, text: readFileSync(join(folder, fileName), "utf8") }));
}
