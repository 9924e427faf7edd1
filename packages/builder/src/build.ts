import { join } from "node:path";
import {
  compareVersions,
  formatMigration,
  formatVersion,
  MigrationError,
  migrationFileName,
} from "@msdb/migration";
import {
  type CompiledType,
  compileTypes,
  DEFAULT_DESTINATION,
  DEFAULT_SOURCE,
  type ProjectOptions,
} from "./project-drafts.ts";
import { type BuiltFile, ORPHAN_ENDING, readBuiltFile } from "./releases/built-folder.ts";
import type { BuildWarning } from "./report.ts";
import { warnOfUnknownContexts } from "./sql/unknown-contexts.ts";
import { warnOfUnloadedSources } from "./unloaded-sources.ts";
import { type FileChange, writeChanges } from "./write-changes.ts";

export interface BuildOptions extends ProjectOptions {
  /** Delete drafts whose plan is gone, instead of setting them aside. Default: false. */
  clean?: boolean;
  /** Write nothing, and only report what a build would do. Default: false. */
  check?: boolean;
  /** The contexts of each type, by name. With them, unknown `ms_` placeholders get a warning. */
  contexts?: Readonly<Record<string, object>>;
  /** Look through the source root for files that no plan loads. Default: false. */
  warnsOfUnloaded?: boolean;
}

export type BuildStatus = "created" | "updated" | "unchanged" | "released" | "removed" | "orphaned";

export interface BuiltMigration {
  type: string;
  version: string;
  /** The file's path, starting with the destination as it was given. */
  file: string;
  status: BuildStatus;
}

export interface BuildResult {
  migrations: BuiltMigration[];
  warnings: BuildWarning[];
  /** Whether the destination differed from the sources when the build started. */
  stale: boolean;
}

interface Step extends BuiltFile {
  status: BuildStatus;
  change?: FileChange;
}

/** Builds the drafts. Any mistake is thrown with all others, before anything is written. */
export async function buildMigrations(options: BuildOptions = {}): Promise<BuildResult> {
  const { destination = DEFAULT_DESTINATION, clean = false, check = false } = options;
  const { compiler, types } = await compileTypes({ ...options, destination });
  const migrations: BuiltMigration[] = [];
  const changes: FileChange[] = [];
  for (const compiled of types) {
    const { type, drafts } = compiled;
    const contexts = options.contexts?.[type];
    for (const { content } of contexts ? drafts : []) {
      warnOfUnknownContexts(content, Object.keys(contexts ?? {}), compiler.report);
    }
    for (const { version, fileName, status, change } of stepsOf(compiled, destination, clean)) {
      const file = join(destination, type, fileName);
      migrations.push({ type, version: formatVersion(version), file, status });
      if (change) changes.push(change);
      if (status !== "orphaned") continue;
      compiler.report.warn(
        `${fileName} has no build plan, so it ${check ? "would be" : "was"} renamed to end in ` +
          `${ORPHAN_ENDING} and will not be applied. \`msdb build --clean\` deletes it.`,
      );
    }
  }
  if (options.warnsOfUnloaded) {
    await warnOfUnloadedSources(options.source ?? DEFAULT_SOURCE, destination, compiler.report);
  }
  if (!check) await writeChanges(changes);
  return { migrations, warnings: compiler.report.warnings(), stale: changes.length > 0 };
}

/** What a build does with each migration of a type, oldest first. */
export function stepsOf(compiled: CompiledType, destination: string, clean: boolean): Step[] {
  const { type, folder, drafts } = compiled;
  const directory = join(destination, type);
  const unplanned = new Map(folder.drafts);
  const steps: Step[] = [...folder.released.values()].map(({ fileName, version }) => {
    return { fileName, version, status: "released" };
  });
  for (const { content } of drafts) {
    const file = { version: content.version, fileName: migrationFileName(type, content.version) };
    const text = formatMigration(content);
    const exists = unplanned.delete(formatVersion(content.version));
    const change = { action: "write", path: join(directory, file.fileName), text } as const;
    if (exists && holds(directory, file.fileName, text))
      steps.push({ ...file, status: "unchanged" });
    else steps.push({ ...file, status: exists ? "updated" : "created", change });
  }
  for (const file of [...unplanned.values(), ...(clean ? folder.orphans : [])]) {
    const path = join(directory, file.fileName);
    steps.push(
      clean
        ? { ...file, status: "removed", change: { action: "remove", path } }
        : {
            ...file,
            status: "orphaned",
            change: { action: "rename", path, to: path + ORPHAN_ENDING },
          },
    );
  }
  return steps.sort((a, b) => compareVersions(a.version, b.version));
}

/** Compares text, not bytes, so that a checkout with other line ends is not stale. */
function holds(directory: string, fileName: string, text: string): boolean {
  try {
    return readBuiltFile(directory, fileName) === text;
  } catch (error) {
    if (MigrationError.is(error, "invalid_encoding")) return false;
    throw error;
  }
}
