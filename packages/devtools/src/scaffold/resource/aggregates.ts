import type { ErrorPath } from "@msdb/errors";
import type { Aggregate } from "../declaration.ts";
import type { KnownTable } from "../project/survey.ts";
import type { Family } from "../sql/column-type.ts";
import { inWords, suggestion } from "../sql/names.ts";
import { identifier, qualified } from "../sql/text.ts";
import { claimColumnName, type Resource } from "./model.ts";
import { type Relationship, relationshipsOf } from "./relationships.ts";
import { checkExpression } from "./rules.ts";
import { columnOf, orderOf } from "./sort.ts";
import { visibleRows } from "./visible-rows.ts";

const ADDABLE: Family[] = ["integer", "number", "interval", "other"];
const COMPARABLE: Family[] = [...ADDABLE, "text", "time"];
const FIELD_FAMILIES: Partial<Record<Aggregate["kind"], Family[]>> = {
  sum: ADDABLE,
  avg: ADDABLE,
  min: COMPARABLE,
  max: COMPARABLE,
};

/** Adds the declared aggregates, and for each `has_one` the key of its record. */
export function addAggregates(resource: Resource): void {
  const { survey, table, declaration } = resource;
  const add = (name: string, aggregate: Aggregate, path: ErrorPath): void => {
    const steps = stepsOf(resource, aggregate, path);
    const sql = steps ? subqueryOf(resource, aggregate, steps, path) : "";
    if (!claimColumnName(resource, name, path)) return;
    const { description = `${inWords(name)}.` } = aggregate;
    resource.aggregates.push({ name, sql, description, isPrivate: aggregate.private });
  };
  for (const [name, aggregate] of Object.entries(declaration.aggregates)) {
    add(name, aggregate, ["aggregates", name]);
  }
  for (const relationship of Object.keys(declaration.has_one)) {
    const [field, second] = relationshipsOf(survey, table).get(relationship)?.table.key ?? [];
    const name = `${relationship}_id`;
    if (field === undefined || second !== undefined || resource.columnNames.has(name)) continue;
    const description = `The key of the record's ${relationship}.`;
    const aggregate = { kind: "first", relationship, field, description, private: false } as const;
    add(name, aggregate, ["has_one", relationship]);
  }
}

/** The relationships along the aggregate's path, or `undefined` if the path has a mistake. */
function stepsOf(
  resource: Resource,
  aggregate: Aggregate,
  path: ErrorPath,
): Relationship[] | undefined {
  const steps: Relationship[] = [];
  for (const name of [aggregate.relationship].flat().flatMap((part) => part.split("."))) {
    const table = steps.at(-1)?.table ?? resource.table;
    const relationships = relationshipsOf(resource.survey, table);
    if (!relationships.has(name) && !resource.faulty.has(name)) {
      const remedy =
        suggestion(name, relationships.keys()) ||
        " Declare it under belongs_to, has_one, has_many or many_to_many.";
      const message = `${table.name} has no relationship "${name}".${remedy}`;
      resource.mistake([...path, "relationship"], message);
    }
    const step = relationships.get(name);
    if (!step) return undefined;
    steps.push(step);
  }
  return steps;
}

function subqueryOf(
  resource: Resource,
  aggregate: Aggregate,
  steps: readonly Relationship[],
  path: ErrorPath,
): string {
  const { kind, filter } = aggregate;
  const last = steps.at(-1) as Relationship;
  const { table } = last;
  checkExpression(resource, filter, [...table.columns.keys()], [...path, "filter"]);
  const field = fieldOf(resource, aggregate, table, path);
  const isOrdered = kind === "first" || kind === "list";
  if (aggregate.sort && !isOrdered) {
    resource.mistake([...path, "sort"], "Only first and list take a sort. Remove it.");
  }
  const sort = aggregate.sort ?? last.sort ?? [];
  const order = isOrdered ? orderOf(resource, sort, table, "related", [...path, "sort"]) : "";

  const conditions = conditionsOf(resource, steps, "related");
  if (filter !== undefined) conditions.push([`(${filter})`]);
  const selected = kind === "exists" ? "1" : isOrdered ? field : `${kind}(${field})`;
  const lines = [
    `SELECT ${selected}`,
    `FROM ${qualified(table)} AS related`,
    ...whereOf(conditions),
    ...(order === "" ? [] : [`ORDER BY ${order}`]),
    ...(kind === "first" ? ["LIMIT 1"] : []),
  ];
  const opening = kind === "exists" ? "EXISTS (" : kind === "list" ? "ARRAY(" : "(";
  return `${[opening, ...lines].join("\n            ")}\n        )`;
}

