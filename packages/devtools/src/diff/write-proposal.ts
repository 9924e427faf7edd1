import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type EditedSources, readEditedSources, writeDiffRecord } from "@msdb/builder";
import { formatVersion, type Version } from "@msdb/migration";
import {
  type PlanEdit,
  type PlanEntry,
  type PlanText,
  planTextOf,
  readPlanText,
  versionOf,
  withEntry,
  withItemAt,
  withItems,
  withoutEntry,
  withoutItem,
} from "../scaffold/plans/plan-text.ts";
import { replaceFile } from "../scaffold/project/write-all.ts";
import { writeNewFiles } from "../write-new-files.ts";
import { formatRename } from "./change/renames.ts";
import { DiffError } from "./errors.ts";
import type { Proposal } from "./propose.ts";
import { draftSources, listedDrafts } from "./revision.ts";

type Paths = Parameters<typeof readEditedSources>[0];

export function replacedFiles({ base }: Proposal): string[] {
  return base.replaced.flatMap(({ sources }) => sources.map(({ file }) => file));
}

/**
 * Writes the sources, the plan file and the record, and undoes it all on a failure. The record comes
 * last, so after a crash the build refuses until `msdb diff` has run again.
 */
export async function writeProposal(
  paths: Paths,
  sources: EditedSources,
  proposal: Proposal,
): Promise<void> {
  const plan = await readPlanText(paths.source, `buildplans.${paths.type}.toml`);
  const { bytes } = editedPlan(plan, sources, proposal);
  const parts = proposal.placements.map(({ part }) => part);
  const undo: Array<() => Promise<unknown>> = [];
  try {
    for (const path of replacedFiles(proposal).map((file) => join(paths.source, file))) {
      const content = await readFile(path);
      await rm(path);
      undo.push(() => writeFile(path, content));
    }
    await writeNewFiles(paths.source, Object.fromEntries(parts.map((it) => [it.file, it.text])));
    undo.push(() => Promise.all(parts.map(({ file }) => rm(join(paths.source, file)))));
    if (!bytes.equals(plan.bytes)) {
      await replaceFile(plan.path, plan.bytes, bytes);
      undo.push(() => replaceFile(plan.path, bytes, plan.bytes));
    }
    const written = await readEditedSources(paths);
    assertAsProved(written, proposal);
    await writeDiffRecord(paths, recordOf(written, proposal));
  } catch (error) {
    for (const step of undo.reverse()) await step();
    throw error;
  }
}

function editedPlan(original: PlanText, sources: EditedSources, proposal: Proposal): PlanText {
  let plan = original;
  const edit = (version: Version, change: (entry: PlanEntry) => PlanEdit): void => {
    const entry = plan.entries.find((each) => versionOf(each) === formatVersion(version));
    plan = planTextOf(plan, change(entry as PlanEntry).after);
  };
  const indexIn = ({ requires = [] }: PlanEntry, item: number): number =>
    Math.max(0, item - requires.length);

  const replaced = replacedFiles(proposal);
  for (const { version, released, sources: listed } of sources.plans) {
    for (const { file, item } of released ? [] : listed.toReversed()) {
      if (!replaced.includes(file)) continue;
      edit(version, (entry) => withoutItem(plan, entry, indexIn(entry, item)));
    }
    const stays = proposal.plans.some((each) => each.version === version);
    if (!stays) edit(version, (entry) => withoutEntry(plan, entry));
  }
  for (const { part, version, isNewPlan, item } of proposal.placements) {
    const { file, transaction } = part;
    edit(version, (entry) => {
      if (isNewPlan)
        return withEntry(plan, { version: formatVersion(version), transaction }, [file]);
      if (item === undefined) return withItems(plan, entry, [file]);
      return withItemAt(plan, entry, indexIn(entry, item), file);
    });
  }
  return plan;
}

function assertAsProved(written: EditedSources, proposal: Proposal): void {
  const [found, proved] = [written, proposal].map(({ plans }) =>
    JSON.stringify(
      plans.map(({ version, transaction, sources }) => [
        formatVersion(version),
        transaction,
        sources.map(({ fingerprint, isChange }) => [fingerprint, isChange]),
      ]),
    ),
  );
  if (found === proved) return;
  const message = "Nothing was written, because the sources changed in the meantime. Try again.";
  throw new DiffError("unproved", message);
}

function recordOf(
  { plans, editedPlans, record }: EditedSources,
  { base, placements, renames, drops, wanted }: Proposal,
): EditedSources["record"] {
  // A change may make again what an earlier draft source made, and so would hide an edit of that
  // source. And a draft's ALTER that an edited source has made needless is what carries the edit.
  const drafts = draftSources(plans);
  const lastChange = drafts.findLastIndex(({ isChange }) => isChange);
  const reliedOn = drafts.filter(
    ({ identity }, index) =>
      index < lastChange || wanted.superseded.some(({ listing }) => listing.identity === identity),
  );
  const changes = plans
    .flatMap(({ sources }) => sources)
    .filter((source) => source.isChange || reliedOn.includes(source));
  const sources = placements.map(({ part }) => part);
  const added = sources.length > 0 ? [{ sources, renames: renames.map(formatRename), drops }] : [];
  return {
    plans: editedPlans,
    changes,
    drafts: [...listedDrafts(base.plans, record.drafts), ...added],
  };
}
