import * as builder from "@msdb/builder";
import { builderOptions, openProject, type TypeOptions } from "../project.ts";

export interface LintOptions extends TypeOptions {
  /** Turns rules on or off by name, over `[lint]` in the config. The others keep their defaults. */
  rules?: Readonly<Record<string, boolean>>;
}

/** Checks the drafts, as `msdb lint` does. Sources that do not build are thrown as errors. */
export async function lintMigrations(options: LintOptions = {}): Promise<builder.LintResult> {
  const project = await openProject(options);
  const rules = { ...project.lint, ...options.rules };
  return builder.lintMigrations({ ...builderOptions(project, options), rules });
}
