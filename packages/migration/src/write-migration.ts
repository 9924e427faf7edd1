import { checksumOf } from "./checksum.ts";
import type { MigrationContent, Statement } from "./migration.ts";
import { countNewlines } from "./text.ts";
import { formatVersion } from "./version.ts";

export const MIGRATION_FORMAT = 1;

/**
 * The text of a migration file. Each mark says how many lines its statement has, so SQL that
 * happens to look like a mark is never taken for one.
 */
export function formatMigration(content: MigrationContent): string {
  const lines = [
    `-- msdb:format ${MIGRATION_FORMAT}`,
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
      lines.push("", `-- msdb:statement ${attributesOf(statement)}`, statement.sql);
      if (statement.kind === "copy") lines.push(`${statement.data ?? ""}\\.`);
    }
  }
  return `${lines.join("\n")}\n`;
}

function attributesOf({ kind, sql, line, column, data, joined }: Statement): string {
  const lines = countNewlines(sql) + 1;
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
