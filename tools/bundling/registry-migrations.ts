import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Rolldown } from "tsdown";

const FOLDER = "migrations/msdb_registry";

/** Replaces the module that reads the registry's migrations with one that holds them. */
export const embeddedRegistryMigrations: Rolldown.Plugin = {
  name: "embedded-registry-migrations",
  load: {
    filter: { id: /registry[\\/]src[\\/]database[\\/]schema-files\.ts$/ },
    handler() {
      const files = readdirSync(FOLDER)
        .filter((fileName) => /^msdb_registry\..*\.sql$/.test(fileName))
        .sort()
        .map((fileName) => ({ fileName, text: readFileSync(join(FOLDER, fileName), "utf8") }));
      return `export function schemaFiles(): Array<{ fileName: string; text: string }> {
        return ${JSON.stringify(files)};
      }`;
    },
  },
};
