import { isDeepStrictEqual } from "node:util";
import { listTypes } from "@msdb/builder";
import { compareVersions, parseVersion } from "@msdb/migration";
import { nextVersion } from "../plans/next-version.ts";
import {
  componentItem,
  isOrdinary,
  type PlanEdit,
  type PlanItem,
  readPlanText,
  versionOf,
  withEntry,
  withItems,
} from "../plans/plan-text.ts";
import { addToDraft, type Draft } from "./draft.ts";
import type { Target } from "./target.ts";

export function componentPlanFile(name: string): string {
  return `components/${name}/subplans.${name}.toml`;
}

/**
 * Adds to the component's newest version only while that is the last thing in the open draft, so
 * that all it may refer to comes before it, and no other application can have released it.
 * Otherwise the component gets a new version, which the draft loads.
 */
export async function addToComponent(
  target: Target,
  name: string,
  draft: Draft,
  wanted: readonly PlanItem[],
): Promise<{ edits: PlanEdit[]; added: PlanItem[] }> {
  const plan = await readPlanText(target.source, componentPlanFile(name));
  const listed = plan.entries.flatMap((entry) => entry.load_files);
  const items = wanted.filter((item) => !listed.some((other) => isSame(other, item)));
  const newest = plan.entries
    .toSorted((a, b) => compareVersions(parseVersion(versionOf(a)), parseVersion(versionOf(b))))
    .at(-1);

  const isOpen =
    newest !== undefined &&
    isOrdinary(newest) &&
    isSame(draft.entry?.load_files.at(-1), componentItem(name, versionOf(newest))) &&
    (await listTypes(target.source)).length === 1;
  if (isOpen) return { edits: [withItems(plan, newest, items)], added: items };

  const version = nextVersion(newest && versionOf(newest));
  const item = componentItem(name, version);
  return {
    edits: [withEntry(plan, { version, transaction: true }, items), addToDraft(draft, [item])],
    added: [...items, item],
  };
}

function isSame(listed: unknown, item: PlanItem): boolean {
  return isDeepStrictEqual(structuredClone(listed), item);
}
