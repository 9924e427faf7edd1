import * as builder from "@msdb/builder";
import { builderOptions, openProject, type TypeOptions } from "../project.ts";

export type ReleaseOptions = TypeOptions;

/** Seals the drafts, as `msdb release` does. The built drafts must match their sources. */
export async function releaseMigrations(
  options: ReleaseOptions = {},
): Promise<builder.ReleaseResult> {
  return builder.releaseMigrations(builderOptions(await openProject(options), options));
}
