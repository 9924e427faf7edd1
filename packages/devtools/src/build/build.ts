import * as builder from "@msdb/builder";
import { builderOptions, openProject, type TypeOptions } from "../project.ts";

export interface BuildOptions extends TypeOptions {
  /** Delete drafts whose plan is gone, instead of setting them aside. Default: false. */
  clean?: boolean;
  /** Write nothing, and only report what a build would do. Default: false. */
  check?: boolean;
}

/** Builds the drafts, as `msdb build` does. All mistakes are thrown before anything is written. */
export async function buildMigrations(options: BuildOptions = {}): Promise<builder.BuildResult> {
  const { clean, check } = options;
  const project = await openProject(options);
  return builder.buildMigrations({ ...builderOptions(project, options), clean, check });
}
