import { findTags, locate, type MigrationContent, nearestName } from "@msdb/migration";
import type { Report } from "../report.ts";

const BUILT_IN = ["owner", "migrator", "database", "instance", "migration_version"];

/** Warns of each `ms_` placeholder in a draft that would have no value, once for each source. */
export function warnOfUnknownContexts(
  { type, sections }: MigrationContent,
  contexts: readonly string[],
  report: Report,
): void {
  const known = [...contexts, ...BUILT_IN].map((name) => `ms_${name}`);
  for (const { file, statements } of sections) {
    const named = new Set(known);
    for (const statement of statements) {
      for (const tag of findTags(statement.sql)) {
        if (!("name" in tag) || !tag.name.startsWith("ms_") || named.has(tag.name)) continue;
        named.add(tag.name);
        const near = nearestName(tag.name, known);
        const remedy = near
          ? `Did you mean "${near}"?`
          : `Add [application.${type}.contexts.${tag.name.slice(3)}] to msdb.toml, or use one of: ${known.join(", ")}.`;
        report.warn(
          `The config gives "${type}" no context for the placeholder ${tag.name}. ${remedy}`,
          locate(file, statement.sql, tag.start, statement),
        );
      }
    }
  }
}
