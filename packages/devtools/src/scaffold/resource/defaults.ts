import type { ErrorPath } from "@msdb/errors";
import type { Attribute } from "../declaration.ts";
import { constantOf } from "../sql/constant.ts";
import { expressionProblems, functionsIn } from "../sql/expression.ts";
import { claimName, PRIVATE_SCHEMA } from "../sql/names.ts";
import type { Column, Resource } from "./model.ts";
import { enumItem } from "./references.ts";

const SEQUENCE_FUNCTIONS = ["nextval", "currval", "setval"];

/** Gives the column its defaults for inserts and for updates. */
export function addDefaults(
  resource: Resource,
  column: Column,
  attribute: Attribute,
  path: ErrorPath,
): void {
  column.default = defaultOf(resource, column, attribute, "default", path);
  column.updateDefault = defaultOf(resource, column, attribute, "update_default", path);
  const isGiven = attribute.default !== undefined || attribute.default_sql !== undefined;
  const isWritable = column.access === "write" || column.access === "create";

  if (attribute.identity && (isGiven || column.updateDefault !== undefined)) {
    resource.mistake(path, "An identity column numbers itself. Remove its default.");
  } else if (column.updateDefault !== undefined && attribute.primary_key) {
    resource.mistake(path, "A key does not change. Remove its update_default.");
  } else if (column.required && !isWritable && !isGiven && !attribute.identity) {
    const message = `"${column.name}" is required, but no insert through the view can set it. Give it a default.`;
    if (resource.declaration.actions.includes("create")) resource.mistake(path, message);
  }

  if (attribute.default_sql !== undefined && needsOwner(resource, attribute.default_sql)) {
    const stem = `default_${resource.table.name}_${column.name}`;
    column.defaultFunction = `${PRIVATE_SCHEMA}.${claimName(resource.survey.names, stem, "")}`;
  }
}

/** A value from the declaration as SQL, or `undefined` after reporting that it does not fit. */
export function valueFor(
  resource: Resource,
  column: Pick<Column, "type" | "enum">,
  value: unknown,
  path: ErrorPath,
): string | undefined {
  const constant = column.enum
    ? enumItem(resource, column.enum, String(value))
    : constantOf(value, column.type);
  return "sql" in constant ? constant.sql : void resource.mistake(path, constant.problem);
}

/** The column's default in a form that the application's roles may run. */
export function callableDefault(column: Column): string | undefined {
  return column.defaultFunction === undefined ? column.default : `${column.defaultFunction}()`;
}

function defaultOf(
  resource: Resource,
  column: Column,
  attribute: Attribute,
  key: "default" | "update_default",
  path: ErrorPath,
): string | undefined {
  const [value, sql] = [attribute[key], attribute[`${key}_sql`]];
  if (sql === undefined) {
    return value === undefined ? undefined : valueFor(resource, column, value, [...path, key]);
  }
  const problems = expressionProblems(sql, { columns: [], subqueries: false });
  if (value !== undefined) problems.push(`Give ${key} or ${key}_sql, not both.`);
  for (const problem of problems) resource.mistake([...path, `${key}_sql`], problem);
  // The grammar takes only some expressions as a default without brackets.
  return /^[\w.]+(\(\))?$/.test(sql) ? sql : `(${sql})`;
}

/** A view's defaults run as the caller, who has no right to a sequence or a private routine. */
function needsOwner({ survey }: Resource, sql: string): boolean {
  return functionsIn(sql).some(({ schema, name }) => {
    if (name === "uuid_generate_v7") return false;
    if (SEQUENCE_FUNCTIONS.includes(name)) return true;
    return schema === undefined ? survey.routines.has(`public.${name}`) : schema !== "pg_catalog";
  });
}
