import { formatVersion, locate } from "@msdb/migration";
import { type Compiler, plansOf, scriptOf } from "../../plan-compiler.ts";
import type { CompiledType } from "../../project-drafts.ts";
import { fingerprintOf } from "../../releases/fingerprint.ts";
import type { LintFinding, Rule } from "../rule.ts";
import { silencingIn } from "../silencing.ts";

/** The build leaves down halves out of drafts, so only `releasedDownHalves` has findings. */
export const downHalf: Rule = { name: "down-half", check: () => [] };

/** The down halves that an older msdb built into migrations that are now released. */
export async function releasedDownHalves(
  compiler: Compiler,
  { type, folder }: CompiledType,
): Promise<LintFinding[]> {
  const findings: LintFinding[] = [];
  for (const plan of plansOf(compiler, type)) {
    const version = formatVersion(plan.version);
    const seal = folder.seals.get(version);
    for (const load of seal ? plan.loads : []) {
      const { bothHalves, marks } = (await scriptOf(compiler, load)) ?? {};
      const down = marks?.downs[0];
      if (!bothHalves || !down) continue;
      const withDownHalf = fingerprintOf(bothHalves);
      if (!seal?.sources.some(({ fingerprint }) => fingerprint === withDownHalf)) continue;
      const first = bothHalves.statements.findIndex(({ offset }) => offset > down.offset);
      if (silencingIn(bothHalves)(first, downHalf.name)) continue;
      findings.push({
        rule: downHalf.name,
        message:
          `The released migration ${version} holds this down half of ${down.tool}, ` +
          "so every database runs it right after the up half.",
        remedy:
          "A released migration never changes. Restore what the down half undid in a new build " +
          "plan. Then add to this source the comment -- msdb:ignore-file down-half",
        type,
        version,
        location: locate(bothHalves.file, bothHalves.text, down.offset),
      });
    }
  }
  return findings;
}
