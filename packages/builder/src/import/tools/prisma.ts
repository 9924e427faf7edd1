import { BuilderError } from "../../errors.ts";
import { notesOn, type ToolReader } from "../history.ts";
import { foldersWith, isProgram, isSql } from "../old-folder.ts";

export const prisma: ToolReader = {
  autocommit: true,
  recognizes: (folder) => foldersWith(folder, "migration.sql").length > 0,

  read(folder) {
    const lock = folder.has("migration_lock.toml") ? folder.read("migration_lock.toml") : "";
    assertPostgres("migration_lock.toml", /^provider\s*=\s*"(.*)"/m.exec(lock)?.[1]);
    const migrations = foldersWith(folder, "migration.sql").map((name) => {
      const file = `${name}/migration.sql`;
      return { id: name, name, file, sql: folder.read(file) };
    });
    const others = folder.files.filter((file) => !/^[^/]+\/(migration|down)\.sql$/.test(file));
    return {
      migrations,
      downFiles: foldersWith(folder, "down.sql").length,
      notTaken: notesOn(
        others.filter(isProgram),
        "A program beside the migrations. If databases need what it does, add that to a plan.",
      ),
      ignored: notesOn(others.filter(isSql), "Prisma runs only the migration.sql of each folder."),
    };
  },
};

export function assertPostgres(file: string, dialect: string | undefined): void {
  if (dialect === undefined || /^(pg|postgres(ql)?)$/.test(dialect)) return;
  throw new BuilderError(
    "unknown_history",
    `${file} says that these migrations are for ${dialect}. Name the folder of those for PostgreSQL.`,
  );
}
