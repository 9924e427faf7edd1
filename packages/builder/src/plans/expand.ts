import {
  type Backfill,
  compareVersions,
  formatVersion,
  type Imported,
  type Version,
} from "@msdb/migration";
import { mistake } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Report } from "../report.ts";
import { isTemplate, type TemplateVars } from "../template.ts";
import type { Catalog, PlanFile } from "./catalog.ts";
import type { PlanEntry, PlanItem, PlanSettings } from "./plan-file.ts";
import type { Origin, SourceFile, SourceTree } from "./source-tree.ts";

const SCRIPT_FILE = /\.m?[jt]s$/i;

/** One source as a plan loads it. */
export interface Load extends SourceFile {
  vars?: TemplateVars;
  parse: boolean;
  backfill?: Omit<Backfill, "assigns">;
  isScript?: boolean;
  /** Which of the plan's own items brings it in, counting from 0. */
  item?: number;
  origin: Origin;
}

/** A build plan with its sub-plans and components replaced by their sources. */
export interface Plan extends PlanSettings {
  version: Version;
  /** A backfill has ended the plan's one transaction, so each source has a transaction instead. */
  commitsBySource?: boolean;
  loads: Load[];
  imported?: Imported;
  origin: Origin;
}

interface Expansion {
  catalog: Catalog;
  report: Report;
  plan: Plan;
  /** The component entries that this plan, or an earlier one of its type, has included. */
  included: Set<PlanEntry>;
  /** Items with a mistake, which are not tried again however often their plan is included. */
  failed: Set<PlanItem>;
  /** The entries being expanded, outermost first. */
  trail: Array<{ entry: PlanEntry; file: string }>;
  items: number;
  /** The index of the plan's own item that is being expanded. */
  item: number;
}

/** Expands the entries of one type, which come oldest first. */
export function expandPlans(
  entries: readonly PlanEntry[],
  catalog: Catalog,
  report: Report,
): Plan[] {
  const included = new Set<PlanEntry>();
  const failed = new Set<PlanItem>();
  return entries.map((entry) => {
    const { items, ...settings } = entry;
    const plan: Plan = { ...settings, loads: [] };
    const trail = [{ entry, file: "this plan" }];
    const expansion: Expansion = {
      catalog,
      report,
      plan,
      included,
      failed,
      trail,
      items: 0,
      item: 0,
    };
    expandItems(expansion, entry, catalog.tree);
    if (expansion.items > LIMITS.planItems) {
      const message =
        `This plan expands to more than ${LIMITS.planItems} items. ` +
        "Look for sub-plans that are included many times over.";
      report.add(mistake("limit_exceeded", message, entry.origin()));
      return { ...plan, loads: [] };
    }
    const isSplit = plan.transaction && plan.loads.some((load) => load.backfill);
    return isSplit ? { ...plan, transaction: false, commitsBySource: true } : plan;
  });
}

function expandItems(expansion: Expansion, entry: PlanEntry, tree: SourceTree): void {
  const { report, plan, failed } = expansion;
  for (const [index, item] of entry.items.entries()) {
    if (expansion.trail.length === 1) expansion.item = index;
    if (++expansion.items > LIMITS.planItems || failed.size >= LIMITS.mistakesPerType) return;
    if (failed.has(item)) continue;
    const succeeded = report.attempt(() => {
      if (item.type === "plan") includeSubPlan(expansion, item, tree, entry.version);
      else if (item.type === "component") includeComponent(expansion, item);
      else plan.loads.push({ ...loadOf(item, tree), item: expansion.item });
      return true;
    });
    if (!succeeded) failed.add(item);
  }
}

