import { isDeepStrictEqual } from "node:util";
import type { Seal } from "@msdb/builder";
import { compareVersions, parseToml, parseVersion } from "@msdb/migration";
import { DevtoolsError } from "../errors.ts";
import { appendToList } from "../scaffold/plans/append-to-list.ts";
import { nextVersion } from "../scaffold/plans/next-version.ts";
import { type PlanEntry, versionOf } from "../scaffold/plans/plan-text.ts";
import { joinTables, type Side, tablesOf } from "./conflict.ts";

interface Plan {
  version: string;
  entry: PlanEntry;
  text: string;
}

export interface MergedPlans {
  text: string;
  moved: Array<{ from: string; to: string }>;
}

/**
 * Keeps the plans of both branches. Where both have a version, a released plan keeps it, and
 * otherwise the plan of the side `keep`. The other branch's new plans move to the end, in their order.
 */
export function mergePlans(
  file: string,
  sides: Record<Side, string>,
  seals: readonly Seal[],
  keep: Side,
): MergedPlans {
  const plans = { ours: plansIn(file, sides.ours), theirs: plansIn(file, sides.theirs) };
  const sealOf = (plan: Plan): Seal | undefined => seals.find((it) => it.version === plan.version);
  const winner = releasedSide(file, plans, sealOf) ?? keep;
  const merged = [...plans[winner]];
  const moved: MergedPlans["moved"] = [];

  for (const plan of plans[winner === "ours" ? "theirs" : "ours"]) {
    const twin = plans[winner].find(({ version }) => version === plan.version);
    if (twin && isDeepStrictEqual(twin.entry, plan.entry)) continue;
    const newest = merged
      .map(({ version }) => version)
      .sort(byVersion)
      .at(-1);
    const isLast = newest === undefined || byVersion(plan.version, newest) > 0;
    if (!twin && (isLast || sealOf(plan))) {
      merged.push(plan);
      continue;
    }
    // Plans that start alike are one draft, which both branches have added to.
    const isShared = twin && startsAlike(twin.entry, plan.entry);
    const own = isShared ? itemsBeyond(file, plan, twin) : undefined;
    if (own?.length === 0) continue;
    if (twin && own && !sealOf(twin) && moved.length === 0) {
      merged[merged.indexOf(twin)] = { ...twin, text: withItems(twin.text, own) };
      continue;
    }
    const version = nextVersion(newest);
    const text = own ? withItems(emptyPlan(plan), own) : plan.text;
    merged.push({ ...plan, version, text: withVersion(file, { ...plan, text }, version) });
    moved.push({ from: plan.version, to: version });
  }
  const { head } = tablesOf(sides[winner], "build_plan");
  return {
    text: joinTables(
      head,
      merged.map(({ text }) => text),
    ),
    moved,
  };
}

function plansIn(file: string, side: string): Plan[] {
  const { build_plan: entries = [] } = parseToml(side, file).data as { build_plan?: PlanEntry[] };
  const { tables } = tablesOf(side, "build_plan");
  if (tables.length !== entries.length)
    throw byHand(file, "its plans are not [[build_plan]] tables");
  return entries
    .map((entry, index) => ({ version: versionOf(entry), entry, text: tables[index] ?? "" }))
    .sort((a, b) => byVersion(a.version, b.version));
}

/** The side whose plan was sealed, if the sides disagree about a released version. */
function releasedSide(
  file: string,
  plans: Record<Side, Plan[]>,
  sealOf: (plan: Plan) => Seal | undefined,
): Side | undefined {
  for (const ours of plans.ours) {
    const theirs = plans.theirs.find(({ version }) => version === ours.version);
    const sealed = sealOf(ours)?.sources.map((source) => source.file);
    if (!sealed || !theirs || isDeepStrictEqual(ours.entry, theirs.entry)) continue;
    const [fitsOurs, fitsTheirs] = [ours, theirs].map(({ entry }) => {
      const files = entry.load_files.filter((item) => typeof item === "string");
      return files.every((name) => sealed.includes(name)) ? files.length : -1;
    }) as [number, number];
    if (fitsOurs !== fitsTheirs) return fitsOurs > fitsTheirs ? "ours" : "theirs";
    throw byHand(file, `it is not clear which plan ${ours.version} is the released plan`);
  }
  return undefined;
}

function startsAlike(a: PlanEntry, b: PlanEntry): boolean {
  const start = ({ load_files, ...settings }: PlanEntry): unknown[] => [settings, load_files[0]];
  return isDeepStrictEqual(start(a), start(b));
}

/** The items that only `plan` has, as TOML. */
function itemsBeyond(file: string, plan: Plan, twin: Plan): string[] {
  return plan.entry.load_files
    .filter((item) => !twin.entry.load_files.some((other) => isDeepStrictEqual(item, other)))
    .map((item) => {
      if (typeof item === "string") return JSON.stringify(item);
      const fields = Object.entries(item as object);
      if (fields.some(([, value]) => typeof value === "object")) {
        throw byHand(file, `both branches added to the plan ${plan.version}, and an item has vars`);
      }
      return `{ ${fields.map(([key, value]) => `${key} = ${JSON.stringify(value)}`).join(", ")} }`;
    });
}

function emptyPlan({ entry: { load_files, ...settings } }: Plan): string {
  const lines = Object.entries(settings).flatMap(([key, value]) =>
    key === "requires" ? [] : `${key} = ${JSON.stringify(value)}`,
  );
  return ["[[build_plan]]", ...lines, "load_files = [", "]", ""].join("\n");
}

function withItems(text: string, items: string[]): string {
  return appendToList(text, text.search(/(?<=^[ \t]*)["']?load_files\b/m), items, "\n");
}

function withVersion(file: string, { text, entry, version: from }: Plan, version: string): string {
  if (/\btype\s*=\s*["']plan["']/.test(text)) {
    throw byHand(file, `the plan ${from} includes a sub-plan, whose version must change with it`);
  }
  const renumbered = text.replace(/^([ \t]*version[ \t]*=[ \t]*)(["']).*?\2/m, `$1"${version}"`);
  if (renumbered !== text && entry.sponsor === undefined && !from.includes("+")) return renumbered;
  throw byHand(file, `the plan ${from} has a version in the long form`);
}

function byVersion(a: string, b: string): number {
  return compareVersions(parseVersion(a), parseVersion(b));
}

function byHand(file: string, reason: string): Error {
  return new DevtoolsError(
    "cannot_merge",
    `Nothing was changed, because ${file} cannot be merged: ${reason}. Keep the plans of both ` +
      "branches by hand, give the later draft the next version, and run `msdb merge` again.",
    { context: { file } },
  );
}
