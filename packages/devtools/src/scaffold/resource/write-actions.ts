import type { ErrorPath } from "@msdb/errors";
import type { WriteAction } from "../declaration.ts";
import { fitName, nameProblem } from "../sql/names.ts";
import { identifier, literal } from "../sql/text.ts";
import { callableDefault, valueFor } from "./defaults.ts";
import { type Column, columnNamed, isLocked, namesInScope, type Resource } from "./model.ts";
import {
  addDeclaredRoutine,
  argumentsOf,
  type Check,
  CLEAR,
  parameterFor,
  requiredCheck,
} from "./routine.ts";
import { checkExpression, columnsNamed, conditionOf } from "./rules.ts";
import { LOCK, SOFT_DELETE } from "./standard-columns.ts";

type Kind = "create" | "update" | "destroy";

interface Change {
  column: Column;
  sql: string;
  /** A constant needs no record to be worked out from. */
  isConstant: boolean;
}

const VERBS = { create: "Creates", update: "Updates", destroy: "Deletes" };

/** Adds the function of a named create, update or destroy action. */
export function addWriteAction(
  resource: Resource,
  kind: Kind,
  name: string,
  action: WriteAction,
): void {
  const { declaration } = resource;
  const path = [kind, name];
  const accepted = acceptedColumns(resource, kind, action, path);
  const given = argumentsOf(resource, action.arguments, path);
  const locked = kind !== "create" && isLocked(resource, name);
  const clearable = kind === "create" ? [] : accepted.filter(({ required }) => !required);
  const parameters = [
    ...(kind === "create" ? [] : resource.key).map((column) => parameterFor(column)),
    ...(locked ? [parameterFor(LOCK)] : []),
    ...accepted.map((column) =>
      parameterFor(column, (kind === "create" && callableDefault(column)) || "NULL"),
    ),
    ...given.parameters,
    ...(clearable.length > 0 ? [CLEAR] : []),
  ];
  const scope = [...namesInScope(resource), ...parameters.map((parameter) => parameter.name)];
  const changes = changesOf(resource, kind, action, scope, path);
  const checks = checksOf(resource, action, scope, path);

  const isSoft = action.soft ?? declaration.soft_delete;
  const statement =
    kind === "create" ? "insert" : kind === "update" || isSoft ? "update" : "delete";
  if (kind === "destroy" && isSoft && declaration.soft_delete) {
    changes.push({ column: SOFT_DELETE, sql: "now()", isConstant: true });
  }
  const written = new Set([...accepted, ...changes.map(({ column }) => column)]);
  const problem = writeProblem(resource, statement, written);
  if (problem) resource.mistake(path, problem);

  const defaulted = [...new Set([...resource.key, ...resource.columns])].filter(
    (column) => kind === "create" && column.default !== undefined && !accepted.includes(column),
  );
  const routine = {
    name: action.function ?? fitName(`${name}_${declaration.name}`),
    template: "write-action.sql",
    description: action.description ?? `${VERBS[kind]} a record of \`${declaration.name}\`.`,
    parameters,
    values: {
      kind,
      statement,
      given,
      accepted,
      clearable,
      defaulted,
      changes,
      checks,
      written: [...new Set([...written, ...defaulted])],
      isLocked: locked,
    },
  };
  addDeclaredRoutine(resource, routine, path);
}

/** By default, a create or an update accepts what the view does, less what it changes itself. */
function acceptedColumns(
  resource: Resource,
  kind: Kind,
  { accept, reject, changes }: WriteAction,
  path: ErrorPath,
): Column[] {
  const isWritable = ({ access }: Column): boolean =>
    access === "write" || (access === "create" && kind === "create");
  const rejected = columnsNamed(resource, reject, [...path, "reject"]);
  const changed = Object.keys(changes).map((name) =>
    columnNamed(resource, name, [...path, "changes", name]),
  );
  const usual = resource.columns.filter(
    (column) => isWritable(column) && !changed.includes(column),
  );
  const listed = accept && columnsNamed(resource, accept, [...path, "accept"]);
  return (listed ?? (kind === "destroy" ? [] : usual))
    .filter((column) => !rejected.includes(column))
    .filter((column) => canSet(resource, kind, column, [...path, "accept"]));
}

/** Reports a column that only the database sets, and a key that would change. */
function canSet(resource: Resource, kind: Kind, column: Column, path: ErrorPath): boolean {
  const isKey = kind !== "create" && resource.key.includes(column);
  if (!isKey && !column.isIdentity && column !== LOCK) return true;
  resource.mistake(path, `This action cannot set "${column.name}". Remove it.`);
  resource.faulty.add(column.name);
  return false;
}

function changesOf(
  resource: Resource,
  kind: Kind,
  action: WriteAction,
  scope: readonly string[],
  owner: ErrorPath,
): Change[] {
  return Object.entries(action.changes).flatMap(([name, { sql, value }]): Change | [] => {
    const path = [...owner, "changes", name];
    const column = columnNamed(resource, name, path);
    if (!column || !canSet(resource, kind, column, path)) return [];
    if ((sql === undefined) === (value === undefined)) {
      resource.mistake(path, "Give a change either sql or value.");
      return [];
    }
    checkExpression(resource, sql, scope, path);
    const constant = sql ?? valueFor(resource, column, value, [...path, "value"]) ?? "";
    // In a query, a bare string or NULL would be text, whatever the column's type.
    const isConstant = sql === undefined || /^(null|'[^']*')$/i.test(sql);
    return { column, sql: constant, isConstant };
  });
}

function checksOf(
  resource: Resource,
  action: WriteAction,
  scope: readonly string[],
  owner: ErrorPath,
): Check[] {
  const required = columnsNamed(resource, action.require, [...owner, "require"]);
  const validations = Object.entries(action.validations).map(([name, validation]): Check => {
    const path = [...owner, "validations", name];
    const problem = nameProblem(name, "validation");
    if (problem) resource.mistake(path, problem);
    const fallback = `This record of ${resource.table.name} fails the validation ${name}.`;
    return {
      name,
      sql: conditionOf(resource, validation, { columns: scope, subqueries: true }, path),
      message: literal(validation.message ?? fallback),
      errcode: "check_violation",
    };
  });
  return [...required.map(({ name }) => requiredCheck(name, identifier(name))), ...validations];
}

function writeProblem(
  resource: Resource,
  statement: string,
  written: ReadonlySet<Column>,
): string | undefined {
  if (statement === "delete" && written.size > 0) {
    return "A record that is deleted keeps no changes. Remove them, or set soft = true.";
  }
  if (statement === "update" && written.size === 0 && resource.faulty.size === 0) {
    return "This action sets no column. Give it accept or changes.";
  }
  const missing = resource.columns.find(
    (column) =>
      column.required && column.default === undefined && !column.isIdentity && !written.has(column),
  );
  return statement === "insert" && missing
    ? `"${missing.name}" is required, but this action does not set it. Accept it, change it or give it a default.`
    : undefined;
}
