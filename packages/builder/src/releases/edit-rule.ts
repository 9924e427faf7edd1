import { formatVersion, locate, type Migration } from "@msdb/migration";
import { type Compiler, identityOf, scriptOf } from "../compiler.ts";
import { mistake } from "../errors.ts";
import { SHIPPED_PREFIX } from "../plans/catalog.ts";
import type { Load, Plan } from "../plans/expand.ts";
import type { BuiltFolder } from "./built-folder.ts";
import { hasFingerprint } from "./fingerprint.ts";
import type { Seal } from "./released-file.ts";

/** Reports each change to released plans and sources that no migration would carry to a database. */
export async function checkReleased(
  compiler: Compiler,
  type: string,
  plans: readonly Plan[],
  folder: BuiltFolder,
): Promise<void> {
  const unplanned = new Set(folder.seals.keys());
  const loadedLater = new Set<string>();
  for (const plan of plans.toReversed()) {
    const version = formatVersion(plan.version);
    const seal = folder.seals.get(version);
    unplanned.delete(version);
    if (seal) {
      const change = changeOf(plan, seal, folder.released.get(version));
      if (change) {
        const message =
          `The plan ${version} is released, but ${change}, which would never reach a database. ` +
          "Put it back as it was, and make the change in a new plan.";
        compiler.report.add(mistake("edited_release", message, plan.origin()));
      } else await checkSources(compiler, plan, seal, loadedLater);
    }
    if (folder.seals.size > 0) for (const load of plan.loads) loadedLater.add(identityOf(load));
  }
  for (const version of unplanned) {
    const message =
      `Migration ${version} of "${type}" is released, but its build plan is gone. ` +
      "Put the plan back: it says which sources and components the databases already have.";
    compiler.report.add(mistake("edited_release", message));
  }
}

function changeOf(plan: Plan, seal: Seal, migration: Migration | undefined): string | undefined {
  const settings = { transaction: "transaction", runAs: "run_as", perInstance: "per_instance" };
  for (const [setting, key] of Object.entries(settings) as Array<[keyof typeof settings, string]>) {
    if (migration && migration[setting] !== plan[setting]) return `its ${key} has changed`;
  }
  const before = new Set(seal.sources.map(({ file }) => file));
  const now = new Set(plan.loads.map(({ name }) => name));
  const added = [...now].find((file) => !before.has(file));
  const removed = [...before].find((file) => !now.has(file));
  if (plan.loads.length > seal.sources.length) return `it now loads ${added ?? "a source again"}`;
  if (plan.loads.length < seal.sources.length) return `it has lost ${removed ?? "a source"}`;
  // A new name in an old place is a source that was moved, and its fingerprint decides.
  const isReordered = plan.loads.some(
    ({ name }, index) => before.has(name) && name !== seal.sources[index]?.file,
  );
  return isReordered ? "the order of its sources has changed" : undefined;
}

async function checkSources(
  compiler: Compiler,
  plan: Plan,
  seal: Seal,
  loadedLater: ReadonlySet<string>,
): Promise<void> {
  for (const [index, load] of plan.loads.entries()) {
    if (loadedLater.has(identityOf(load))) continue;
    const script = await scriptOf(compiler, load);
    if (!script || hasFingerprint(script, seal.sources[index]?.fingerprint)) continue;
    const message =
      `This source has changed since it was released in ${seal.version}, and no later plan loads ` +
      `it, so the change would never reach a database. ${remedyFor(load)}`;
    const at = locate(script.file, script.text, script.statements[0]?.offset ?? 0);
    compiler.report.add(mistake("edited_release", message, at));
  }
}

function remedyFor({ name }: Load): string {
  if (name.startsWith(SHIPPED_PREFIX)) {
    return "It comes with msdb: ask for the component's newest version in a new plan, or reinstall msdb.";
  }
  return (
    `If it can run again (CREATE OR REPLACE), add "${name}" to a new plan. ` +
    "Otherwise undo the edit, and write the change (ALTER …) as a new source in a new plan."
  );
}
