import type { ErrorPath } from "@msdb/errors";
import type { ReadAction } from "../declaration.ts";
import type { ColumnType } from "../sql/column-type.ts";
import { API_SCHEMA, fitName, inWords, nameProblem } from "../sql/names.ts";
import { literal } from "../sql/text.ts";
import { typeNamed } from "./columns.ts";
import { valueFor } from "./defaults.ts";
import type { Column, Resource } from "./model.ts";
import { valueChecksOf } from "./value-constraints.ts";

/** A function that the application calls, with what its template needs. */
export interface Routine {
  name: string;
  template: string;
  description: string;
  parameters: Parameter[];
  /** Not granted to the application. */
  isPrivate?: boolean;
  /** For its template alone. */
  values?: object;
}

export interface Parameter {
  name: string;
  type: string;
  description: string;
  /** As SQL. A parameter without a default must be given. */
  default?: string;
}

/** A condition that a function tests. As in a CHECK constraint, NULL passes. */
export interface Check {
  name: string;
  sql: string;
  /** As an SQL string. */
  message: string;
  errcode: string;
}

/** PostgreSQL's FUNC_MAX_ARGS. */
const MOST_PARAMETERS = 100;

export function parameterName(name: string): string {
  return fitName(`p_${name}`);
}

export function parameterFor(
  { name, type }: Pick<Column, "name" | "type">,
  sql?: string,
): Parameter {
  const description = `The record's \`${name}\`.`;
  return { name: parameterName(name), type: parameterType(type), description, default: sql };
}

/** A bare number is an integer, which PostgreSQL does not pass as a smallint. */
function parameterType(type: ColumnType): string {
  return type.base === "int2" && !type.isArray ? "integer" : type.sql;
}

export const CLEAR: Parameter = {
  name: "p_set_null",
  type: "text[]",
  description: "The columns to set to NULL. A parameter that is NULL leaves its column as it is.",
  default: "'{}'",
};

export function requiredCheck(name: string, sql: string): Check {
  const message = literal(`${name} is required.`);
  return { name, sql: `num_nonnulls(${sql}) = 1`, message, errcode: "not_null_violation" };
}

export interface Arguments {
  parameters: Parameter[];
  /** The parameters whose text is trimmed. */
  trimmed: string[];
  checks: Check[];
}

/** The parameters for the declared arguments. Expressions know the argument `x` as `p_x`. */
export function argumentsOf(
  resource: Resource,
  declared: ReadAction["arguments"],
  owner: ErrorPath,
): Arguments {
  const result: Arguments = { parameters: [], trimmed: [], checks: [] };
  for (const [given, argument] of Object.entries(declared)) {
    const path = [...owner, "arguments", given];
    const problem = nameProblem(given, "argument");
    if (problem) resource.mistake(path, problem);
    const name = parameterName(given);
    const type = typeNamed(resource, argument.type, [...path, "type"]);
    const value =
      type && argument.default !== undefined
        ? valueFor(resource, { type }, argument.default, [...path, "default"])
        : undefined;
    result.parameters.push({
      name,
      type: type ? parameterType(type) : "",
      description: argument.description ?? `${inWords(given)}.`,
      default: value ?? (argument.required ? undefined : "NULL"),
    });
    if (!type) continue;

    if (argument.constraints.trim) result.trimmed.push(name);
    if (argument.required) result.checks.push(requiredCheck(given, name));
    const at = [...path, "constraints"];
    for (const check of valueChecksOf(resource, { name, type }, argument.constraints, at)) {
      result.checks.push({
        name: `${given}_${check.rule}`,
        sql: check.sql,
        message: literal(check.message ?? `${given} breaks its constraint ${check.rule}.`),
        errcode: "check_violation",
      });
    }
  }
  return result;
}

/** Adds the function unless something is in its way, and returns what is. */
export function addRoutine(resource: Resource, routine: Routine): string | undefined {
  const path = `${API_SCHEMA}.${routine.name}`;
  const names = routine.parameters.map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) < index);
  if (resource.survey.routines.has(path)) return `The project has a function ${path} already.`;
  if (repeated) return `${path} would have two parameters named ${repeated}.`;
  if (names.length > MOST_PARAMETERS) {
    return `${path} would have ${names.length} parameters, and PostgreSQL allows ${MOST_PARAMETERS}.`;
  }
  resource.survey.routines.add(path);
  // PostgreSQL wants a default for every parameter after the first default.
  const first = routine.parameters.findIndex((parameter) => parameter.default !== undefined);
  const parameters = routine.parameters.map((parameter, index) =>
    first >= 0 && index > first
      ? { ...parameter, default: parameter.default ?? "NULL" }
      : parameter,
  );
  resource.routines.push({ ...routine, parameters });
  return undefined;
}

/** Adds the function of a named action or a calculation, or reports why it cannot be added. */
export function addDeclaredRoutine(resource: Resource, routine: Routine, path: ErrorPath): void {
  const hidden = routine.parameters.find(({ name }) => resource.columnNames.has(name));
  const obstacle = hidden
    ? `The column ${hidden.name} would hide the parameter of that name.`
    : addRoutine(resource, routine);
  const problem =
    nameProblem(routine.name, "function") ?? (obstacle && `${obstacle} Choose another name.`);
  if (problem) resource.mistake(path, problem);
}
