import type { CurrentPlan, CurrentSource, DraftChange } from "@msdb/builder";
import type { Comparison, Wanted } from "./comparison.ts";
import { DiffError } from "./errors.ts";
import { isRejection, migrationsOf } from "./history.ts";
import { applyMigrations, readSnapshot, type Snapshot } from "./scratch/schema.ts";
import { withDatabase } from "./scratch/workspace.ts";
import { partsOfName, shown } from "./sql-text.ts";

/** The history that a new change follows. */
export interface Base {
  plans: CurrentPlan[];
  /** The unreleased changes that it takes the place of. */
  replaced: DraftChange[];
}

/**
 * A new change normally follows the unreleased ones. When it would touch again what they touch, it
 * replaces them: a column that is dropped and put back before a release must never be dropped.
 */
export async function chooseBase(comparison: Comparison, wanted: Promise<Wanted>): Promise<Base> {
  const { plans, record } = comparison.sources;
  const replaced = trailingChanges(plans, record.drafts);
  const following = { plans, replaced: [] };
  if (replaced.length === 0) return following;
  const files = replaced.flatMap(({ sources }) => sources.map(({ file }) => file));
  const without = plans.map((plan) =>
    plan.released
      ? plan
      : { ...plan, sources: plan.sources.filter((it) => !files.includes(it.file)) },
  );
  const [before, current] = await Promise.all([without, plans].map((it) => replay(comparison, it)));
  if (!before || !current) return { plans: without, replaced };
  const touched = changedKeys(before, current);
  const again = changedKeys(current, (await wanted).schema.snapshot);
  return again.some((key) => touched.includes(key)) ? { plans: without, replaced } : following;
}

/** The changes at the end of the drafts that are still as msdb wrote them. */
function trailingChanges(
  plans: readonly CurrentPlan[],
  drafts: readonly DraftChange[],
): DraftChange[] {
  const listed = draftSources(plans);
  const trailing: DraftChange[] = [];
  for (const draft of drafts.toReversed()) {
    const last = listed.slice(-draft.sources.length);
    const isAtEnd = draft.sources.every(
      ({ file, fingerprint }, index) =>
        last[index]?.file === file && last[index]?.fingerprint === fingerprint,
    );
    if (!isAtEnd) continue;
    trailing.unshift(draft);
    listed.splice(-draft.sources.length);
  }
  return trailing;
}

export function draftSources(plans: readonly CurrentPlan[]): CurrentSource[] {
  return plans.flatMap(({ released, sources }) => (released ? [] : sources));
}

/** The recorded changes that a draft still lists. */
export function listedDrafts(
  plans: readonly CurrentPlan[],
  drafts: readonly DraftChange[],
): DraftChange[] {
  const files = draftSources(plans).map(({ file }) => file);
  return drafts.filter(({ sources }) => sources.some(({ file }) => files.includes(file)));
}

/** Refuses to put back, empty, what an unreleased change that must stay is about to drop. */
export function assertNotPutBack(drafts: readonly DraftChange[], wanted: Snapshot): void {
  const objects = new Set(
    [...wanted.values()].map(({ kind, name }) => `${kind} ${shown(...(partsOfName(name) ?? []))}`),
  );
  for (const { drops, sources } of drafts) {
    const object = drops.find((drop) => objects.has(drop));
    if (object === undefined) continue;
    const files = sources.map(({ file }) => file);
    throw new DiffError(
      "would_drop",
      `The sources have ${object} again, but a draft still drops it with its data. Take ` +
        `${files.join(" and ")} out of the plans, and run \`msdb diff\` again.`,
      { context: { objects: [object], files } },
    );
  }
}

/** `undefined` when a draft fails. */
function replay(
  { workspace, sources }: Comparison,
  plans: readonly CurrentPlan[],
): Promise<Snapshot | undefined> {
  return withDatabase(workspace, async (scratch) => {
    await applyMigrations(scratch, migrationsOf(sources, plans));
    return readSnapshot(scratch);
  }).catch((error) => (isRejection(error) ? undefined : Promise.reject(error)));
}

/** A table does not count as changed for its columns. */
function changedKeys(a: Snapshot, b: Snapshot): string[] {
  const factsOf = (snapshot: Snapshot, key: string): string | undefined => {
    const facts = snapshot.get(key)?.facts;
    return facts && JSON.stringify(Object.entries(facts).sort());
  };
  return [...new Set([...a.keys(), ...b.keys()])].filter(
    (key) => factsOf(a, key) !== factsOf(b, key),
  );
}
