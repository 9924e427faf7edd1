import type { ErrorPath } from "@msdb/errors";
import type { Validation } from "../declaration.ts";
import { canBeIndexed } from "../sql/column-type.ts";
import { expressionProblems, type Scope } from "../sql/expression.ts";
import { claimName, nameProblem } from "../sql/names.ts";
import { identifier } from "../sql/text.ts";
import { type Column, columnNamed, type Identity, namesInScope, type Resource } from "./model.ts";

/** Adds the declared identities, validations and base filter. */
export function addRules(resource: Resource): void {
  const { identities, validations, base_filter: filter } = resource.declaration;
  const scope = { columns: namesInScope(resource), subqueries: false };
  checkExpression(resource, filter, scope.columns, ["base_filter"]);
  if (filter !== undefined) resource.filters.push(`(${filter})`);

  for (const [name, { keys, message }] of Object.entries(identities)) {
    const path = ["identities", name];
    const problem = nameProblem(name, "identity");
    if (problem) resource.mistake(path, problem);
    const columns = columnsNamed(resource, keys, [...path, "keys"]);
    if (columns.length === keys.length) addIdentity(resource, { name, columns }, path, message);
  }
  for (const [name, validation] of Object.entries(validations)) {
    const path = ["validations", name];
    const problem = nameProblem(name, "validation");
    if (problem) resource.mistake(path, problem);
    resource.constraints.push({
      name: claimName(resource.survey.names, `${resource.table.name}_${name}`, "_chk"),
      sql: `CHECK (${conditionOf(resource, validation, scope, path)})`,
      message: validation.message,
    });
  }
}

export function addIdentity(
  resource: Resource,
  identity: Identity,
  path: ErrorPath,
  message?: string,
): void {
  const columns = identity.columns.map(({ name }) => name);
  const unfit = identity.columns.find(({ type }) => !canBeIndexed(type));
  if (unfit) {
    resource.mistake(
      path,
      `Values of ${unfit.type.sql} cannot be kept unique. Use another type, such as jsonb or text.`,
    );
  } else if (resource.identities.some(({ name }) => name === identity.name)) {
    resource.mistake(
      path,
      `A unique attribute is the identity "${identity.name}" already. Remove one of the two.`,
    );
  }
  resource.identities.push(identity);
  const name = claimName(resource.survey.names, `${resource.table.name}_${identity.name}`, "_udx");
  if (resource.declaration.soft_delete)
    resource.indexes.push({ name, columns, isLiveKey: true, message });
  else
    resource.constraints.push({
      name,
      sql: `UNIQUE (${columns.map(identifier).join(", ")})`,
      message,
    });
}

/** Reports what keeps `sql` from being one expression over these names. */
export function checkExpression(
  resource: Resource,
  sql: string | undefined,
  columns: readonly string[],
  path: ErrorPath,
): void {
  const problems = sql === undefined ? [] : expressionProblems(sql, { columns, subqueries: true });
  for (const problem of problems) resource.mistake(path, problem);
}

export function conditionOf(
  resource: Resource,
  validation: Validation,
  scope: Scope,
  path: ErrorPath,
): string {
  const { check, at_least_one_of: some, exactly_one_of: one } = validation;
  if ([check, some, one].filter(Boolean).length !== 1) {
    resource.mistake(path, "Give a validation one of check, at_least_one_of and exactly_one_of.");
  }
  if (check !== undefined) {
    const problems = expressionProblems(check, scope);
    for (const problem of problems) resource.mistake([...path, "check"], problem);
    return check;
  }
  const columns = columnsNamed(resource, some ?? one ?? [], [
    ...path,
    some ? "at_least_one_of" : "exactly_one_of",
  ]);
  return `num_nonnulls(${columns.map(({ name }) => identifier(name)).join(", ")}) ${some ? ">=" : "="} 1`;
}

export function columnsNamed(
  resource: Resource,
  names: readonly string[],
  path: ErrorPath,
): Column[] {
  const columns = new Set<Column>();
  for (const [index, name] of names.entries()) {
    const column = columnNamed(resource, name, [...path, index]);
    if (column && columns.has(column))
      resource.mistake([...path, index], `"${name}" is listed twice. Remove one.`);
    if (column) columns.add(column);
  }
  return [...columns];
}