function loadOf(item: PlanItem & { type: "sql" | "backfill" | "script" }, tree: SourceTree): Load {
  const { origin } = item;
  const file = tree.find(item.file, origin);
  if (SCRIPT_FILE.test(file.name) !== (item.type === "script")) {
    const message =
      item.type === "script"
        ? `"${file.name}" is no script. End its name in .mjs, .js, .ts or .mts.`
        : `"${file.name}" is no SQL source. List it with { type = "script", file = … }.`;
    throw mistake("invalid_plan", message, origin());
  }
  if (item.type === "script") return { ...file, parse: true, isScript: true, origin };
  const { vars } = item;
  if (file.name.endsWith(".toml")) {
    const message = `"${file.name}" is no SQL source. Include it with { type = "plan", file = … }.`;
    throw mistake("invalid_plan", message, origin());
  }
  if (vars && !isTemplate(file.name)) {
    const message = `"${file.name}" is given vars but is no template. End its name in .eta.sql.`;
    throw mistake("invalid_plan", message, origin());
  }
  if (item.type === "sql") return { ...file, vars, parse: item.parse ?? true, origin };
  const backfill = { table: item.table, key: item.key, batchSize: item.batch_size };
  return { ...file, vars, parse: true, backfill, origin };
}

function includeSubPlan(
  expansion: Expansion,
  { file, origin }: PlanItem & { type: "plan" },
  tree: SourceTree,
  version: Version,
): void {
  const plans = expansion.catalog.planFile(tree, file, origin);
  const entry = plans.entries?.find((other) => compareVersions(other.version, version) === 0);
  if (entry) include(expansion, plans, entry, origin);
  else if (plans.entries) {
    const message = `${plans.name} has no plan for version ${formatVersion(version)}, so it adds nothing.`;
    expansion.report.warn(message, origin());
  }
}

function includeComponent(expansion: Expansion, item: PlanItem & { type: "component" }): void {
  const plans = expansion.catalog.component(item.name, item.origin);
  if (!plans.entries) return;
  const { version } = item;
  const wanted = plans.entries.filter((entry, index) =>
    version ? compareVersions(entry.version, version) <= 0 : index === 0,
  );
  const newest = wanted.at(-1);
  if (!newest || (version && compareVersions(newest.version, version) !== 0)) {
    const known = plans.entries.map((entry) => formatVersion(entry.version)).join(", ") || "none";
    const missing = version ? `version ${formatVersion(version)}` : "plan";
    const message = `The component "${item.name}" has no ${missing}. Its versions are: ${known}.`;
    if (!newest) throw mistake("unknown_component", message, item.origin());
    expansion.report.warn(message, item.origin());
  }
  for (const entry of wanted) {
    if (!expansion.included.has(entry)) include(expansion, plans, entry, item.origin);
    expansion.included.add(entry);
  }
}

function include(expansion: Expansion, plans: PlanFile, entry: PlanEntry, origin: Origin): void {
  const { trail, plan } = expansion;
  const repeat = trail.findIndex((step) => step.entry === entry);
  if (repeat >= 0) {
    const cycle = [plans.name, ...trail.slice(repeat + 1).map(({ file }) => file), plans.name];
    const message = `${plans.name} includes itself: ${cycle.join(" -> ")}. Remove one of these items.`;
    throw mistake("include_cycle", message, origin());
  }
  if (trail.length > LIMITS.planNesting) {
    const message = `Plans are nested more than ${LIMITS.planNesting} deep here. Flatten them.`;
    throw mistake("limit_exceeded", message, origin());
  }
  const needed = settingNeeded(entry, plan);
  if (needed) {
    const message =
      `${plans.name} has ${needed} for version ${formatVersion(entry.version)}, which holds for a ` +
      `whole migration. Set it on the plan ${formatVersion(plan.version)} too.`;
    throw mistake("invalid_plan", message, origin());
  }
  trail.push({ entry, file: plans.name });
  expandItems(expansion, entry, plans.tree);
  trail.pop();
}

/** An included entry never changes how a migration runs without the top plan saying so. */
function settingNeeded(entry: PlanSettings, plan: PlanSettings): string | undefined {
  if (!entry.transaction && plan.transaction) return "transaction = false";
  if (entry.runAs === "admin" && plan.runAs !== "admin") return 'run_as = "admin"';
  return entry.perInstance && !plan.perInstance ? "per_instance = true" : undefined;
}
