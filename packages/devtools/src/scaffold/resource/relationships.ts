import type { ErrorPath } from "@msdb/errors";
import type { HasMany } from "../declaration.ts";
import { findTable, type KnownTable, pathOf, type Survey } from "../project/survey.ts";
import { suggestion } from "../sql/names.ts";
import { identifier } from "../sql/text.ts";
import { entriesOf } from "./entries.ts";
import { linkCondition } from "./links.ts";
import { idColumnName, type Resource } from "./model.ts";
import { checkExpression } from "./rules.ts";
import { orderOf } from "./sort.ts";

/** The rows of another table that belong to a row of this table. */
export interface Relationship {
  table: KnownTable;
  /** Takes the aliases of this table and of the other table. */
  condition(from: string, to: string): string;
  filter?: string;
  sort?: readonly string[];
  /** Only the first row in the order of `sort` belongs. */
  isSingle?: boolean;
  /** The other table's column that refers to this table. */
  column?: string;
}

type Report = (path: ErrorPath, message: string) => void;

/** By name. A relationship with a mistake is `undefined`, and the mistake goes to `report`. */
export function relationshipsOf(
  survey: Survey,
  table: KnownTable,
  report: Report = () => {},
): Map<string, Relationship | undefined> {
  const declaration = survey.declarations.get(pathOf(table));
  const entries = declaration ? entriesOf(declaration) : [];
  const relationships = new Map<string, Relationship | undefined>();
  for (const [column, reference] of table.references) {
    const parent = survey.tables.get(reference.table);
    if (!parent) continue;
    const entry = entries.find(({ name, path }) => name === column && path[0] === "belongs_to");
    const key = identifier(reference.column ?? parent.key[0] ?? "");
    relationships.set(entry?.given ?? column.replace(/_id$/, ""), {
      table: parent,
      condition: (from, to) => `${to}.${key} = ${from}.${identifier(column)}`,
      filter: entry?.reference.filter,
    });
  }
  if (!declaration) return relationships;

  const add = (path: [string, string], relationship: Relationship | undefined): void => {
    const [, name] = path;
    if (relationships.get(name)) report(path, `Two relationships are named "${name}". Rename one.`);
    relationships.set(name, relationship);
  };
  for (const section of ["has_one", "has_many"] as const) {
    for (const [name, declared] of Object.entries(declaration[section])) {
      const found = children(survey, table, declared, (key, message) =>
        report([section, name, key], message),
      );
      add([section, name], found && { ...found, isSingle: section === "has_one" });
    }
  }
  for (const [name, { table: written, filter, sort }] of Object.entries(declaration.many_to_many)) {
    const other = findTable(survey, written);
    const condition = linkCondition(survey, declaration, name);
    add(["many_to_many", name], other && condition && { table: other, condition, filter, sort });
  }
  return relationships;
}

/** Checks the declared relationships, and keeps their messages for the deletes that they block. */
export function addRelationships(resource: Resource): void {
  const { survey, table, declaration } = resource;
  const relationships = relationshipsOf(survey, table, resource.mistake);
  for (const section of ["belongs_to", "has_one", "has_many", "many_to_many"] as const) {
    for (const [name, declared] of Object.entries(declaration[section])) {
      const relationship = relationships.get(name);
      if (!relationship) continue;
      const { table: other, filter, sort = [], column = "" } = relationship;
      const path = [section, name];
      checkExpression(resource, filter, [...other.columns.keys()], [...path, "filter"]);
      orderOf(resource, sort, other, "related", [...path, "sort"]);

      if (section === "has_one" && !other.unique.has(column) && sort.length === 0 && !filter) {
        const message = `${other.name}.${column} is not unique, so several records can belong. Make it unique, or give a sort that puts the wanted record first.`;
        resource.warn(path, message);
      }
      const message = (declared as HasMany).violation_message;
      if (message === undefined) continue;
      const constraint = other.references.get(column)?.constraint;
      if (constraint !== undefined) resource.deleteMessages.push({ name: constraint, message });
      else {
        const problem = `${other.name}.${column} has no foreign key that could fail. Remove the message.`;
        resource.mistake([...path, "violation_message"], problem);
      }
    }
  }
}

function children(
  survey: Survey,
  parent: KnownTable,
  { table: written, column: given, references, filter, sort }: HasMany,
  report: (key: string, message: string) => void,
): Relationship | undefined {
  const table = findTable(survey, written);
  if (!table) {
    const names = [...survey.tables.values()].map(({ name }) => name);
    const message = `No plan creates a table "${written}".${suggestion(written, names)} If it refers to this one, scaffold both declarations in one command.`;
    return void report("table", message);
  }
  const [column, second] =
    given === undefined
      ? [...table.references].flatMap(([name, to]) => (to.table === pathOf(parent) ? name : []))
      : [idColumnName(given), given].filter((name) => table.columns.has(name)).slice(0, 1);
  if (column === undefined || second !== undefined) {
    const message =
      given === undefined
        ? `${written} has ${second ? "several references" : "no reference"} to ${parent.name}. Name its column with column = "…".`
        : `${written} has no column "${given}".${suggestion(given, table.columns.keys())}`;
    return void report("column", message);
  }

  const onlyKey = parent.key.length === 1 ? parent.key[0] : undefined;
  const key = references ?? table.references.get(column)?.column ?? onlyKey;
  if (key === undefined || !parent.columns.has(key)) {
    const message = `Name the column of ${parent.name} that ${written}.${column} refers to, with references = "…".`;
    return void report("references", message);
  }
  const condition = (from: string, to: string): string =>
    `${to}.${identifier(column)} = ${from}.${identifier(key)}`;
  return { table, condition, column, filter, sort };
}
