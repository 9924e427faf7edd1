import { compareNaturally } from "@msdb/migration";
import type { ToolReader } from "../history.ts";
import { isSql, topFiles } from "../old-folder.ts";
import { hasMarksOf } from "./marks.ts";

export const sqlMigrate: ToolReader = {
  recognizes: (folder) => hasMarksOf(folder, "sql-migrate"),

  read(folder) {
    const config = folder.config("dbconfig.yml") ?? "";
    const [schema, table] = ["schema", "table"].map(
      (key) => new RegExp(`^\\s+${key}:[ "']*([\\w-]+)`, "m").exec(config)?.[1],
    );
    // By leading number, then by name. Files with no number come last.
    const numberOf = (file: string): string => /^\d+/.exec(file)?.[0] ?? "none";
    const files = topFiles(folder)
      .filter(isSql)
      .sort((a, b) => compareNaturally(numberOf(a), numberOf(b)));
    return {
      migrations: files.map((file) => ({ id: file, file, sql: folder.read(file) })),
      table: schema ? `${schema}.${table ?? "gorp_migrations"}` : table,
    };
  },
};
