import { posix, resolve } from "node:path";
import { crc32 } from "node:zlib";
import { compareNaturally, normalizeFlywayVersion } from "@msdb/migration";
import { notesOn, type OldMigration, type ToolReader } from "../history.ts";
import { isProgram, isSql, type OldFolder, openOldFolder } from "../old-folder.ts";

/** Versioned, undo and baseline migrations. */
const VERSIONED = /^([VUB])(\d+(?:[._]\d+)*)(?:__.*)?\.\w+$/;
const REPEATABLE = /^R__(.*)\.\w+$/;
const CALLBACK = /^(before|after|create)[A-Z][A-Za-z]+(__.*)?\.\w+$/;

export const flyway: ToolReader = {
  recognizes: ({ files }) => files.some((file) => /(^|\/)([VB]\d[\d._]*|R)__.*\.sql$/.test(file)),

  read(folder) {
    const files = [...folder.files, ...programsBeside(folder)].filter(
      (file) => isSql(file) || isProgram(file),
    );
    const named = (pattern: RegExp): string[] =>
      files.filter((file) => pattern.test(posix.basename(file)));
    const versioned = (prefix: string): OldMigration[] =>
      named(VERSIONED)
        .filter((file) => posix.basename(file).startsWith(prefix))
        .map((file) => ({ ...migrationOf(folder, file), id: versionOf(file) }))
        .sort((a, b) => compareNaturally(a.id, b.id));

    // On a new database, the newest baseline takes the place of all migrations up to its version.
    const baseline = versioned("B").slice(-1);
    const isLater = ({ id }: OldMigration): boolean =>
      baseline.every((each) => compareNaturally(id, each.id) > 0);
    const migrations = [...baseline, ...versioned("V").filter(isLater)];
    const replaced = [...versioned("B").slice(0, -1), ...versioned("V").filter((m) => !isLater(m))];
    const known = [VERSIONED, REPEATABLE, CALLBACK].flatMap(named);
    return {
      migrations: [...migrations, ...repeatables(folder, named(REPEATABLE))],
      downFiles: versioned("U").length,
      notTaken: notesOn(
        named(CALLBACK),
        "A callback, which msdb does not have. Load what it does in the plans that need it.",
      ),
      ignored: [
        ...notesOn(
          replaced.map(({ file }) => file),
          `The baseline ${baseline[0]?.file} takes its place.`,
        ),
        ...notesOn(
          files.filter((file) => isSql(file) && !known.includes(file)),
          "It is not named like a migration of Flyway, such as V1__name.sql.",
        ),
      ],
      table: setting(folder, "table"),
      schema: setting(folder, "defaultSchema") ?? setting(folder, "schemas"),
      variables:
        setting(folder, "placeholderReplacement") === "false"
          ? undefined
          : {
              pattern: /\$\{([\w.:-]+)\}/g,
              builtIn: { "flyway:user": "ms_owner", "flyway:database": "ms_database" },
            },
    };
  },
};

function versionOf(file: string): string {
  return normalizeFlywayVersion(VERSIONED.exec(posix.basename(file))?.[2] ?? "");
}

function migrationOf(folder: OldFolder, file: string): Omit<OldMigration, "id"> {
  const config = folder.has(`${file}.conf`) ? folder.read(`${file}.conf`) : "";
  return {
    file,
    name: posix.parse(file).name,
    sql: isSql(file) ? folder.read(file) : undefined,
    noTransaction: /^\s*executeInTransaction\s*=\s*false/im.test(config),
  };
}

/** Flyway knows a repeatable migration by its description, and runs them in that order. */
function repeatables(folder: OldFolder, files: readonly string[]): OldMigration[] {
  return files
    .map((file) => {
      const migration = migrationOf(folder, file);
      const id = posix.parse(file).name.slice("R__".length).replaceAll("_", " ");
      const checksum = migration.sql && String(crc32(migration.sql.replace(/[\r\n]/g, "")) | 0);
      return { ...migration, id, checksum, repeatable: true };
    })
    .sort((a, b) => (a.id < b.id ? -1 : 1));
}

/** A JVM project keeps the SQL in `resources/`, and the classes of the same package beside that. */
function programsBeside({ path }: OldFolder): string[] {
  const steps = resolve(path).split(/[\\/]/);
  const at = steps.lastIndexOf("resources");
  if (at < 0) return [];
  return ["java", "kotlin", "scala", "groovy"].flatMap((language) => {
    const twin = posix.join("../".repeat(steps.length - at), language, ...steps.slice(at + 1));
    return openOldFolder(resolve(path, twin)).files.map((file) => posix.join(twin, file));
  });
}

/** The first value of a setting, which both kinds of config file write as `key = value`. */
function setting(folder: OldFolder, key: string): string | undefined {
  const config = folder.config("flyway.toml") ?? folder.config("flyway.conf") ?? "";
  return new RegExp(`^\\s*(?:flyway\\.)?${key}[ \\t]*=[ \\t["']*([\\w-]+)`, "m").exec(config)?.[1];
}