/** A condition as its lines. A user's filter stays whole, as indenting could change its strings. */
type Lines = string[];

/** What makes the row called `alias` the end of a path that starts at the row called `stored`. */
function conditionsOf(resource: Resource, steps: readonly Relationship[], alias: string): Lines[] {
  const step = steps.at(-1) as Relationship;
  const previous = steps.at(-2);
  if (!previous) return stepConditions(resource, step, "stored", alias);

  // EXISTS, where a join would count a row once for each way that leads to it.
  const from = `step_${steps.length - 1}`;
  const inner = conditionsOf(resource, steps.slice(0, -1), from);
  const [joined = [], ...own] = stepConditions(resource, step, from, alias);
  const query = [
    `SELECT FROM ${qualified(previous.table)} AS ${from}`,
    ...whereOf([joined, ...inner]),
  ];
  return [["EXISTS (", ...query.map((line) => `    ${line}`), ")"], ...own];
}

/** The first condition joins the two rows. The others are about the row called `to`. */
function stepConditions(resource: Resource, step: Relationship, from: string, to: string): Lines[] {
  const { table, filter, sort = [] } = step;
  const conditionsOn = (alias: string): Lines[] => [
    step.condition(from, alias).split("\n"),
    ...visibleRows(resource.survey, table, alias).map((condition) => [condition]),
    ...(filter === undefined ? [] : [[`(${filter})`]]),
  ];
  if (!step.isSingle || table.key.length === 0) return conditionsOn(to);

  const keyOf = (alias: string): string =>
    table.key.map((key) => `${alias}.${identifier(key)}`).join(", ");
  // The relationship's own check has reported any mistake in its sort.
  const order = orderOf({ ...resource, mistake: () => {} }, sort, table, "candidate", []);
  const first = [
    `SELECT ${keyOf("candidate")} FROM ${qualified(table)} AS candidate`,
    ...whereOf(conditionsOn("candidate")),
    `ORDER BY ${order} LIMIT 1`,
  ];
  return [[`(${keyOf(to)}) = (`, ...first.map((line) => `    ${line}`), ")"]];
}

function whereOf(conditions: readonly Lines[]): Lines {
  return conditions.flatMap(([first, ...rest], index) =>
    index === 0
      ? [`WHERE ${first}`, ...rest]
      : [`    AND ${first}`, ...rest.map((line) => `    ${line}`)],
  );
}

function fieldOf(
  resource: Resource,
  { kind, field }: Aggregate,
  table: KnownTable,
  path: ErrorPath,
): string {
  if (field === undefined) {
    if (kind !== "count" && kind !== "exists") {
      resource.mistake(path, `A ${kind} needs a column. Add field = "…".`);
    }
    return "*";
  }
  const at = [...path, "field"];
  const name = columnOf(resource, table, field, at);
  const type = table.columns.get(name);
  const families = FIELD_FAMILIES[kind];
  if (kind === "exists") resource.mistake(at, "exists takes no field. Use a filter.");
  else if (type && families && (type.isArray || !families.includes(type.family))) {
    resource.mistake(at, `There is no ${kind} of ${type.sql}. Choose another field or kind.`);
  }
  return `related.${identifier(name)}`;
}
