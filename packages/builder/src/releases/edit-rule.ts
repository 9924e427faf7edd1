import type { MsdbError } from "@msdb/errors";
import { formatVersion, locate, type Migration } from "@msdb/migration";
import { mistake } from "../errors.ts";
import { type Compiler, identityOf, scriptOf } from "../plan-compiler.ts";
import { SHIPPED_PREFIX } from "../plans/catalog.ts";
import type { Load, Plan } from "../plans/expand.ts";
import type { Script } from "../sql/read-script.ts";
import type { BuiltFolder } from "./built-folder.ts";
import { checkChanges, isChange } from "./changes.ts";
import { hasFingerprint } from "./fingerprint.ts";
import type { Seal, SealedSource } from "./released-file.ts";

/**
 * Finds each change to released plans and sources that no migration would carry to a database.
 * It returns the edits that `msdb diff` can carry, and reports the others.
 */
export async function checkReleased(
  compiler: Compiler,
  type: string,
  plans: readonly Plan[],
  folder: BuiltFolder,
): Promise<MsdbError[]> {
  const { isProved, problems } = checkChanges(
    await scriptsOf(compiler, plans, folder),
    folder.diff,
    folder.seals.values(),
  );
  const edits: MsdbError[] = [];
  const unplanned = new Set(folder.seals.keys());
  const loadedLater = new Set<string>();
  for (const plan of plans.toReversed()) {
    const version = formatVersion(plan.version);
    const seal = folder.seals.get(version);
    unplanned.delete(version);
    if (seal) {
      const proved = folder.diff.plans.find((each) => isProved && each.version === version);
      await checkFixedParts(compiler, plan, seal, folder.released.get(version), loadedLater);
      edits.push(...(await editsOf(compiler, plan, (proved ?? seal).sources, loadedLater)));
    }
    if (folder.seals.size > 0) for (const load of plan.loads) loadedLater.add(identityOf(load));
  }
  for (const version of unplanned) {
    const message =
      `Migration ${version} of "${type}" is released, but its build plan is gone. ` +
      "Put the plan back: it says which sources and components the databases already have.";
    compiler.report.add(mistake("edited_release", message));
  }
  // An unproved change voids the whole record, and the edits that it covered are no news.
  return problems.length > 0 ? problems : edits;
}

/** The sources of released plans, then those of drafts. Plans that MuseBMS built are not read. */
async function scriptsOf(
  compiler: Compiler,
  plans: readonly Plan[],
  { seals, released }: BuiltFolder,
): Promise<Array<{ load: Load; script: Script }>> {
  const sources = [];
  for (const { version, loads } of plans) {
    if (released.has(formatVersion(version)) && !seals.has(formatVersion(version))) continue;
    for (const load of loads) {
      const script = await scriptOf(compiler, load);
      if (script) sources.push({ load, script });
    }
  }
  return sources;
}

/** A plan's settings, its changes, backfills and scripts, and msdb's own sources stay as they were released. */
async function checkFixedParts(
  compiler: Compiler,
  plan: Plan,
  seal: Seal,
  migration: Migration | undefined,
  loadedLater: ReadonlySet<string>,
): Promise<void> {
  const settings = { transaction: "transaction", runAs: "run_as", perInstance: "per_instance" };
  for (const [setting, key] of Object.entries(settings) as Array<[keyof typeof settings, string]>) {
    if (!migration || migration[setting] === plan[setting]) continue;
    compiler.report.add(planEdit(plan, `its ${key} has changed`, ""));
    return;
  }
  for (const load of plan.loads) {
    const script = await scriptOf(compiler, load);
    if (!script || !isFixed(load, script) || loadedLater.has(identityOf(load))) continue;
    const isShipped = load.name.startsWith(SHIPPED_PREFIX);
    if (isShipped && !seal.sources.some(({ file }) => file === load.name)) continue;
    if (seal.sources.some(({ fingerprint }) => hasFingerprint(script, fingerprint))) continue;
    const remedy = isShipped
      ? "It comes with msdb: ask for the component's newest version in a new plan, or reinstall msdb."
      : isData(load)
        ? "Databases have already run it. Put the file and its item back, and do the new work in a new plan."
        : "Databases have already run this change. Put it back, and edit the source of the object.";
    compiler.report.add(sourceEdit(plan, script, remedy));
  }
}

function isFixed(load: Load, script: Script): boolean {
  return load.name.startsWith(SHIPPED_PREFIX) || isChange(script) || isData(load);
}

function isData({ backfill, isScript = false }: Load): boolean {
  return backfill !== undefined || isScript;
}

async function editsOf(
  compiler: Compiler,
  plan: Plan,
  accepted: readonly SealedSource[],
  loadedLater: ReadonlySet<string>,
): Promise<MsdbError[]> {
  const change = changeOfList(plan, accepted);
  if (change) return [planEdit(plan, change, " Or run `msdb diff`, which writes that plan.")];
  const edits: MsdbError[] = [];
  for (const [index, load] of plan.loads.entries()) {
    if (loadedLater.has(identityOf(load))) continue;
    const script = await scriptOf(compiler, load);
    if (!script || hasFingerprint(script, accepted[index]?.fingerprint)) continue;
    if (isFixed(load, script) && load.name === accepted[index]?.file) continue;
    const remedy =
      "Run `msdb diff`, which writes the change and adds it to the next plan. If the source can " +
      `run again (CREATE OR REPLACE), you may add "${load.name}" to a new plan instead.`;
    edits.push(sourceEdit(plan, script, remedy));
  }
  return edits;
}

function changeOfList(plan: Plan, accepted: readonly SealedSource[]): string | undefined {
  const before = new Set(accepted.map(({ file }) => file));
  const now = new Set(plan.loads.map(({ name }) => name));
  const added = [...now].find((file) => !before.has(file));
  const removed = [...before].find((file) => !now.has(file));
  if (plan.loads.length > accepted.length) return `it now loads ${added ?? "a source again"}`;
  if (plan.loads.length < accepted.length) return `it has lost ${removed ?? "a source"}`;
  // A new name in an old place is a source that was moved, and its fingerprint decides.
  const isReordered = plan.loads.some(
    ({ name }, index) => before.has(name) && name !== accepted[index]?.file,
  );
  return isReordered ? "the order of its sources has changed" : undefined;
}

function planEdit(plan: Plan, change: string, otherRemedy: string): MsdbError {
  const message =
    `The plan ${formatVersion(plan.version)} is released, but ${change}, which would never reach ` +
    `a database. Put it back as it was, and make the change in a new plan.${otherRemedy}`;
  return mistake("edited_release", message, plan.origin());
}

function sourceEdit(plan: Plan, script: Script, remedy: string): MsdbError {
  const message =
    `This source has changed since it was released in ${formatVersion(plan.version)}, and no ` +
    `migration would carry the change to a database. ${remedy}`;
  const at = locate(script.file, script.text, script.statements[0]?.offset ?? 0);
  return mistake("edited_release", message, at);
}
