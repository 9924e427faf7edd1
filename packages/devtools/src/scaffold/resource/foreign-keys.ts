import { type KnownTable, pathOf } from "../project/survey.ts";
import { type ColumnType, equalsOf } from "../sql/column-type.ts";
import { API_SCHEMA, claimName, getterName, suggestion } from "../sql/names.ts";
import { identifier, qualified } from "../sql/text.ts";
import type { Entry } from "./entries.ts";
import { type Column, claimColumnName, type Resource } from "./model.ts";
import { tableNamed } from "./references.ts";
import { TEXT } from "./standard-columns.ts";
import { visibleRows } from "./visible-rows.ts";

/** The column that a foreign key refers to. */
export interface Parent {
  table: KnownTable;
  column: string;
  type: ColumnType;
}

const ON_DELETE = { restrict: "", cascade: " ON DELETE CASCADE", set_null: " ON DELETE SET NULL" };

const ENUM_ITEMS = "ms_syst_data.syst_enum_items";

/** What the entry refers to, or `undefined` after reporting why it cannot. */
export function parentOf(resource: Resource, entry: Entry): Parent | undefined {
  const table = tableNamed(resource, entry.target?.name ?? "", entry.typePath);
  if (!table) return undefined;
  const { references } = entry.reference;
  if (references === undefined && table.key.length !== 1) {
    const message = `${pathOf(table)} has no primary key of one column to refer to. Give it one, or name a unique column with references = "…".`;
    return void resource.mistake(entry.typePath, message);
  }
  const column = references ?? table.key[0] ?? "";
  const type = table.columns.get(column);
  if (references !== undefined && table.unique.get(column) !== "all") {
    const message = type
      ? `A foreign key needs a column that is unique among all rows, and ${table.name}.${column} is not. Make it unique, or refer to another column.`
      : `${table.name} has no column "${column}".${suggestion(column, table.columns.keys())}`;
    return void resource.mistake([...entry.path, "references"], message);
  }
  return type && { table, column, type };
}

/** Without a parent, the column holds an item of an enum. */
export function addForeignKey(
  resource: Resource,
  { path, reference }: Entry,
  column: Column,
  parent: Parent | undefined,
): void {
  const { table, survey, declaration } = resource;
  const { on_delete: onDelete = "restrict", not_found_message: message } = reference;
  if (onDelete === "set_null" && column.required) {
    const problem = "A required reference cannot be set to NULL. Use restrict or cascade.";
    resource.mistake([...path, "on_delete"], problem);
  }
  const name = claimName(survey.names, `${table.name}_${column.name}`, "_fk");
  const target = parent
    ? `${qualified(parent.table)} (${identifier(parent.column)})`
    : `${ENUM_ITEMS} (id)`;
  const isSelfReference = parent?.table === table;
  resource.constraints.push({
    name,
    sql: `FOREIGN KEY (${identifier(column.name)})\n        REFERENCES ${target}${ON_DELETE[onDelete]}`,
    isDeferrable: isSelfReference,
    message,
  });
  if (!parent) return;
  table.references.set(column.name, {
    table: pathOf(parent.table),
    column: parent.column,
    constraint: name,
  });
  if (declaration.soft_delete && onDelete === "restrict" && !isSelfReference) {
    resource.restrictingReferences.push({ column, parent });
  }
}

/** Adds the view column by which the application gives and sees the parent: `farm_name`. */
export function addShownName(
  resource: Resource,
  { given, attribute, path: entryPath }: Entry,
  column: Column,
  parent: Parent | undefined,
): void {
  const path = [...entryPath, "by_name"];
  const by = typeof attribute.by_name === "string" ? attribute.by_name : "name";
  const name = `${given.replace(/_id$/, "")}_${by}`;
  const problem = shownNameProblem(resource, column, parent, by);
  if (problem) resource.mistake(path, problem);
  if (problem || !claimColumnName(resource, name, path)) return;

  const stored = `stored.${identifier(column.name)}`;
  const wanted = `NEW.${identifier(name)}`;
  if (!parent) {
    resource.shownNames.push({
      name,
      column,
      type: TEXT,
      description: `The label of the item of the enum ${column.enum}.`,
      sql: `(SELECT related.external_name FROM ${ENUM_ITEMS} AS related\n        WHERE related.id = ${stored})`,
      lookup: `${API_SCHEMA}.${getterName(column.enum ?? "")}(${wanted})`,
    });
    return;
  }
  const type = parent.table.columns.get(by) ?? TEXT;
  const [key, label] = [parent.column, by].map((other) => `related.${identifier(other)}`);
  const from = `FROM ${qualified(parent.table)} AS related`;
  const conditions = [
    `${label} ${equalsOf(type)} ${wanted}`,
    ...visibleRows(resource.survey, parent.table, "related"),
  ];
  resource.shownNames.push({
    name,
    column,
    type,
    description: `The ${by} of the record of ${parent.table.name}.`,
    sql: `(SELECT ${label} ${from}\n        WHERE ${key} = ${stored})`,
    lookup: `(\n            SELECT ${key} ${from}\n            WHERE ${conditions.join(" AND ")})`,
    parent: { table: parent.table.name, by },
  });
}

function shownNameProblem(
  { survey }: Resource,
  column: Column,
  parent: Parent | undefined,
  by: string,
): string | undefined {
  if (column.access === "none")
    return "The view shows nothing of a private column. Remove by_name.";
  if (parent) {
    return parent.table.unique.has(by)
      ? undefined
      : `${parent.table.name} has no unique column "${by}". Make it unique, or name another with by_name.`;
  }
  if (column.enum === undefined) return "Only a reference or an enum has a name. Remove by_name.";
  if (by !== "name") return "An enum's item is shown by its label. Give by_name no column.";
  const getter = `${API_SCHEMA}.${getterName(column.enum)}`;
  return survey.routines.has(getter)
    ? undefined
    : `by_name needs ${getter}. Scaffold the enum first.`;
}
