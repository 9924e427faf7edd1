import { join } from "node:path";
import {
  compareVersions,
  formatVersion,
  type Migration,
  type Section,
  type Version,
} from "@msdb/migration";
import { migrationOf } from "./in-memory-migrations.ts";
import { type Compiler, identityOf, plansOf, scriptOf } from "./plan-compiler.ts";
import { sectionIn } from "./plan-section.ts";
import type { Plan } from "./plans/expand.ts";
import type { PlanSettings } from "./plans/plan-file.ts";
import { type CompiledType, compileTypes } from "./project-drafts.ts";
import type { BuiltFolder } from "./releases/built-folder.ts";
import { isChange } from "./releases/changes.ts";
import { DIFF_FILE, type DiffRecord, formatDiffRecord } from "./releases/diff-file.ts";
import { fingerprintOf } from "./releases/fingerprint.ts";
import type { SealedSource } from "./releases/released-file.ts";
import { readScript } from "./sql/read-script.ts";
import { sectionOf } from "./sql/section.ts";
import { writeChanges } from "./write-changes.ts";

/** One source as it stands today. */
export interface CurrentSource extends SealedSource {
  section: Section;
  /** The same for each listing of one source. */
  identity: string;
  /** Whether it opens with `-- msdb:change`. */
  isChange: boolean;
  /** Which of the plan's own items brings it in, counting from 0. */
  item: number;
}

export interface CurrentPlan extends PlanSettings {
  version: Version;
  /** What the plan built when it was released; `undefined` for a draft. */
  released: Migration | undefined;
  sources: CurrentSource[];
}

/** A type's migrations beside today's sources, which may have been edited since a release. */
export interface EditedSources {
  type: string;
  /** The released migrations and the drafts, oldest first. */
  migrations: Migration[];
  plans: CurrentPlan[];
  /** The mistakes for which a build would point to `msdb diff`. */
  edits: string[];
  /** What `msdb diff` last recorded. */
  record: DiffRecord;
  /** The `plans` of a record that accepts today's sources. */
  editedPlans: DiffRecord["plans"];
}

/** No source has it, so a source that is recorded with it always counts as edited. */
const UNKNOWN_FINGERPRINT = "0".repeat(32);

/** Throws the mistakes that a build would throw, but for the edits that `msdb diff` can carry. */
export async function readEditedSources(options: {
  source: string;
  destination: string;
  type: string;
}): Promise<EditedSources> {
  const { compiler, types } = await compileTypes(options, { allowEdits: true });
  const [{ type, folder, drafts, edits }] = types as [CompiledType];
  const plans: CurrentPlan[] = [];
  for (const plan of plansOf(compiler, type)) plans.push(await currentPlan(compiler, plan, folder));
  compiler.report.throwMistakes();
  const migrations = [...folder.released.values(), ...drafts.map((it) => migrationOf(it.content))];
  return {
    type,
    migrations: migrations.sort((a, b) => compareVersions(a.version, b.version)),
    plans,
    edits: edits.map(({ message }) => message),
    record: folder.diff,
    editedPlans: editedPlansOf(plans, folder),
  };
}

/** Compiles the text of a source that is not on disk. */
export async function compileText(
  file: string,
  text: string,
  transaction: boolean,
): Promise<{ section: Section; fingerprint: string }> {
  const script = await readScript(file, text);
  return { section: sectionOf(script, transaction), fingerprint: fingerprintOf(script) };
}

export function writeDiffRecord(
  { destination, type }: { destination: string; type: string },
  record: DiffRecord,
): Promise<void> {
  const path = join(destination, type, DIFF_FILE);
  const isEmpty = record.plans.length === 0 && record.changes.length === 0;
  return writeChanges([
    isEmpty
      ? { action: "remove", path }
      : { action: "write", path, text: formatDiffRecord(record) },
  ]);
}

async function currentPlan(
  compiler: Compiler,
  plan: Plan,
  folder: BuiltFolder,
): Promise<CurrentPlan> {
  const { version, transaction, runAs, perInstance, loads } = plan;
  const released = folder.released.get(formatVersion(version));
  const sources: CurrentSource[] = [];
  for (const load of loads) {
    const script = await scriptOf(compiler, load);
    // What a released script imported may be gone by now.
    const sealed = load.isScript && released?.sections.find(({ file }) => file === load.name);
    const section = sealed || (script && (await sectionIn(plan, load, script, compiler.report)));
    if (!script || !section) continue;
    sources.push({
      file: load.name,
      fingerprint: fingerprintOf(script),
      section,
      identity: identityOf(load),
      isChange: isChange(script),
      item: load.item ?? 0,
    });
  }
  return { version, transaction, runAs, perInstance, released, sources };
}

function editedPlansOf(plans: readonly CurrentPlan[], folder: BuiltFolder): DiffRecord["plans"] {
  const lastListings = new Map(plans.flatMap((it) => it.sources).map((it) => [it.identity, it]));
  return plans.flatMap((plan) => {
    const version = formatVersion(plan.version);
    const sealed = folder.seals.get(version)?.sources;
    if (!sealed) return [];
    const recorded = folder.diff.plans.find((each) => each.version === version)?.sources ?? sealed;
    const sources = plan.sources.map((source, index): SealedSource => {
      const { file, fingerprint, identity } = source;
      if (lastListings.get(identity) === source) return { file, fingerprint };
      // The later listing carries the edit. If that listing is removed, the edit must be noticed.
      const before = sealed[index];
      const isKnown = before?.file === file && before.fingerprint === recorded[index]?.fingerprint;
      return isKnown ? before : { file, fingerprint: UNKNOWN_FINGERPRINT };
    });
    const isSame =
      sources.length === sealed.length &&
      sources.every(({ fingerprint }, index) => fingerprint === sealed[index]?.fingerprint);
    return isSame ? [] : { version, sources };
  });
}
