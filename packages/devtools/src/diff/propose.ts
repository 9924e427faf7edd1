import type { CurrentPlan } from "@msdb/builder";
import { mergeRenames, type Rename, readRename } from "./change/renames.ts";
import { type Comparison, readWanted, type Wanted } from "./comparison.ts";
import { type Change, type DeriveOptions, deriveChange } from "./derive.ts";
import { DiffError } from "./errors.ts";
import { type Placement, placeParts, withPlacements } from "./files/placement.ts";
import { notesOn } from "./files/render.ts";
import { migrationsOf, type Position, plansBefore, positionOfFailure } from "./history.ts";
import { differencesOf, lateColumnsOf } from "./proof/compare.ts";
import { assertNoRoutineCounts, displacedColumns } from "./proof/positions.ts";
import { applyWithParts, assertSameRows, assertSameSchema, seedDifferences } from "./prove.ts";
import { assertNotPutBack, type Base, chooseBase, draftSources, listedDrafts } from "./revision.ts";
import { applyMigrations, readSchema, readSnapshot } from "./scratch/schema.ts";
import { type Scratch, withDatabase } from "./scratch/workspace.ts";
import { shown, wordsOf } from "./sql-text.ts";

export interface Request {
  renames: readonly Rename[];
  allowDrop: boolean;
  /** A free path for a source, given the files that are about to be removed. */
  fileFor(ending: string, removed: readonly string[]): string;
}

/** A proved change, with its place in the plans. It has no placements when nothing must change. */
export interface Proposal {
  base: Base;
  placements: Placement[];
  /** The plans once the change is listed. */
  plans: CurrentPlan[];
  renames: Rename[];
  drops: string[];
  wanted: Wanted;
  differences: string[];
  notes: string[];
}

interface Attempt {
  base: Base;
  wanted: Promise<Wanted>;
  /** Where the change goes, when a draft source cannot run without it. Default: at the end. */
  position?: Position;
  online: boolean;
}

/** How the migrations depart from the sources, without looking for a change. */
export function findDifferences(comparison: Comparison): Promise<string[]> {
  const { workspace, sources } = comparison;
  const wanted = readWanted(comparison);
  return withDatabase(workspace, async (scratch) => {
    const failure = await replayUnlessDraftFails(comparison, scratch, sources.plans, wanted);
    if (failure) return [failure.difference];
    const [snapshot, expected] = [await readSnapshot(scratch), await wanted];
    const late = lateColumnsOf(sources.migrations);
    const differences = differencesOf(expected.schema.snapshot, snapshot, late);
    return differences.length > 0 ? differences : seedDifferences(comparison, scratch, expected);
  });
}

export async function proposeChange(comparison: Comparison, request: Request): Promise<Proposal> {
  const wanted = readWanted(comparison);
  const base = await chooseBase(comparison, wanted);
  return propose(comparison, request, { base, wanted, online: true });
}

async function propose(
  comparison: Comparison,
  request: Request,
  attempt: Attempt,
): Promise<Proposal> {
  const { base, position, online } = attempt;
  const earlier = position ? plansBefore(base.plans, position) : base.plans;
  const target = position ? readWanted(comparison, earlier) : attempt.wanted;
  return withDatabase(comparison.workspace, async (scratch) => {
    const failure = await replayUnlessDraftFails(comparison, scratch, earlier, attempt.wanted);
    if (failure) return propose(comparison, request, { ...attempt, position: failure.position });
    const [schema, wanted] = [await readSchema(scratch), await attempt.wanted];
    const after = (await target.catch((error) => Promise.reject(outOfOrder(error)))).schema;
    assertNotPutBack(listedDrafts(base.plans, comparison.sources.record.drafts), after.snapshot);

    const history = migrationsOf(comparison.sources, earlier);
    const differences = differencesOf(after.snapshot, schema.snapshot, lateColumnsOf(history));
    const options = optionsOf(request, attempt, earlier, wanted);
    try {
      const change = await deriveChange(comparison, { scratch, history, schema }, after, options);
      const proved = await prove(comparison, scratch, change, attempt);
      const drops = change.losses.map(({ object }) => object);
      return { ...proved, base, wanted, differences, drops, renames: [...options.renames] };
    } catch (error) {
      // A concurrent build comes later than the rest, which may be too late for something.
      if (!online || !DiffError.is(error, "unproved")) throw error;
      const proposal = await propose(comparison, request, { ...attempt, online: false });
      const reason = error.context.reason ?? "they do not give the wanted schema";
      const note = `The forms that do not block cannot be used here: ${reason}.`;
      return { ...proposal, notes: [note, ...proposal.notes] };
    }
  });
}

