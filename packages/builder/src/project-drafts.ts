import type { MsdbError } from "@msdb/errors";
import {
  compareVersions,
  followsRowSecurity,
  formatVersion,
  type MigrationContent,
} from "@msdb/migration";
import { type Compiler, compilePlan, createCompiler, plansOf } from "./plan-compiler.ts";
import type { Plan } from "./plans/expand.ts";
import { selectTypes } from "./plans/types.ts";
import { type BuiltFolder, emptyFolder, readBuiltFolder } from "./releases/built-folder.ts";
import { checkReleased } from "./releases/edit-rule.ts";

export const DEFAULT_SOURCE = "database";
export const DEFAULT_DESTINATION = "migrations";

export interface ProjectOptions {
  /** The source root. Default: `database`. */
  source?: string;
  /** The folder of the built migrations. Default: `migrations`. */
  destination?: string;
  /** One datastore type. Default: all that have build plans. */
  type?: string;
}

export interface CompiledType {
  type: string;
  folder: BuiltFolder;
  /** The plans that are not released, oldest first, with what they build. */
  drafts: Array<{ plan: Plan; content: MigrationContent }>;
  /** The edits that wait for `msdb diff`. Without `allowEdits`, they are thrown. */
  edits: MsdbError[];
}

/** Compiles the drafts in memory, and throws all mistakes. With no destination, all are drafts. */
export async function compileTypes(
  { source = DEFAULT_SOURCE, destination, type }: ProjectOptions,
  { allowEdits = false } = {},
): Promise<{ compiler: Compiler; types: CompiledType[] }> {
  const compiler = createCompiler(source);
  const types: CompiledType[] = [];
  for (const name of await selectTypes(source, type)) {
    const folder =
      destination === undefined
        ? emptyFolder()
        : readBuiltFolder(destination, name, compiler.report);
    const before = compiler.report.additions();
    const plans = plansOf(compiler, name);
    // A plan with a mistake is short of sources, and would look as if it had been edited.
    const isChecked = destination !== undefined && compiler.report.additions() === before;
    const drafts = await compileDrafts(compiler, name, plans, folder);
    const edits = isChecked ? await checkReleased(compiler, name, plans, folder) : [];
    if (!allowEdits) for (const edit of edits) compiler.report.add(edit);
    types.push({ type: name, folder, drafts, edits });
  }
  compiler.report.throwMistakes();
  return { compiler, types };
}

async function compileDrafts(
  compiler: Compiler,
  type: string,
  plans: readonly Plan[],
  folder: BuiltFolder,
): Promise<CompiledType["drafts"]> {
  const { report } = compiler;
  if (plans.length === 0) report.warn(`The type "${type}" has no [[build_plan]] yet.`);

  const newest = [...folder.released.values()].at(-1)?.version;
  const drafts: CompiledType["drafts"] = [];
  for (const plan of plans) {
    const version = formatVersion(plan.version);
    if (folder.seals.has(version) || folder.released.has(version)) continue;
    if (newest && compareVersions(plan.version, newest) < 0) {
      const message =
        `The draft ${version} is older than the released ${formatVersion(newest)}. Databases that ` +
        "have that one take it only with the option `outOfOrder`; a newer version avoids this.";
      report.warn(message, plan.origin());
    }
    const content = await compilePlan(compiler, type, plan);
    const isBlank = content.sections.every(({ statements }) => statements.length === 0);
    if (isBlank && plan.loads.length > 0) {
      report.warn(`The sources of the draft ${version} hold no statement yet.`, plan.origin());
    }
    drafts.push({ plan, content });
  }
  const history = [...folder.released.values(), ...drafts.map(({ content }) => content)];
  return drafts.map(({ plan, content }) => ({
    plan,
    content: followsRowSecurity(content, history) ? { ...content, rowSecurity: "off" } : content,
  }));
}
