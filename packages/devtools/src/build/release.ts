import * as builder from "@msdb/builder";
import { builderOptions, openProject, type TypeOptions } from "../project.ts";

export interface ReleaseOptions extends TypeOptions {
  /** Seal nothing, and only list the drafts. Default: false. */
  check?: boolean;
}

export interface ReleaseResult {
  /** The migrations that this call sealed. */
  released: Array<{ type: string; version: string; file: string }>;
  /** What lint finds in the migrations that this call sealed. Findings do not stop a release. */
  findings: builder.LintFinding[];
  /** The migrations that are still drafts. Only `check` leaves any. */
  drafts: Array<{ type: string; version: string }>;
}

/** Seals the drafts, as `msdb release` does. The built drafts must match their sources. */
export async function releaseMigrations(options: ReleaseOptions = {}): Promise<ReleaseResult> {
  const project = await openProject(options);
  const paths = builderOptions(project, options);
  if (options.check) return { released: [], findings: [], drafts: await builder.listDrafts(paths) };

  // A misspelt rule is for `msdb lint` to refuse, and holds up no release.
  const rules = Object.entries(project.lint).filter(([name]) => builder.LINT_RULES.includes(name));
  const { findings } = await builder.lintMigrations({ ...paths, rules: Object.fromEntries(rules) });
  const { released } = await builder.releaseMigrations(paths);
  const isSealed = ({ type, version }: builder.LintFinding): boolean =>
    released.some((each) => each.type === type && each.version === version);
  return { released, findings: findings.filter(isSealed), drafts: [] };
}
