import { type EditedSources, readEditedSources } from "@msdb/builder";
import { formatVersion, type Section } from "@msdb/migration";
import { ScaffoldError } from "../scaffold/errors.ts";
import {
  isOrdinary,
  type PlanEntry,
  type PlanItem,
  type PlanText,
  planTextOf,
  readPlanText,
  versionOf,
  withItemAt,
  withoutItem,
} from "../scaffold/plans/plan-text.ts";
import { componentPlanFile } from "../scaffold/project/add-to-component.ts";
import { surveyOf } from "../scaffold/project/survey.ts";
import type { Target } from "../scaffold/project/target.ts";
import type { Replace } from "../scaffold/project/write-all.ts";

/** An item of a draft, with the objects that it creates and those that must exist before it. */
interface Listing {
  entry: number;
  index: number;
  item: PlanItem;
  creates: Set<string>;
  needs: Set<string>;
}

const BODY = /\$(\w*)\$.*?\$\1\$/gs;
const QUALIFIED_NAME = /\w+\.\w+/g;

/** Takes sources out of the plans that list them. */
export async function unlist(
  target: Target,
  files: readonly string[],
  replace: Replace,
): Promise<void> {
  for (const original of await planFilesOf(target)) {
    let plan = original;
    for (const [place, { load_files: items }] of original.entries.entries()) {
      for (const [index, item] of [...items.entries()].toReversed()) {
        if (!files.includes(item as string)) continue;
        plan = planTextOf(plan, withoutItem(plan, plan.entries[place] as PlanEntry, index).after);
      }
    }
    await replace({ path: plan.path, before: original.bytes, after: plan.bytes });
  }
}

/** In the drafts, moves up whatever these sources need and a later item creates. */
export async function orderDrafts(
  target: Target,
  files: readonly string[],
  replace: Replace,
): Promise<void> {
  const sources = await readEditedSources(target);
  for (const original of await planFilesOf(target)) {
    let plan = original;
    const listings = draftListings(target, plan, sources);
    const waiting = listings.filter(({ item }) => isAmong(item, files, target));

    /** Puts the items that `listing` needs before it, and in turn the items that they need. */
    const settle = (listing: Listing, trail: readonly Listing[]): void => {
      for (const name of listing.needs) {
        const maker = listings.find(({ creates }) => creates.has(name));
        if (!maker || listings.indexOf(maker) <= listings.indexOf(listing)) continue;
        if (trail.includes(maker)) throw cycleOf(listing, maker);
        plan = move(plan, listings, maker, listing);
        settle(maker, [...trail, listing]);
      }
    };
    for (const listing of waiting) settle(listing, []);
    await replace({ path: plan.path, before: original.bytes, after: plan.bytes });
  }
}

function planFilesOf({ source, type, component }: Target): Promise<PlanText[]> {
  const files = [`buildplans.${type}.toml`, ...(component ? [componentPlanFile(component)] : [])];
  return Promise.all(files.map((file) => readPlanText(source, file)));
}

function isAmong(item: PlanItem, files: readonly string[], { component }: Target): boolean {
  return typeof item === "string" ? files.includes(item) : item.name === component;
}

/** In the order in which they run. */
function draftListings(target: Target, plan: PlanText, sources: EditedSources): Listing[] {
  const drafts = sources.plans.filter(({ released }) => !released);
  const isApplication = plan.file === `buildplans.${target.type}.toml`;
  return drafts.flatMap((draft) =>
    plan.entries.flatMap((entry, place) => {
      const isThisDraft = !isApplication || versionOf(entry) === formatVersion(draft.version);
      if (!isThisDraft || !isOrdinary(entry)) return [];
      return (entry.load_files as PlanItem[]).flatMap((item, index) => {
        const loaded = draft.sources.filter(({ file, isChange }) =>
          typeof item === "string"
            ? file === item && !isChange
            : item.type === "component" && file.includes(`components/${item.name}/`),
        );
        const sections = loaded.map(({ section }) => section);
        return sections.length > 0 ? { entry: place, index, item, ...objectsOf(sections) } : [];
      });
    }),
  );
}

function objectsOf(sections: readonly Section[]): Pick<Listing, "creates" | "needs"> {
  const { tables, views, types, routines, sequences } = surveyOf(sections);
  const statements = sections.flatMap((section) => section.statements);
  // PostgreSQL looks up the names in a function's body only when it runs.
  const text = statements.map(({ sql }) => sql.replace(BODY, "").replaceAll('"', "")).join("\n");
  return {
    creates: new Set([...tables.keys(), ...views, ...types, ...routines, ...sequences]),
    needs: new Set(text.match(QUALIFIED_NAME)),
  };
}

/** Moves an item to just before an earlier item, in the plan and in the listings. */
function move(plan: PlanText, listings: Listing[], moved: Listing, place: Listing): PlanText {
  const entryOf = (text: PlanText, { entry }: Listing): PlanEntry =>
    text.entries[entry] as PlanEntry;
  const without = planTextOf(plan, withoutItem(plan, entryOf(plan, moved), moved.index).after);
  const { after } = withItemAt(without, entryOf(without, place), place.index, moved.item);

  listings.splice(listings.indexOf(moved), 1);
  const { entry, index } = place;
  for (const other of listings) {
    if (other.entry === moved.entry && other.index > moved.index) other.index--;
    if (other.entry === entry && other.index >= index) other.index++;
  }
  listings.splice(listings.indexOf(place), 0, Object.assign(moved, { entry, index }));
  return planTextOf(plan, after);
}

function cycleOf(...listings: Listing[]): Error {
  const [first, second] = listings.map(({ item }) => (typeof item === "string" ? item : item.name));
  return new ScaffoldError(
    "invalid_argument",
    `Nothing was written, because ${first} and ${second} would need each other, so neither can ` +
      "come first. Add this reference with ALTER TABLE, in a source of its own.",
  );
}
