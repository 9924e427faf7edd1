import { checksumOf, formatBackfill } from "./checksum.ts";
import type { MigrationContent, Statement } from "./migration.ts";
import { hasKind } from "./search.ts";
import { countNewlines } from "./text.ts";
import { formatVersion } from "./version.ts";

/** Format 2 adds backfills and scripts. A file without them stays format 1, which every msdb reads. */
export const MIGRATION_FORMAT = 2;

/**
 * The text of a migration file. Each mark says how many lines its statement has, so SQL that
 * happens to look like a mark is never taken for one.
 */
export function formatMigration(content: MigrationContent): string {
  const lines = [
    `-- msdb:format ${hasKind(content, "backfill", "script") ? MIGRATION_FORMAT : 1}`,
    `-- msdb:type ${content.type}`,
    `-- msdb:version ${formatVersion(content.version)}`,
    `-- msdb:transaction ${content.transaction}`,
    `-- msdb:run_as ${content.runAs}`,
    `-- msdb:per_instance ${content.perInstance}`,
    ...(content.rowSecurity ? [`-- msdb:row_security ${content.rowSecurity}`] : []),
    `-- msdb:checksum ${checksumOf(content)}`,
    ...(content.imported ? [`-- msdb:imported ${JSON.stringify(content.imported)}`] : []),
    "-- Built by msdb. To change it, edit its sources and run `msdb build`.",
  ];
  for (const { file, statements } of content.sections) {
    lines.push("", `-- msdb:source ${JSON.stringify(file)}`);
    for (const statement of statements) {
      lines.push("", `-- msdb:statement ${attributesOf(statement)}`, bodyOf(statement));
    }
  }
  return `${lines.join("\n")}\n`;
}

function bodyOf({ kind, sql, data = "", backfill, sourceMap }: Statement): string {
  if (kind === "copy") return `${sql}\n${data}\\.`;
  if (kind === "script") return `${data}-- msdb:source_map ${JSON.stringify(sourceMap)}`;
  return backfill ? `${sql}\n-- msdb:backfill ${formatBackfill(backfill)}` : sql;
}

function attributesOf({ kind, sql, line, column, data, joined }: Statement): string {
  const lines = kind === "script" ? countNewlines(data ?? "") : countNewlines(sql) + 1;
  return [
    `line=${line}`,
    column > 1 && `column=${column}`,
    lines > 1 && `lines=${lines}`,
    kind !== "plain" && `kind=${kind}`,
    kind === "copy" && `rows=${countNewlines(data ?? "")}`,
    joined && "joined=true",
  ]
    .filter(Boolean)
    .join(" ");
}
