import { createHash } from "node:crypto";
import { toError } from "@msdb/errors";
import * as z from "zod";
import { BuilderError } from "../../errors.ts";
import { notesOn, type OldMigration, type ToolReader } from "../history.ts";
import { foldersWith, isSql, type OldFolder } from "../old-folder.ts";
import { assertPostgres } from "./prisma.ts";

const JOURNAL = "meta/_journal.json";

const journalSchema = z.object({
  dialect: z.string().optional(),
  entries: z.array(z.object({ tag: z.string(), when: z.number() })),
});

export const drizzle: ToolReader = {
  recognizes: (folder) => folder.has(JOURNAL) || foldersWith(folder, "snapshot.json").length > 0,

  read(folder) {
    const migrations = folder.has(JOURNAL) ? fromJournal(folder) : fromFolders(folder);
    const unlisted = folder.files.filter(
      (file) => isSql(file) && !migrations.some((migration) => migration.file === file),
    );
    const config = ["ts", "js", "json"].map((ending) => folder.config(`drizzle.config.${ending}`));
    const block = /\bmigrations"?\s*:\s*\{([^}]*)/.exec(config.join("\n"))?.[1] ?? "";
    const [schema, table] = ["schema", "table"].map(
      (key) => new RegExp(`\\b${key}"?\\s*:\\s*["']([^"']+)`).exec(block)?.[1],
    );
    return {
      migrations,
      ignored: notesOn(unlisted, "Drizzle's journal does not list it."),
      table: (schema ?? table) && `${schema ?? "drizzle"}.${table ?? "__drizzle_migrations"}`,
    };
  },
};

function fromJournal(folder: OldFolder): OldMigration[] {
  const text = folder.read(JOURNAL);
  let journal: z.infer<typeof journalSchema>;
  try {
    journal = journalSchema.parse(JSON.parse(text));
  } catch (cause) {
    const reason = cause instanceof z.ZodError ? z.prettifyError(cause) : toError(cause).message;
    const message = `${JOURNAL} is no journal of Drizzle Kit. Restore it from version control.\n${reason}`;
    throw new BuilderError("invalid_history", message, { cause });
  }
  assertPostgres(JOURNAL, journal.dialect);
  return journal.entries.map(({ tag, when }) => migrationOf(folder, `${tag}.sql`, tag, when));
}

/** From version 1, each migration has a folder whose name starts with the time, in UTC. */
function fromFolders(folder: OldFolder): OldMigration[] {
  return foldersWith(folder, "migration.sql").map((name) => {
    const time = name.replace(/^(\d{4})(..)(..)(..)(..)(..).*/, "$1-$2-$3T$4:$5:$6Z");
    return migrationOf(folder, `${name}/migration.sql`, name, Date.parse(time));
  });
}

function migrationOf(folder: OldFolder, file: string, name: string, when: number): OldMigration {
  const sql = folder.read(file);
  const checksum = createHash("sha256").update(sql).digest("hex");
  return { id: String(when), checksum, file, name, sql };
}
