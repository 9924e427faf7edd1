import { declarationSchema } from "../declaration.ts";
import { addToPlan, ifMissing, type ScaffoldResult } from "../project/add-to-plan.ts";
import { readRecords, type ScaffoldRecord, writeRecord } from "../project/records.ts";
import { findTable, type Survey, surveyProject } from "../project/survey.ts";
import { openTarget, type SourceOptions, type Target } from "../project/target.ts";
import { DATA_SCHEMA } from "../sql/names.ts";
import { SOURCE_TABLE } from "./entries.ts";
import { assertNoMistakes, type Declared, type Findings } from "./findings.ts";
import type { Resource } from "./model.ts";
import { resolveResources } from "./resolve.ts";
import { type Source, sourcesOf } from "./sources.ts";

/** Writes the sources of all the declarations, or throws all their mistakes. */
export async function addResources(
  options: SourceOptions,
  declared: readonly Declared[],
  findings: Findings,
): Promise<ScaffoldResult> {
  const target = await openTarget(options);
  const survey = addRecorded(await surveyProject(target), await readRecords(target));
  const all = [...declareSource(declared, survey), ...declared];
  const resources = resolveResources(all, survey);
  assertNoMistakes(findings);

  const sources = sourcesOf(resources, target);
  return addToPlan(target, {
    files: Object.fromEntries(sources.map(({ file, text }) => [file, text])),
    components: componentsFor(target, survey, resources),
    warnings: findings.warnings,
    async finish(replace) {
      for (const one of all) {
        const files = generatedFiles(one, sources, target);
        await writeRecord(
          target,
          { declaration: one.declaration, addedColumns: {}, files },
          replace,
        );
      }
    },
  });
}

/** Adds the declarations of the surveyed tables, for their base filters and relationships. */
export function addRecorded(survey: Survey, records: readonly ScaffoldRecord[]): Survey {
  for (const { declaration } of records) {
    const path = `${DATA_SCHEMA}.${declaration.name}`;
    if (survey.tables.has(path)) survey.declarations.set(path, declaration);
  }
  return survey;
}

/** The components of msdb's that these resources need and the plans lack. */
export function componentsFor(
  target: Target,
  survey: Survey,
  resources: readonly Resource[],
): string[] {
  const usesEnums = resources.some(({ columns }) => columns.some((column) => column.enum));
  return [
    ...ifMissing(target, survey, usesEnums ? "enums" : "comments"),
    ...ifMissing(target, survey, "api_views"),
  ];
}

/** The sources of one declaration and its links, as its record holds them. */
export function generatedFiles(
  { declaration }: Declared,
  sources: readonly Source[],
  { folder }: Target,
): ScaffoldRecord["files"] {
  const own = sources.filter(
    ({ resource }) => (resource.link?.owner ?? resource).declaration === declaration,
  );
  return Object.fromEntries(
    own.map(({ file, text }) => [file.slice(folder.length + 1), text.split("\n")]),
  );
}

/** The table of sources, if a declaration needs it and the project has none. */
export function declareSource(declared: readonly Declared[], survey: Survey): Declared[] {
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
