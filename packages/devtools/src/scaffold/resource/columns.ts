import type { ErrorPath } from "@msdb/errors";
import { type ColumnType, canBeIndexed, readType } from "../sql/column-type.ts";
import { claimName, inWords } from "../sql/names.ts";
import { addDefaults } from "./defaults.ts";
import { type Entry, entriesOf, isKey } from "./entries.ts";
import { addForeignKey, addShownName, parentOf } from "./foreign-keys.ts";
import { type Column, claimColumnName, type Resource, UUID } from "./model.ts";
import { checkEnum } from "./references.ts";
import { addIdentity } from "./rules.ts";
import { DIAGNOSTIC_COLUMNS, ID, LOCK, SOFT_DELETE } from "./standard-columns.ts";
import { addValueConstraints } from "./value-constraints.ts";

/** Adds the attributes and belongs-to relationships, with their own constraints and indexes. */
export function addColumns(resource: Resource): void {
  const { declaration, table } = resource;
  const entries = entriesOf(declaration);
  const last = [
    declaration.optimistic_lock ? LOCK : [],
    declaration.soft_delete ? SOFT_DELETE : [],
  ];
  if (!entries.some(isKey)) resource.key.push(ID);
  for (const { name, type } of [...resource.key, ...last.flat(), ...DIAGNOSTIC_COLUMNS]) {
    table.columns.set(name, type);
    resource.columnNames.add(name);
  }
  for (const entry of entries) addColumn(resource, entry);
  resource.columns.push(...last.flat());
}

/** The type, or `undefined` after reporting that it is none. */
export function typeNamed(
  resource: Resource,
  written: string,
  path: ErrorPath,
): ColumnType | undefined {
  const type = readType(written, resource.survey.types);
  if ("problem" in type) return void resource.mistake(path, type.problem);
  if (type.foreignSchema) {
    resource.warn(
      path,
      `No plan seems to create the type ${type.sql}. If an extension has it, list that in the application's extensions.`,
    );
  }
  return type;
}

function addColumn(resource: Resource, entry: Entry): void {
  const { given, name, path, typePath, attribute, target } = entry;
  const isFree = claimColumnName(resource, name, path);
  const parent = target?.kind === "ref" ? parentOf(resource, entry) : undefined;
  if (target?.kind === "enum") checkEnum(resource, target.name, typePath);
  const plainType = target ? undefined : typeNamed(resource, attribute.type, typePath);
  const type = target?.kind === "enum" ? UUID : (plainType ?? parent?.type);
  if (!type || !isFree) return void resource.faulty.add(given);

  const column: Column = {
    name,
    type,
    description: attribute.description ?? descriptionOf(entry),
    required: attribute.required || attribute.identity || isKey(entry),
    access: accessOf(entry),
    enum: target?.kind === "enum" ? target.name : undefined,
    isIdentity: attribute.identity,
    isSensitive: attribute.sensitive,
  };
  checkFlags(resource, entry, column);
  addDefaults(resource, column, attribute, path);
  resource.columns.push(column);
  resource.table.columns.set(name, type);
  if (isKey(entry)) resource.key.push(column);

  addValueConstraints(resource, column, attribute.constraints, [...path, "constraints"]);
  if (target) addForeignKey(resource, entry, column, parent);
  if (attribute.by_name !== false) addShownName(resource, entry, column, parent);
  if (attribute.unique) {
    addIdentity(resource, { name: given, columns: [column] }, [...path, "unique"]);
  }
  if (target || attribute.index) {
    const index = claimName(resource.survey.names, `${resource.table.name}_${name}`, "_idx");
    resource.indexes.push({ name: index, columns: [name], isLiveKey: false });
  }
}

function descriptionOf({ name, target }: Entry): string {
  if (target?.kind === "ref") return `Refers to a record of ${target.name}.`;
  return target ? `An item of the enum ${target.name}.` : `${inWords(name)}.`;
}

function accessOf(entry: Entry): Column["access"] {
  const { attribute } = entry;
  if (attribute.private) return "none";
  if (attribute.read_only || attribute.identity) return "read";
  return isKey(entry) ? "create" : "write";
}

function checkFlags(resource: Resource, entry: Entry, { type }: Column): void {
  const { attribute, target, path } = entry;
  const problems = {
    index:
      attribute.index &&
      !canBeIndexed(type) &&
      `PostgreSQL has no plain index for ${type.sql}. Remove the flag.`,
    primary_key:
      isKey(entry) && !canBeIndexed(type) && `${type.sql} cannot be a key. Use another type.`,
    private:
      isKey(entry) && attribute.private && "The view needs the key. Remove the flag private.",
    identity:
      attribute.identity &&
      (target !== undefined || type.family !== "integer" || type.isArray) &&
      "An identity column counts. Make it smallint, integer or bigint.",
  };
  for (const [key, problem] of Object.entries(problems)) {
    if (problem) resource.mistake([...path, key], problem);
  }
}
