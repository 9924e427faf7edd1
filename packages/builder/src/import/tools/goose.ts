import { compareNaturally } from "@msdb/migration";
import { notesOn, type ToolReader } from "../history.ts";
import { isSql, topFiles } from "../old-folder.ts";
import { hasMarksOf } from "./marks.ts";

const MIGRATION = /^0*(\d+)_.*(\.sql|(?<!_test)\.go)$/;

export const goose: ToolReader = {
  recognizes: (folder) => hasMarksOf(folder, "goose"),

  read(folder) {
    const files = topFiles(folder);
    const migrations = files.flatMap((file) => {
      const id = MIGRATION.exec(file)?.[1];
      return id ? { id, file, sql: isSql(file) ? folder.read(file) : undefined } : [];
    });
    return {
      migrations: migrations.sort((a, b) => compareNaturally(a.id, b.id)),
      ignored: notesOn(
        files.filter((file) => isSql(file) && !MIGRATION.test(file)),
        "goose runs only files that are named like 001_name.sql.",
      ),
    };
  },
};
