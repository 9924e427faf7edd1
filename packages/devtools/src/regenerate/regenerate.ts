import type { Declaration } from "../scaffold/declaration.ts";
import { ScaffoldError } from "../scaffold/errors.ts";
import { readRecords, type ScaffoldRecord } from "../scaffold/project/records.ts";
import { findTable, type Survey, surveyOf } from "../scaffold/project/survey.ts";
import {
  addRecorded,
  componentsFor,
  declareSource,
  generatedFiles,
} from "../scaffold/resource/add-resources.ts";
import { entriesOf } from "../scaffold/resource/entries.ts";
import {
  assertNoMistakes,
  type Declared,
  declaredFor,
  type Findings,
} from "../scaffold/resource/findings.ts";
import { linkOf } from "../scaffold/resource/links.ts";
import { resolveResources } from "../scaffold/resource/resolve.ts";
import { type Source, sourcesOf } from "../scaffold/resource/sources.ts";
import { editSources, type ScaffoldEditResult } from "./edit-sources.ts";
import { onlyAdds } from "./merge.ts";
import {
  inFolderOf,
  type Project,
  type ScaffoldEditOptions,
  type Scaffolded,
  sectionsOf,
} from "./project.ts";
import { presentPart, unrecordedSourcesOf } from "./unrecorded.ts";

/** What one table is to become. */
export interface TableRequest extends Pick<ScaffoldRecord, "addedColumns" | "recovered"> {
  declared: Declared;
  /** `undefined` for a new table. */
  earlier?: Scaffolded;
  /** Set when nothing records the earlier declaration, and the user may have edited this one since. */
  mayDiffer?: boolean;
}

/** Generates the tables anew, and merges the result into their sources. */
export async function regenerate(
  opened: Project,
  requests: readonly TableRequest[],
  findings: Findings,
  options: ScaffoldEditOptions & { name: string },
): Promise<ScaffoldEditResult> {
  const project = inFolderOf(
    opened,
    requests.flatMap(({ earlier }) => earlier ?? []),
  );
  const { target } = project;
  const records = await readRecords(target);
  const surveyWithout = (names: readonly string[], files: readonly string[]): Survey => {
    const isOwn = (file: string): boolean =>
      files.includes(file) || names.some((name) => isSourceOf(name, file));
    const sections = sectionsOf(project.sources).filter(({ file }) => !isOwn(file));
    return addRecorded(surveyOf(sections), records);
  };

  const base = new Map<string, string>();
  for (const request of requests) {
    for (const [file, text] of baseOf(project, request, surveyWithout, findings))
      base.set(file, text);
  }
  const survey = surveyWithout([], [...base.keys()]);
  const declared = requests.map((request) => withAddedColumns(request.declared, request));
  const sourceTable = declareSource(declared, survey);
  const resources = resolveResources([...sourceTable, ...declared], survey);
  assertNoMistakes(findings);

  const sources = sourcesOf(resources, target);
  const wanted = new Map(sources.map(({ file, text }) => [file, text]));
  const isAdding = sources.some(({ file }) => !base.has(file));
  const recordOf = (one: Declared, request?: TableRequest): ScaffoldRecord => ({
    declaration: (request?.declared ?? one).declaration,
    addedColumns: request ? stillAdded(request) : {},
    recovered: request?.recovered,
    files: generatedFiles(one, sources, target),
  });
  return editSources(
    project,
    {
      name: options.name,
      base,
      wanted,
      components: componentsFor(
        isAdding ? target : { ...target, component: undefined },
        survey,
        resources,
      ),
      records: [
        ...sourceTable.map((one) => recordOf(one)),
        ...declared.map((one, index) => recordOf(one, requests[index])),
      ],
      warnings: findings.warnings,
    },
    options,
  );
}

/** The text that msdb generated earlier: from the record, or else generated again. */
function baseOf(
  project: Project,
  request: TableRequest,
  surveyWithout: (names: readonly string[], files: readonly string[]) => Survey,
  findings: Findings,
): Array<[file: string, text: string]> {
  const { declared, earlier, mayDiffer } = request;
  if (!earlier) return [];
  const { record, folder, name } = earlier;
  const recorded = Object.entries(record?.files ?? {}).map(([file, lines]): [string, string] => [
    `${folder}/${file}`,
    lines.join("\n"),
  ]);
  // A recovered declaration has the user's edits in it, so a real one must not replace it outright.
  if (record && (!record.recovered || request.recovered)) return recorded;

  const everything = surveyWithout([], []);
  const declaration = presentPart(declared.declaration, earlier.sources, (table) =>
    Boolean(findTable(everything, table)),
  );
  const own = [
    name,
    ...Object.keys(declaration.many_to_many).map((link) => linkOf(declaration, link).through),
  ];
  const guess = declaredFor(declaration, { mistakes: [], warnings: [] });
  const addedColumns = record?.addedColumns ?? {};
  const resources = resolveResources(
    [withAddedColumns(guess, { declared: guess, addedColumns })],
    surveyWithout(
      own,
      recorded.map(([file]) => file),
    ),
  );
  const sources: Source[] = (record ? sourcesOf : unrecordedSourcesOf)(resources, project.target);
  const base = sources.filter(({ file }) => project.listed.has(file));

  const table = base.find(({ file }) => file === `${folder}/tables/${name}.sql`);
  if (mayDiffer && table && !onlyAdds(table.text, earlier.sources.table))
    throw unclearDifference(name, table.file);
  const view = base.find(({ file }) => file === `${folder}/views/${name}.sql`);
  if (mayDiffer && (table?.text !== earlier.sources.table || view?.text !== earlier.sources.view)) {
    findings.warnings.push(
      `The sources of ${name} differ from its declaration, and nothing records which of the two you ` +
        "edited. msdb kept the differences as your edits of the SQL. Check that they are.",
    );
  }
  return base.map(({ file, text }) => [file, text]);
}

function isSourceOf(table: string, file: string): boolean {
  return new RegExp(`/((tables|views)/${table}|functions/get_${table}_id(_by_\\w+)?)\\.sql$`).test(
    file,
  );
}

/** The columns from `scaffold column` that the declaration has not taken over. */
function stillAdded({
  declared: { declaration },
  addedColumns,
}: TableRequest): Declaration["attributes"] {
  const names = entriesOf(declaration).map(({ name }) => name);
  const added = entriesOf({
    ...declaration,
    attributes: addedColumns,
    belongs_to: {},
    source: false,
  });
  return Object.fromEntries(
    added
      .filter(({ name }) => !names.includes(name))
      .map(({ given, attribute }) => [given, attribute]),
  );
}

function withAddedColumns(declared: Declared, request: TableRequest): Declared {
  const attributes = { ...declared.declaration.attributes, ...stillAdded(request) };
  const { otherColumns } = request.recovered ?? {};
  return { ...declared, otherColumns, declaration: { ...declared.declaration, attributes } };
}

function unclearDifference(name: string, file: string): Error {
  const message =
    `Nothing was written, because ${file} and the declaration of ${name} disagree, and nothing ` +
    "records which of the two you edited. Run `msdb scaffold upgrade` on the declaration as it was " +
    "when you scaffolded it. Then edit the declaration, and run this command again.";
  return new ScaffoldError("edit_conflict", message, { context: { file } });
}
