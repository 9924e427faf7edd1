import type { ErrorPath } from "@msdb/errors";
import { type KnownTable, pathOf } from "../project/survey.ts";
import { type ColumnType, canBeIndexed, readType } from "../sql/column-type.ts";
import { constantOf } from "../sql/constant.ts";
import { expressionProblems } from "../sql/expression.ts";
import { claimName, inWords, nameProblem } from "../sql/names.ts";
import { identifier, qualified } from "../sql/text.ts";
import { type Attribute, attributeSchema } from "./declaration.ts";
import {
  type Column,
  idColumnName,
  LOCK_COLUMN,
  type Resource,
  SOFT_DELETE_COLUMN,
  UUID,
} from "./model.ts";
import { checkEnum, enumItem, tableNamed } from "./references.ts";
import { addIdentity } from "./rules.ts";
import { addValueConstraints } from "./value-constraints.ts";

const SYSTEM_COLUMNS = ["ctid", "xmin", "xmax", "cmin", "cmax", "tableoid"];

const TIMESTAMP: ColumnType = {
  sql: "timestamptz",
  base: "timestamptz",
  family: "time",
  isArray: false,
};
const BIGINT: ColumnType = { sql: "bigint", base: "int8", family: "integer", isArray: false };
const TEXT: ColumnType = { sql: "text", base: "text", family: "text", isArray: false };

/** The columns that the core component's trigger maintains, with their defaults. */
export const DIAGNOSTIC_COLUMNS: Column[] = (
  [
    ["diag_timestamp_created", TIMESTAMP, "now()", "read"],
    ["diag_role_created", TEXT, "session_user", "none"],
    ["diag_timestamp_modified", TIMESTAMP, "now()", "read"],
    ["diag_wallclock_modified", TIMESTAMP, "clock_timestamp()", "none"],
    ["diag_role_modified", TEXT, "session_user", "none"],
    ["diag_row_version", BIGINT, "1", "read"],
    ["diag_update_count", BIGINT, "0", "none"],
  ] as const
).map(([name, type, sql, access]) => ({
  name,
  type,
  default: sql,
  access,
  required: true,
  description: "",
}));

const LOCK: Column = {
  name: LOCK_COLUMN,
  type: { ...BIGINT, sql: "integer", base: "int4" },
  default: "1",
  required: true,
  access: "read",
  description: "Counts the updates. Each one sets it to the value that was read, plus one.",
};

const SOFT_DELETE: Column = {
  name: SOFT_DELETE_COLUMN,
  type: TIMESTAMP,
  required: false,
  access: "none",
  description: "When the record was deleted. The API view hides such records.",
};

const ON_DELETE = { restrict: "", cascade: " ON DELETE CASCADE", set_null: " ON DELETE SET NULL" };

const ENUM_ITEMS = "ms_syst_data.syst_enum_items (id)";

/** Adds the attributes and belongs-to relationships, with their own constraints and indexes. */
export function addColumns(resource: Resource): void {
  const { attributes, belongs_to, optimistic_lock, soft_delete } = resource.declaration;
  const last = [optimistic_lock ? LOCK : [], soft_delete ? SOFT_DELETE : []].flat();
  for (const { name, type } of [...last, ...DIAGNOSTIC_COLUMNS])
    resource.table.columns.set(name, type);

  for (const [name, attribute] of Object.entries(attributes)) {
    addColumn(resource, attribute, ["attributes", name], "");
  }
  for (const [name, { table, on_delete, ...flags }] of Object.entries(belongs_to)) {
    const path = ["belongs_to", name] as const;
    if (on_delete === "set_null" && flags.required) {
      resource.mistake(
        [...path, "on_delete"],
        "A required reference cannot be set to NULL. Use restrict or cascade.",
      );
    }
    addColumn(
      resource,
      attributeSchema.parse({ ...flags, type: `ref:${table}` }),
      path,
      ON_DELETE[on_delete],
    );
  }
  resource.columns.push(...last);
}

