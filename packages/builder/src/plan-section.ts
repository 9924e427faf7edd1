import { isMsdbError } from "@msdb/errors";
import type { Section } from "@msdb/migration";
import { bundleScript } from "./items/bundle.ts";
import type { Load, Plan } from "./plans/expand.ts";
import type { Report } from "./report.ts";
import type { Script } from "./sql/read-script.ts";
import { sectionOf } from "./sql/section.ts";

/** A source as its plan runs it; `undefined` after reporting its mistakes. */
export async function sectionIn(
  plan: Plan,
  load: Load,
  script: Script,
  report: Report,
): Promise<Section | undefined> {
  try {
    return load.isScript ? await bundleScript(load, script.text) : sqlSectionIn(plan, load, script);
  } catch (error) {
    if (!isMsdbError(error)) throw error;
    report.add(error);
    return undefined;
  }
}

export function sqlSectionIn(plan: Plan, load: Load, script: Script): Section {
  if (!plan.commitsBySource || load.backfill) return sectionOf(script, plan.transaction);
  try {
    const { file, statements } = sectionOf(script, true);
    return {
      file,
      statements: statements.map((each, index) => (index > 0 ? { ...each, joined: true } : each)),
    };
  } catch {
    // A source that cannot run in one transaction, such as a concurrent index build.
    return sectionOf(script, false);
  }
}
