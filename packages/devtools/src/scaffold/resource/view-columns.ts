import type { ErrorPath } from "@msdb/errors";
import type { KnownTable } from "../project/survey.ts";
import { type ColumnType, canBeIndexed, type Family } from "../sql/column-type.ts";
import { expressionProblems } from "../sql/expression.ts";
import { inWords, suggestion } from "../sql/names.ts";
import { identifier, qualified } from "../sql/text.ts";
import { isFreeName, typeNamed } from "./columns.ts";
import type { Aggregate } from "./declaration.ts";
import { idColumnName, namesInScope, type Resource, SOFT_DELETE_COLUMN } from "./model.ts";
import { type Relationship, relationshipsOf } from "./relationships.ts";

type Kind = Aggregate["kind"];

const ADDABLE: Family[] = ["integer", "number", "interval", "other"];
const COMPARABLE: Family[] = [...ADDABLE, "text", "time"];
const FIELD_FAMILIES: Partial<Record<Kind, Family[]>> = {
  sum: ADDABLE,
  avg: ADDABLE,
  min: COMPARABLE,
  max: COMPARABLE,
};

/** Adds the aggregates, then the calculations, which may use them. */
export function addViewColumns(resource: Resource): void {
  const { aggregates, calculations } = resource.declaration;
  const relationships = relationshipsOf(resource);
  for (const [name, aggregate] of Object.entries(aggregates)) {
    const path = ["aggregates", name];
    const { relationship: wanted, description = `${inWords(name)}.` } = aggregate;
    if (!relationships.has(wanted)) {
      const remedy =
        suggestion(wanted, relationships.keys()) ||
        " Declare it under belongs_to, has_many or many_to_many.";
      resource.mistake([...path, "relationship"], `There is no relationship "${wanted}".${remedy}`);
    }
    const relationship = relationships.get(wanted);
    const sql = relationship ? subqueryOf(resource, aggregate, relationship, path) : "";
    if (isFreeName(resource, name, path)) resource.aggregates.push({ name, sql, description });
  }

  const columns = [...namesInScope(resource), ...Object.keys(aggregates)];
  for (const [name, calculation] of Object.entries(calculations)) {
    const path = ["calculations", name];
    const { sql, type: written, description = `${inWords(name)}.` } = calculation;
    for (const problem of expressionProblems(sql, { columns, subqueries: true })) {
      resource.mistake([...path, "sql"], problem);
    }
    const type =
      written === undefined ? undefined : typeNamed(resource, written, [...path, "type"]);
    if (!isFreeName(resource, name, path)) continue;
    resource.calculations.push({ name, sql: type ? `(${sql})::${type.sql}` : sql, description });
  }
}

function subqueryOf(
  resource: Resource,
  aggregate: Aggregate,
  { table, condition }: Relationship,
  path: ErrorPath,
): string {
  const { kind, filter } = aggregate;
  const conditions = [condition];
  if (table.columns.has(SOFT_DELETE_COLUMN))
    conditions.push(`related.${SOFT_DELETE_COLUMN} IS NULL`);
  if (filter !== undefined) {
    const problems = expressionProblems(filter, {
      columns: [...table.columns.keys()],
      subqueries: true,
    });
    for (const problem of problems) resource.mistake([...path, "filter"], problem);
  }
  const field = fieldOf(resource, aggregate, table, path);
  const isOrdered = kind === "first" || kind === "list";
  if (aggregate.sort && !isOrdered)
    resource.mistake([...path, "sort"], "Only first and list take a sort. Remove it.");
  const order = isOrdered ? orderOf(resource, aggregate.sort ?? [], table, [...path, "sort"]) : [];

  const selected = kind === "exists" ? "1" : isOrdered ? field : `${kind}(${field})`;
  const lines = [
    `SELECT ${selected}`,
    `FROM ${qualified(table)} AS related`,
    ...`WHERE ${conditions.join("\n    AND ")}`.split("\n"),
    // Whole, because indenting it would change a string that spans lines.
    ...(filter === undefined ? [] : [`    AND (${filter})`]),
    ...(order.length > 0 ? [`ORDER BY ${order.join(", ")}`] : []),
    ...(kind === "first" ? ["LIMIT 1"] : []),
  ];
  const opening = kind === "exists" ? "EXISTS (" : kind === "list" ? "ARRAY(" : "(";
  return `${[opening, ...lines].join("\n            ")}\n        )`;
}

function fieldOf(
  resource: Resource,
  { kind, field }: Aggregate,
  table: KnownTable,
  path: ErrorPath,
): string {
  if (field === undefined) {
    if (kind !== "count" && kind !== "exists")
      resource.mistake(path, `A ${kind} needs a column. Add field = "…".`);
    return "*";
  }
  const at = [...path, "field"];
  const { sql, type } = relatedColumn(resource, table, field, at);
  const families = FIELD_FAMILIES[kind];
  if (kind === "exists") resource.mistake(at, "exists takes no field. Use a filter.");
  else if (type && families && (type.isArray || !families.includes(type.family))) {
    resource.mistake(at, `There is no ${kind} of ${type.sql}. Choose another field or kind.`);
  }
  return sql;
}

/** Ends with the primary key, so that rows which tie always come in the same order. */
function orderOf(
  resource: Resource,
  sort: readonly string[],
  table: KnownTable,
  path: ErrorPath,
): string[] {
  const declared = sort.map((written, index) => {
    const { sql, type } = relatedColumn(resource, table, written.replace(/^-/, ""), [
      ...path,
      index,
    ]);
    if (type && !canBeIndexed(type))
      resource.mistake([...path, index], `${type.sql} has no order. Sort by another column.`);
    return written.startsWith("-") ? `${sql} DESC NULLS LAST` : sql;
  });
  return [...new Set([...declared, ...table.key.map((key) => `related.${identifier(key)}`)])];
}

function relatedColumn(
  resource: Resource,
  table: KnownTable,
  written: string,
  path: ErrorPath,
): { sql: string; type?: ColumnType } {
  const name = table.columns.has(written) ? written : idColumnName(written);
  const type = table.columns.get(name);
  if (!type)
    resource.mistake(
      path,
      `${table.name} has no column "${written}".${suggestion(written, table.columns.keys())}`,
    );
  return { sql: `related.${identifier(name)}`, type };
}