/** Whether a new column of the table or its view can have that name. Otherwise says why not. */
export function isFreeName(resource: Resource, name: string, path: ErrorPath): boolean {
  const computed = [...resource.aggregates, ...resource.calculations];
  const isTaken =
    resource.table.columns.has(name) ||
    SYSTEM_COLUMNS.includes(name) ||
    computed.some((other) => other.name === name);
  const problem = isTaken
    ? `The table has a column "${name}" already. Remove or rename this one.`
    : nameProblem(name, "column");
  if (problem) resource.mistake(path, problem);
  return !problem;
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

function addColumn(
  resource: Resource,
  attribute: Attribute,
  path: readonly ["attributes" | "belongs_to", string],
  onDelete: string,
): void {
  const [section, given] = path;
  const [, kind, subject = ""] = /^(ref|enum):(.*)$/s.exec(attribute.type) ?? [];
  const name = kind ? idColumnName(given) : given;
  const isFree = isFreeName(resource, name, path);
  const typePath = [...path, section === "attributes" ? "type" : "table"];
  const parent = kind === "ref" ? tableNamed(resource, subject, typePath) : undefined;
  if (kind === "enum") checkEnum(resource, subject, typePath);
  const plainType = kind ? undefined : typeNamed(resource, attribute.type, typePath);
  const type = kind === "enum" ? UUID : (plainType ?? parent?.columns.get(parent.key[0] ?? ""));
  if (!type || !isFree) return void resource.faulty.add(given);

  const meaning = {
    ref: `Refers to a record of ${subject}.`,
    enum: `An item of the enum ${subject}.`,
  };
  const column: Column = {
    name,
    type,
    required: attribute.required,
    enum: kind === "enum" ? subject : undefined,
    description: attribute.description ?? meaning[kind as "ref" | "enum"] ?? `${inWords(name)}.`,
    access: attribute.private ? "none" : attribute.read_only ? "read" : "write",
  };
  column.default = defaultOf(resource, column, attribute, path);
  resource.columns.push(column);
  resource.table.columns.set(name, type);

  addValueConstraints(resource, column, attribute.constraints, [...path, "constraints"]);
  if (kind) addForeignKey(resource, name, parent, onDelete);
  if (parent && parent !== resource.table) resource.parents.set(parent, typePath);
  if (attribute.unique)
    addIdentity(resource, { name: given, columns: [column] }, [...path, "unique"]);
  if (attribute.index && !canBeIndexed(type)) {
    resource.mistake(
      [...path, "index"],
      `PostgreSQL has no plain index for ${type.sql}. Remove the flag.`,
    );
  } else if (kind || attribute.index) {
    const index = claimName(resource.survey.names, `${resource.table.name}_${name}`, "_idx");
    resource.indexes.push({ name: index, columns: [name], isLiveKey: false });
  }
}

function addForeignKey(
  resource: Resource,
  column: string,
  parent: KnownTable | undefined,
  onDelete: string,
): void {
  const target = parent ? `${qualified(parent)} (${identifier(parent.key[0] ?? "")})` : ENUM_ITEMS;
  if (parent) resource.table.references.set(column, pathOf(parent));
  resource.constraints.push({
    name: claimName(resource.survey.names, `${resource.table.name}_${column}`, "_fk"),
    sql: `FOREIGN KEY (${identifier(column)})\n        REFERENCES ${target}${onDelete}`,
  });
}

function defaultOf(
  resource: Resource,
  column: Column,
  attribute: Attribute,
  path: ErrorPath,
): string | undefined {
  const { default: value, default_sql: sql } = attribute;
  if (sql !== undefined) {
    const problems = expressionProblems(sql, { columns: [], subqueries: false });
    if (value !== undefined) problems.push("Give default or default_sql, not both.");
    for (const problem of problems) resource.mistake([...path, "default_sql"], problem);
    // The grammar takes only some expressions as a default without brackets.
    return /^[\w.]+(\(\))?$/.test(sql) ? sql : `(${sql})`;
  }
  if (value !== undefined) {
    const constant = column.enum
      ? enumItem(resource, column.enum, String(value))
      : constantOf(value, column.type);
    return "sql" in constant
      ? constant.sql
      : void resource.mistake([...path, "default"], constant.problem);
  }
  if (
    column.required &&
    column.access !== "write" &&
    resource.declaration.actions.includes("create")
  ) {
    const message = `"${column.name}" is required, but no insert through the view can set it. Give it a default.`;
    resource.mistake(path, message);
  }
  return undefined;
}
