import type { ErrorPath } from "@msdb/errors";
import { ScaffoldError } from "../scaffold/errors.ts";
import { findTable, surveyOf } from "../scaffold/project/survey.ts";
import { declareTable } from "../scaffold/resource/declare-table.ts";
import { entriesOf, isKey } from "../scaffold/resource/entries.ts";
import { assertNoMistakes, type Declared, type Findings } from "../scaffold/resource/findings.ts";
import { earlierRequest } from "./earlier-request.ts";
import type { ScaffoldEditResult } from "./edit-sources.ts";
import {
  readProjectSources,
  requireScaffolded,
  type ScaffoldEditOptions,
  sectionsOf,
} from "./project.ts";
import { regenerate } from "./regenerate.ts";

export interface ScaffoldColumnOptions extends ScaffoldEditOptions {
  /** A table that `scaffoldTable` or `scaffoldResource` wrote. */
  table: string;
  /** As for `scaffoldTable`: `colour=text:default=green`. */
  columns: readonly string[];
}

/** Adds columns to a scaffolded table, its view and its functions. */
export async function scaffoldColumn(options: ScaffoldColumnOptions): Promise<ScaffoldEditResult> {
  const { table: name, columns } = options;
  if (columns.length === 0)
    throw new ScaffoldError("invalid_argument", "Give a column, as in colour=text.");
  const project = await readProjectSources(options);
  const findings: Findings = { mistakes: [], warnings: [] };
  const request = await earlierRequest(project, await requireScaffolded(project, name), findings);

  const given = declareTable({ name, columns }, findings);
  const entries = entriesOf(given.declaration);
  const existing = findTable(surveyOf(sectionsOf(project.sources)), name)?.columns;
  const earlier = { ...request.declared.declaration.attributes, ...request.addedColumns };
  for (const entry of entries) {
    if (existing?.has(entry.name) || entry.given in earlier) {
      given.mistake(entry.path, `${name} has that column already. Choose another name.`);
    } else if (isKey(entry)) {
      given.mistake(entry.path, `${name} has its key already. Remove the flag.`);
    }
  }
  assertNoMistakes(findings);

  const { attributes } = given.declaration;
  const reporterOf = ([section, column = ""]: ErrorPath): Declared =>
    section === "attributes" && column in attributes ? given : request.declared;
  const declared: Declared = {
    ...request.declared,
    mistake: (path, message) => reporterOf(path).mistake(path, message),
    warn: (path, message) => reporterOf(path).warn(path, message),
  };
  const addedColumns = { ...request.addedColumns, ...attributes };
  const change = `add_${name}_${entries[0]?.given}`.slice(0, 90);
  return regenerate(project, [{ ...request, declared, addedColumns }], findings, {
    ...options,
    name: change,
  });
}
