import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { type MsdbError, toError } from "@msdb/errors";
import pLimit from "p-limit";
import { MigrationError } from "./errors.ts";
import type { Migration } from "./migration.ts";
import { parseMigration } from "./read-migration.ts";
import { readReleasedChecksums } from "./released-checksums.ts";
import { readText } from "./text.ts";
import { compareVersions, formatVersion } from "./version.ts";

const FILES_AT_ONCE = 16;

/** Hidden files, and the leftovers of editors that keep the `.sql` ending, are not migrations. */
export function isMigrationCandidate(fileName: string): boolean {
  return /^[^.#~].*\.sql$/is.test(fileName);
}

/** The migrations in `<destination>/<type>/`, oldest first. All faulty files are reported at once. */
export async function loadMigrations(destination: string, type: string): Promise<Migration[]> {
  const folder = join(destination, type);
  const migrations: Migration[] = [];
  const problems: MsdbError[] = [];
  const read = pLimit(FILES_AT_ONCE);
  const files = (await listCandidates(folder)).map((fileName) => ({
    fileName,
    text: read(() => readText(join(folder, fileName)).catch(toError)),
  }));
  for (const file of files) {
    try {
      const text = await file.text;
      if (typeof text !== "string") throw text;
      const migration = parseMigration(file.fileName, text);
      assertBelongs(migration, type, migrations.at(-1));
      migrations.push(migration);
    } catch (error) {
      problems.push(toError(error));
    }
  }
  if (problems.length > 0) throw toError(problems);
  if (migrations.length === 0) {
    throw new MigrationError(
      "no_migrations",
      `There are no migrations in ${folder}. Run \`msdb build\` first.`,
      { context: { folder, type } },
    );
  }
  const released = await readReleasedChecksums(folder);
  return migrations.map((migration) => ({
    ...migration,
    draft: !migration.legacy && !released.has(migration.checksum),
  }));
}

async function listCandidates(folder: string): Promise<string[]> {
  try {
    return (await readdir(folder)).filter(isMigrationCandidate).sort();
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === "ENOENT") return [];
    const message = `Cannot list the migrations in ${folder}: ${toError(cause).message}`;
    throw new MigrationError("unreadable_file", message, { context: { file: folder }, cause });
  }
}

function assertBelongs(migration: Migration, type: string, previous: Migration | undefined): void {
  const { fileName, version } = migration;
  if (migration.type !== type) {
    throw new MigrationError(
      "misnamed_file",
      `${fileName} is a migration of "${migration.type}" in the folder of "${type}". Move it.`,
      { context: { file: fileName } },
    );
  }
  if (previous && compareVersions(previous.version, version) === 0) {
    throw new MigrationError(
      "duplicate_version",
      `${previous.fileName} and ${fileName} are both version ${formatVersion(version)}. ` +
        "Keep the one that your databases have applied.",
      { context: { file: fileName } },
    );
  }
}
