import { join } from "node:path";
import { componentItem, type PlanEdit, type PlanItem } from "../plans/plan-text.ts";
import { addToComponent } from "./add-to-component.ts";
import { addToDraft, type Draft, type NewPlan, openDraft } from "./draft.ts";
import type { Survey } from "./survey.ts";
import type { Target } from "./target.ts";
import { type Replace, writeAll } from "./write-all.ts";

export interface ScaffoldResult {
  application: string;
  /** The application's plan that loads the output. `created` says that it is a new one. */
  plan: { file: string; version: string; created: boolean };
  /** The new files, as absolute paths. */
  files: string[];
  /** The components that were added to a plan. */
  components: string[];
  warnings: string[];
}

export interface Addition {
  /** By path below the source root. The SQL among them joins the plan in this order. */
  files: Readonly<Record<string, string>>;
  /** These join the plan before the files. */
  components?: readonly string[];
  warnings?: readonly string[];
  /** Opens a new plan even when a draft is open. */
  newPlan?: NewPlan;
  /** Further work, once the files are listed. If it fails, everything is undone. */
  finish?: (replace: Replace) => Promise<void>;
}

/** Each of msdb's components that a scaffold may need, with a routine that gives it away. */
const TELLTALES = {
  api_views: "ms_syst_priv.claim_row",
  comments: "ms_syst_priv.generate_comments_table",
  enums: "ms_syst_priv.initialize_enum",
};

/** That component, unless a plan has it already. One of the project's names its own needs. */
export function ifMissing(target: Target, survey: Survey, name: keyof typeof TELLTALES): string[] {
  return survey.routines.has(TELLTALES[name]) && target.component === undefined ? [] : [name];
}

/** Writes the files and lists them in the open draft, or else in the next version. */
export async function addToPlan(target: Target, addition: Addition): Promise<ScaffoldResult> {
  const { files, components = [], warnings = [], newPlan, finish } = addition;
  const sources = Object.keys(files).filter((file) => file.endsWith(".sql"));
  const items: PlanItem[] = [...components.map((name) => componentItem(name)), ...sources];

  const draft = await openDraft(target, newPlan);
  const { edits, added } =
    items.length === 0 && !newPlan
      ? { edits: [], added: [] }
      : await listItems(target, draft, items);
  await writeAll(target, { files, sources, edits, finish });
  return {
    application: target.type,
    plan: { file: draft.plan.path, version: draft.version, created: !draft.entry },
    files: Object.keys(files).map((name) => join(target.source, name)),
    components: added.flatMap((item) => (typeof item === "string" ? [] : item.name)),
    warnings: [...warnings],
  };
}

async function listItems(
  target: Target,
  draft: Draft,
  items: PlanItem[],
): Promise<{ edits: PlanEdit[]; added: PlanItem[] }> {
  if (target.component !== undefined) return addToComponent(target, target.component, draft, items);
  return { edits: [addToDraft(draft, items)], added: items };
}
