import * as builder from "@msdb/builder";
import { DevtoolsError } from "../errors.ts";
import { builderOptions, openProject, type TypeOptions } from "../project.ts";
import { type LostRelease, lostReleases } from "./lost-releases.ts";
import { releasesAt } from "./releases-at.ts";

export interface BuildOptions extends TypeOptions {
  /** Delete drafts whose plan is gone, instead of setting them aside. Default: false. */
  clean?: boolean;
  /** Write nothing, and only report what a build would do. Default: false. */
  check?: boolean;
  /** A git ref, with `check`. Each migration that is released there must still be released. */
  since?: string;
}

export interface BuildResult {
  migrations: builder.BuiltMigration[];
  warnings: builder.BuildWarning[];
  /** Whether the destination differed from the sources when the build started. */
  stale: boolean;
  /** With `since`: the releases that were reverted, renumbered or changed. */
  lost?: LostRelease[];
}

/** Builds the drafts, as `msdb build` does. All mistakes are thrown before anything is written. */
export async function buildMigrations(options: BuildOptions = {}): Promise<BuildResult> {
  const { type, clean, check, since } = options;
  if (since !== undefined && !check) {
    throw new DevtoolsError("invalid_option", "The option `since` needs `check`. Set both.");
  }
  const project = await openProject(options);
  const { contexts, destination } = project;
  const built = await builder.buildMigrations({
    ...builderOptions(project, options),
    clean,
    check,
    contexts,
    warnsOfUnloaded: true,
  });
  if (since === undefined) return built;

  const earlier = (await releasesAt(since, destination)).filter(
    (it) => it.type === (type ?? it.type),
  );
  if (earlier.length === 0) {
    built.warnings.push({ message: `No migration is released in ${since}, so none was compared.` });
  }
  return { ...built, lost: lostReleases(earlier, since, destination) };
}
