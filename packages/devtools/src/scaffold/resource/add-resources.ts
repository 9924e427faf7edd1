import { type MsdbError, toError } from "@msdb/errors";
import { addToPlan, ifMissing, type ScaffoldResult } from "../project/add-to-plan.ts";
import { surveyProject } from "../project/survey.ts";
import { openTarget, type SourceOptions } from "../project/target.ts";
import type { Declared, Findings } from "./findings.ts";
import { resolveResources } from "./resolve.ts";
import { sourcesOf } from "./sources.ts";

/** Writes the sources of all the declarations, or throws all their mistakes. */
export async function addResources(
  options: SourceOptions,
  declared: readonly Declared[],
  { mistakes, warnings }: Findings,
): Promise<ScaffoldResult> {
  const target = await openTarget(options);
  const survey = await surveyProject(target);
  const resources = resolveResources(declared, survey);
  const sources = mistakes.length === 0 ? sourcesOf(resources, target) : {};
  if (mistakes.length > 0) throw toError(inReadingOrder(mistakes));

  const usesEnums = resources.some(({ columns }) => columns.some((column) => column.enum));
  const components = ifMissing(target, survey, usesEnums ? "enums" : "comments");
  return addToPlan(target, { files: sources, components, warnings });
}

function inReadingOrder(mistakes: readonly MsdbError[]): MsdbError[] {
  const files = mistakes.map(({ context }) => context.file);
  const distinct = new Map(mistakes.map((mistake) => [mistake.message, mistake]));
  return [...distinct.values()].sort(
    ({ context: a }, { context: b }) =>
      files.indexOf(a.file) - files.indexOf(b.file) || Number(a.line ?? 0) - Number(b.line ?? 0),
  );
}
