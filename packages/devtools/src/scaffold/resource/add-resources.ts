import { type MsdbError, toError } from "@msdb/errors";
import { declarationSchema } from "../declaration.ts";
import { addToPlan, ifMissing, type ScaffoldResult } from "../project/add-to-plan.ts";
import { findTable, type Survey, surveyProject } from "../project/survey.ts";
import { openTarget, type SourceOptions } from "../project/target.ts";
import { SOURCE_TABLE } from "./entries.ts";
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
  const resources = resolveResources([...declareSource(declared, survey), ...declared], survey);
  if (mistakes.length > 0) throw toError(inReadingOrder(mistakes));
  const sources = sourcesOf(resources, target);

  const usesEnums = resources.some(({ columns }) => columns.some((column) => column.enum));
  const components = [
    ...ifMissing(target, survey, usesEnums ? "enums" : "comments"),
    ...ifMissing(target, survey, "api_views"),
  ];
  const files = Object.fromEntries(sources.map(({ file, text }) => [file, text]));
  return addToPlan(target, { files, components, warnings });
}

/** The table of sources, if a declaration needs it and the project has none. */
function declareSource(declared: readonly Declared[], survey: Survey): Declared[] {
  const user = declared.find(({ declaration }) => declaration.source);
  const isDeclared = declared.some(({ declaration }) => declaration.name === SOURCE_TABLE);
  if (!user || isDeclared || findTable(survey, SOURCE_TABLE)) return [];
  const declaration = declarationSchema.parse({
    name: SOURCE_TABLE,
    description: "Where records came from, such as a file or another system.",
    attributes: { name: { type: "text", required: true, unique: true } },
  });
  return [
    {
      declaration,
      faulty: new Set(),
      mistake: (_, message) => user.mistake(["source"], message),
      warn: (_, message) => user.warn(["source"], message),
    },
  ];
}

function inReadingOrder(mistakes: readonly MsdbError[]): MsdbError[] {
  const files = mistakes.map(({ context }) => context.file);
  const distinct = new Map(mistakes.map((mistake) => [mistake.message, mistake]));
  return [...distinct.values()].sort(
    ({ context: a }, { context: b }) =>
      files.indexOf(a.file) - files.indexOf(b.file) || Number(a.line ?? 0) - Number(b.line ?? 0),
  );
}
