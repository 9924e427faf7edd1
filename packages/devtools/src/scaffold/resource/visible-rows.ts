import { type KnownTable, pathOf, type Survey } from "../project/survey.ts";
import { API_SCHEMA, DATA_SCHEMA, fitName } from "../sql/names.ts";
import { operationsOf, type Resource, SOFT_DELETE_COLUMN } from "./model.ts";

/**
 * The conditions under which the application sees a row of another table. A base filter has bare
 * column names, so that table must be the innermost one in the query.
 */
export function visibleRows(survey: Survey, table: KnownTable, alias: string): string[] {
  const filter = survey.declarations.get(pathOf(table))?.base_filter;
  return [
    ...(table.columns.has(SOFT_DELETE_COLUMN) ? [`${alias}.${SOFT_DELETE_COLUMN} IS NULL`] : []),
    ...(filter === undefined ? [] : [`(${filter})`]),
  ];
}

/** Adds the view in which the application finds the records to restore or purge. */
export function addDeletedView(resource: Resource): void {
  const { declaration, survey } = resource;
  const can = operationsOf(resource);
  if (!declaration.soft_delete || !can.select || !can.delete) return;
  const name = fitName(declaration.name, "_deleted");
  const path = `${API_SCHEMA}.${name}`;
  if (
    survey.views.has(path) ||
    survey.tables.has(path) ||
    survey.tables.has(`${DATA_SCHEMA}.${name}`)
  ) {
    resource.warn(["soft_delete"], `The project has ${name} already. msdb leaves that view out.`);
  } else resource.deletedView = name;
}