/** A mistake in the sources is reported first, because it may be why a draft fails. */
async function replayUnlessDraftFails(
  { sources }: Comparison,
  scratch: Scratch,
  plans: readonly CurrentPlan[],
  wanted: Promise<Wanted>,
): Promise<{ position: Position; difference: string } | undefined> {
  try {
    await applyMigrations(scratch, migrationsOf(sources, plans));
    return undefined;
  } catch (error) {
    await wanted;
    const position = positionOfFailure(plans, error);
    if (!position) throw error;
    const { file, line, reason } = (error as InstanceType<typeof DiffError>).context;
    return {
      position,
      difference: `${file}:${line} fails after the earlier migrations: ${reason}`,
    };
  }
}

function outOfOrder(error: unknown): unknown {
  if (!DiffError.is(error, "sources_fail")) return error;
  const { file, line, reason } = error.context;
  return new DiffError(
    "cannot_write",
    `${file}:${line}: This edit needs a source of a draft (${reason}), but an earlier source of the ` +
      "draft needs the edits. In the draft, list first what the edited sources refer to.",
    { context: { file, line }, cause: error },
  );
}

function optionsOf(
  { renames, allowDrop, fileFor }: Request,
  { base, online }: Attempt,
  earlier: readonly CurrentPlan[],
  wanted: Wanted,
): DeriveOptions {
  const { replaced } = base;
  const removed = replaced.flatMap(({ sources }) => sources.map(({ file }) => file));
  const later = draftSources(base.plans).slice(draftSources(earlier).length);
  const statements = later.flatMap(({ section }) => section.statements);
  const recorded = replaced.flatMap((draft) => draft.renames.map(readRename));
  return {
    online,
    following: wordsOf(statements.map(({ sql }) => sql).join("\n")),
    renames: mergeRenames(recorded, renames, wanted.schema.snapshot),
    allowedDrops: allowDrop ? "all" : replaced.flatMap(({ drops }) => drops),
    fileFor: (ending) => fileFor(ending, removed),
  };
}

/** Replays the migrations with the change in its place, and compares the result with the sources'. */
async function prove(
  comparison: Comparison,
  tried: Scratch,
  { parts, statements, losses, snapshots, ranAsWritten }: Change,
  { base, position, wanted: pending }: Attempt,
): Promise<Pick<Proposal, "placements" | "plans" | "notes">> {
  const { workspace, sources } = comparison;
  const wanted = await pending;
  const kept = withoutEmptied(base.plans, sources.plans, parts.length > 0 ? 1 : 0);
  const versions = migrationsOf(sources, kept).map(({ version }) => version);
  const placements = placeParts(parts, { plans: kept, versions }, position);
  const plans = withoutEmptied(withPlacements(kept, placements), sources.plans, 0);
  const migrations = migrationsOf(sources, plans);

  const isReplayed = ranAsWritten && !position && placements.every(({ isNewPlan }) => isNewPlan);
  const judge = async (scratch: Scratch): Promise<void> => {
    if (!isReplayed) await applyWithParts(scratch, migrations, parts);
    const actual = isReplayed ? snapshots.changed : await readSnapshot(scratch);
    assertSameSchema(wanted.schema.snapshot, actual, migrations);
    assertSameRows(await seedDifferences(comparison, scratch, wanted));
  };
  await (isReplayed ? judge(tried) : withDatabase(workspace, judge));

  const displaced = displacedColumns(wanted.schema.snapshot, snapshots.renamed, snapshots.changed);
  assertNoRoutineCounts(displaced, wanted.schema.snapshot);
  const notes = [
    ...displaced.map(
      (path) => `The new column ${shown(...path)} comes last in databases, unlike in its source.`,
    ),
    ...losses.map(({ object }) => `The change drops ${object}.`),
    ...statements.flatMap(notesOn),
  ];
  return { placements, plans, notes: [...new Set(notes)] };
}

/** Leaves out the plans that have lost all their sources, but for the first `spared` of them. */
function withoutEmptied(
  plans: readonly CurrentPlan[],
  original: readonly CurrentPlan[],
  spared: number,
): CurrentPlan[] {
  const emptied = plans.filter(
    ({ version, sources }) =>
      sources.length === 0 &&
      original.some((plan) => plan.version === version && plan.sources.length > 0),
  );
  const kept = emptied.slice(0, spared).filter(({ transaction }) => transaction);
  return plans.filter((plan) => !emptied.includes(plan) || kept.includes(plan));
}
