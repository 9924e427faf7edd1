import { compareNaturally } from "@msdb/migration";
import { notesOn, type OldMigration, type ToolReader } from "../history.ts";
import { isProgram, isSql, topFiles } from "../old-folder.ts";

const MIGRATION = /^0*(\d+)_.*\.(up|down)\.[^.]+$/;

export const golangMigrate: ToolReader = {
  autocommit: true,
  recognizes: (folder) => topFiles(folder).some((file) => MIGRATION.exec(file)?.[2] === "up"),

  read(folder) {
    const half = (direction: string): OldMigration[] =>
      topFiles(folder).flatMap((file) => {
        const [, id, found] = MIGRATION.exec(file) ?? [];
        return id && found === direction
          ? { id, file, name: file.replace(/\.\w+\.[^.]+$/, "") }
          : [];
      });
    const ups = half("up").map((up) => ({
      ...up,
      sql: isProgram(up.file) ? undefined : folder.read(up.file),
    }));
    // A version that has only a down file does nothing, but a database can stand at it.
    const empty = half("down")
      .filter(({ id }) => !ups.some((up) => up.id === id))
      .map((down) => ({ ...down, sql: "" }));
    return {
      migrations: [...ups, ...empty].sort((a, b) => compareNaturally(a.id, b.id)),
      downFiles: half("down").length,
      ignored: notesOn(
        topFiles(folder).filter((file) => isSql(file) && !MIGRATION.test(file)),
        "golang-migrate runs only files that are named like 001_name.up.sql.",
      ),
    };
  },
};
