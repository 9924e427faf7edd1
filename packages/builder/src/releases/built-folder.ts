import { join } from "node:path";
import {
  formatVersion,
  isMigrationCandidate,
  type Migration,
  MigrationError,
  parseMigration,
  parseMigrationFileName,
  type Version,
} from "@msdb/migration";
import { BuilderError } from "../errors.ts";
import { listFolder, readSourceFile } from "../plans/source-tree.ts";
import type { Report } from "../report.ts";
import { DIFF_FILE, type DiffRecord, emptyRecord, readDiffRecord } from "./diff-file.ts";
import { RELEASED_FILE, readSeals, type Seal } from "./released-file.ts";

/** Ends the name of a draft whose plan is gone. Nothing loads such a file. */
export const ORPHAN_ENDING = ".orphaned";

export interface BuiltFile {
  fileName: string;
  version: Version;
}

/** What `<destination>/<type>/` holds. The maps are keyed by the readable version. */
export interface BuiltFolder {
  seals: Map<string, Seal>;
  /** The sealed migrations, and those that MuseBMS built. */
  released: Map<string, Migration>;
  drafts: Map<string, BuiltFile>;
  /** Drafts that an earlier build has set aside. */
  orphans: BuiltFile[];
  diff: DiffRecord;
}

export function emptyFolder(): BuiltFolder {
  return {
    seals: new Map(),
    released: new Map(),
    drafts: new Map(),
    orphans: [],
    diff: emptyRecord(),
  };
}

export function readBuiltFolder(destination: string, type: string, report: Report): BuiltFolder {
  const path = join(destination, type);
  const folder = emptyFolder();
  const seals = readSeals(join(path, RELEASED_FILE), `${type}/${RELEASED_FILE}`, report) ?? [];
  for (const seal of seals) folder.seals.set(seal.version, seal);
  folder.diff = readDiffRecord(join(path, DIFF_FILE), `${type}/${DIFF_FILE}`, report);

  const found = new Set<string>();
  for (const fileName of listFolder(path)) {
    if (fileName.endsWith(ORPHAN_ENDING)) {
      const name = parseMigrationFileName(fileName.slice(0, -ORPHAN_ENDING.length));
      if (name) folder.orphans.push({ fileName, version: name.version });
    } else if (isMigrationCandidate(fileName)) {
      report.attempt(() => addFile(folder, found, { path, type, fileName }));
    }
  }
  for (const { version } of seals.filter((seal) => !found.has(seal.version))) {
    report.add(damaged(`The released migration ${version} is missing from ${path}.`, version));
  }
  return folder;
}

export function readBuiltFile(folder: string, fileName: string): string {
  const file = { path: join(folder, fileName), name: fileName };
  return readSourceFile(file, Number.POSITIVE_INFINITY, () => undefined);
}

function addFile(
  folder: BuiltFolder,
  found: Set<string>,
  { path, type, fileName }: { path: string; type: string; fileName: string },
): void {
  const name = parseMigrationFileName(fileName);
  if (name?.type !== type) {
    throw new MigrationError(
      "misnamed_file",
      `${join(path, fileName)} is not named like a migration (${type}.RR.VV.UUU.SSSSSS.MMM.sql). ` +
        "Move it to the sources and list it in a build plan, or delete it.",
      { context: { file: fileName } },
    );
  }
  const version = formatVersion(name.version);
  if (found.has(version)) {
    throw new MigrationError(
      "duplicate_version",
      `${path} has two files of version ${version}. Keep the one that your databases have applied.`,
      { context: { file: fileName } },
    );
  }
  found.add(version);
  const seal = folder.seals.get(version);
  if (!seal && !name.legacy) {
    folder.drafts.set(version, { fileName, version: name.version });
    return;
  }
  const migration = parseMigration(fileName, readBuiltFile(path, fileName));
  if (seal && seal.checksum !== migration.checksum) {
    throw damaged(`${fileName} is not the migration that was released as ${version}.`, version);
  }
  folder.released.set(version, migration);
}

function damaged(problem: string, version: string): InstanceType<typeof BuilderError> {
  const message = `${problem} Restore it from version control; a build never rewrites it.`;
  return new BuilderError("damaged_release", message, { context: { migration: version } });
}
