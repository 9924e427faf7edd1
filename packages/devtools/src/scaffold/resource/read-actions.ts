import type { Calculation, ReadAction } from "../declaration.ts";
import { fitName, inWords } from "../sql/names.ts";
import { identifier } from "../sql/text.ts";
import { typeNamed } from "./columns.ts";
import { namesInScope, type Resource } from "./model.ts";
import {
  type Arguments,
  addDeclaredRoutine,
  argumentsOf,
  type Parameter,
  parameterFor,
} from "./routine.ts";
import { checkExpression } from "./rules.ts";
import { type SortKey, sortKeysOf } from "./sort.ts";
import { DIAGNOSTIC_COLUMNS } from "./standard-columns.ts";

interface Order extends SortKey {
  isNullable: boolean;
}

/** Adds the function of a named read action, and with `countable` a function that counts. */
export function addReadAction(resource: Resource, name: string, action: ReadAction): void {
  const { filter, sort = [], pagination } = action;
  const { table } = resource;
  const path = ["read", name];
  const given = argumentsOf(resource, action.arguments, path);
  checkExpression(resource, filter, scopeOf(resource, given), [...path, "filter"]);
  if (pagination && (pagination.default_limit ?? 0) > pagination.max_page_size) {
    const message = "default_limit is above max_page_size. Lower it, or raise max_page_size.";
    resource.mistake([...path, "pagination", "default_limit"], message);
  }

  const stored = [...resource.key, ...resource.columns, ...DIAGNOSTIC_COLUMNS];
  const order = sortKeysOf(resource, sort, table, [...path, "sort"], computedNames(resource)).map(
    (key) => ({ ...key, isNullable: !stored.find(({ name }) => name === key.name)?.required }),
  );
  const after = pagination?.keyset ? afterParameters(resource) : [];
  const routine = {
    name: action.function ?? fitName(`${name}_${table.name}`),
    template: "read-action.sql",
    description: action.description ?? `Reads records of \`${table.name}\`.`,
    parameters: [...given.parameters, ...pageParameters(pagination), ...after],
    values: {
      given,
      filter,
      pagination,
      after,
      order: order.map(orderTerm),
      next: laterRows(order),
    },
  };
  addDeclaredRoutine(resource, routine, path);

  if (!pagination?.countable) return;
  const count = {
    name: fitName(`count_${routine.name}`),
    template: "read-value.sql",
    description: `Counts the records on all pages of \`${routine.name}\`.`,
    parameters: given.parameters,
    values: { given, filter, result: "bigint", sql: "count(*)", byKey: false },
  };
  addDeclaredRoutine(resource, count, path);
}

/** A calculation with arguments is a function of the record's key and those arguments. */
export function addCalculationFunction(
  resource: Resource,
  name: string,
  calculation: Calculation,
): void {
  const path = ["calculations", name];
  const { sql, type: written, description = `${inWords(name)}.` } = calculation;
  const given = argumentsOf(resource, calculation.arguments, path);
  checkExpression(resource, sql, scopeOf(resource, given), [...path, "sql"]);
  if (written === undefined) {
    resource.mistake(path, 'A calculation with arguments is a function. Give its type = "…".');
    return;
  }
  const result = typeNamed(resource, written, [...path, "type"])?.sql;
  const routine = {
    name: calculation.function ?? fitName(`${resource.table.name}_${name}`),
    template: "read-value.sql",
    description,
    parameters: [...resource.key.map((column) => parameterFor(column)), ...given.parameters],
    isPrivate: calculation.private,
    values: { given, filter: undefined, result, sql: `(${sql})::${result}`, byKey: true },
  };
  addDeclaredRoutine(resource, routine, path);
}

function computedNames({ shownNames, aggregates, calculations }: Resource): string[] {
  return [...shownNames, ...aggregates, ...calculations].map(({ name }) => name);
}

function scopeOf(resource: Resource, { parameters }: Arguments): string[] {
  const names = parameters.map(({ name }) => name);
  return [...namesInScope(resource), ...computedNames(resource), ...names];
}

function pageParameters(pagination: ReadAction["pagination"]): Parameter[] {
  if (!pagination) return [];
  const limit = {
    name: "p_limit",
    type: "integer",
    description: `The size of the page, at most ${pagination.max_page_size}.`,
    default: String(pagination.default_limit ?? "NULL"),
  };
  const offset = {
    name: "p_offset",
    type: "bigint",
    description: "How many records to skip.",
    default: "0",
  };
  return pagination.offset || !pagination.keyset ? [limit, offset] : [limit];
}

function afterParameters({ key }: Resource): Parameter[] {
  return key.map(({ name, type }) => ({
    ...parameterFor({ name: key.length === 1 ? "after" : `after_${name}`, type }, "NULL"),
    description: `The \`${name}\` of the last record of the previous page.`,
  }));
}

/** NULL comes last. Without NULLs a plain DESC means the same, and an index can serve it. */
function orderTerm({ name, isDescending, isNullable }: Order): string {
  const direction = isNullable ? " DESC NULLS LAST" : " DESC";
  return `record.${identifier(name)}${isDescending ? direction : ""}`;
}

/** The condition for the rows that come after the row `v_after`. */
function laterRows([first, ...rest]: readonly Order[]): string {
  if (!first) return "false";
  const [value, last] = ["record", "v_after"].map((row) => `${row}.${identifier(first.name)}`);
  const beyond = first.isDescending ? "<" : ">";
  if (rest.length === 0 && !first.isNullable) return `${value} ${beyond} ${last}`;
  const gap = "\n                ";
  if (!first.isNullable) {
    return `${value} ${beyond}= ${last}${gap}AND (${value} ${beyond} ${last} OR ${laterRows(rest)})`;
  }
  return (
    `(${value} ${beyond} ${last}${gap}OR ${value} IS NULL AND ${last} IS NOT NULL` +
    `${gap}OR ${value} IS NOT DISTINCT FROM ${last} AND ${laterRows(rest)})`
  );
}
