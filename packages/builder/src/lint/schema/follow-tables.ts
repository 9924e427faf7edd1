import type {
  AlterTableStmt,
  ColumnDef,
  Constraint,
  CreateStmt,
  IndexStmt,
  Node,
} from "libpg-query";
import { allOf, as, namesOf } from "../../sql/tree.ts";
import { addedColumn, constraintOf, isNumbered } from "./columns.ts";
import { columnOf, columnsNamedIn, conditionsIn, dottedName, functionsCalledIn } from "./names.ts";
import type { Column, Name, Relation } from "./objects.ts";
import type { Schema } from "./schema.ts";

/** How PostgreSQL ends the name of a constraint that is given none. */
const CONSTRAINT_ENDINGS: Partial<Record<NonNullable<Constraint["contype"]>, string>> = {
  CONSTR_CHECK: "check",
  CONSTR_FOREIGN: "fkey",
  CONSTR_PRIMARY: "pkey",
  CONSTR_UNIQUE: "key",
  CONSTR_EXCLUSION: "excl",
  CONSTR_NOTNULL: "not_null",
};

export function addRelation(
  schema: Schema,
  kind: Relation["kind"],
  name: Name | undefined,
  definition?: Node,
): Relation {
  return schema.add<Relation>({
    ...schema.place(name),
    kind,
    definition,
    columns: new Map(),
    hasAllColumns: false,
    constraints: new Map(),
    parts: new Set(),
    altered: new Set(),
  });
}

/** A table that a statement works on. If lint did not see it made, it is from an earlier migration. */
export function tableNamed(schema: Schema, name: Name | undefined): Relation {
  const known = schema.find("relation", name);
  if (known) return known;
  return Object.assign(addRelation(schema, "table", name), { migration: 0, mayBeGone: true });
}

export function followCreateTable(schema: Schema, create: CreateStmt, table: Relation): void {
  const parents = allOf(create.inhRelations, "RangeVar").map((name) => tableNamed(schema, name));
  const likes = allOf(create.tableElts, "TableLikeClause");
  const models = [...parents, ...likes.map(({ relation }) => tableNamed(schema, relation))];
  for (const [name, column] of models.flatMap(({ columns }) => [...columns])) {
    table.columns.set(name, { ...column, migration: schema.migration });
  }
  // A child gains the columns that its parent gets later.
  table.hasAllColumns =
    !create.ofTypename && parents.length === 0 && models.every((model) => model.hasAllColumns);
  table.uses = new Set(parents);
  table.isPartitioned = create.partspec !== undefined;
  table.partitionOf = create.partbound && parents[0];
  table.isDefaultPartition = create.partbound?.is_default;
  for (const column of allOf(create.tableElts, "ColumnDef")) addColumn(schema, table, column);
  for (const constraint of allOf(create.tableElts, "Constraint")) {
    addConstraint(schema, table, { ...constraint, skip_validation: false });
  }
}

export function followAlterTable(schema: Schema, alter: AlterTableStmt): void {
  if (alter.objtype !== "OBJECT_TABLE") return;
  if (alter.missing_ok && schema.lacks("relation", alter.relation)) return;
  const table = tableNamed(schema, alter.relation);
  for (const command of allOf(alter.cmds, "AlterTableCmd")) {
    const { subtype, name = "", def } = command;
    const added = addedColumn(command);
    const column = table.columns.get(name);
    const constraint = table.constraints.get(name);
    const partition = as(def, "PartitionCmd");
    table.altered.add(subtype?.endsWith("Constraint") ? "" : (added?.colname ?? name));

    if (added && !(command.missing_ok && table.columns.has(added.colname ?? ""))) {
      addColumn(schema, table, added);
    } else if (subtype === "AT_DropColumn") dropColumn(schema, table, name);
    else if (subtype === "AT_AddConstraint") addConstraint(schema, table, as(def, "Constraint"));
    else if (subtype === "AT_AddIdentity") addSequence(schema, table, name);
    else if (subtype === "AT_DropConstraint") dropConstraint(schema, table, name);
    else if (subtype === "AT_ValidateConstraint") {
      table.constraints.set(name, { isCheck: true, columns: [], ...constraint, isValid: true });
    } else if (column && subtype === "AT_SetNotNull") column.isRequired = true;
    else if (column && subtype === "AT_DropNotNull") column.isRequired = false;
    else if (column && subtype === "AT_AlterColumnType") {
      column.type = typeOf(schema, as(def, "ColumnDef") ?? {});
    } else if (partition) {
      const child = tableNamed(schema, partition.name);
      const isAttached = subtype === "AT_AttachPartition";
      table.isPartitioned = true;
      child.partitionOf = isAttached ? table : undefined;
      child.uses = new Set(isAttached ? [table] : []);
      child.isDefaultPartition = partition.bound?.is_default;
    }
  }
}

export function followCreateIndex(schema: Schema, index: IndexStmt): void {
  const table = tableNamed(schema, index.relation);
  const columns = allOf(index.indexParams, "IndexElem").map(({ name }) => name ?? "expr");
  const name = index.idxname ?? [table.name, ...columns, "idx"].join("_");
  if (index.idxname && schema.find("index", { schemaname: table.schema, relname: name })) return;
  addIndex(schema, table, name, columns, { IndexStmt: index });
}

export function dropColumn(schema: Schema, table: Relation, name: string): void {
  const column = table.columns.get(name);
  table.columns.delete(name);
  for (const [key, { columns }] of table.constraints) {
    if (column && columns.includes(column)) table.constraints.delete(key);
  }
  for (const index of schema.all("index").filter((each) => each.table === table)) {
    if (column && index.columns.includes(column)) schema.remove(index);
    // Its expressions or its WHERE may name the column.
    else index.mayBeGone = true;
  }
}

function typeOf(schema: Schema, { typeName }: ColumnDef): Column["type"] {
  return schema.find("type", dottedName(typeName?.names));
}

function addColumn(schema: Schema, table: Relation, column: ColumnDef): void {
  const { colname = "", constraints } = column;
  const calls = functionsCalledIn(constraintOf(column, "CONSTR_GENERATED"));
  table.columns.set(colname, {
    type: typeOf(schema, column),
    migration: schema.migration,
    isRequired: isNumbered(column),
    generatedBy: calls.flatMap((name) => schema.findAll("routine", name)),
  });
  if (isNumbered(column)) addSequence(schema, table, colname);
  for (const constraint of allOf(constraints, "Constraint")) {
    addConstraint(schema, table, constraint, colname);
  }
}

/** The sequence of a serial or identity column, which goes when the column does. */
function addSequence(schema: Schema, table: Relation, column: string): void {
  const name = { schemaname: table.schema, relname: `${table.name}_${column}_seq` };
  Object.assign(addRelation(schema, "sequence", name), { mayBeGone: true }).uses.add(table);
}

function addConstraint(
  schema: Schema,
  table: Relation,
  constraint: Constraint | undefined,
  ofColumn?: string,
): void {
  const ending = constraint?.contype && CONSTRAINT_ENDINGS[constraint.contype];
  if (!constraint || !ending) return;
  const { contype, raw_expr, keys, fk_attrs, indexname, skip_validation } = constraint;
  const written = [...new Set([...namesOf(keys ?? fk_attrs), ...columnsNamedIn(raw_expr)])];
  const names = written.length === 0 && ofColumn ? [ofColumn] : written;
  const index = indexname && schema.find("index", { schemaname: table.schema, relname: indexname });
  const columnsOf = (list: string[]): Column[] => list.flatMap((it) => table.columns.get(it) ?? []);
  const columns = index ? index.columns.flatMap((column) => column ?? []) : columnsOf(names);

  const isNamedForColumns = ending !== "pkey" && (ending !== "check" || names.length === 1);
  const stem = [table.name, ...(isNamedForColumns ? names : []), ending].join("_");
  let name = constraint.conname ?? indexname ?? stem;
  for (let n = 1; !constraint.conname && table.constraints.has(name); n++) name = stem + n;

  const requires = contype === "CONSTR_NOTNULL" ? names : requiredBy(raw_expr);
  const isValid = !skip_validation;
  const isRequiring = contype === "CONSTR_PRIMARY" || (contype === "CONSTR_NOTNULL" && isValid);
  if (isRequiring) for (const column of columns) column.isRequired = true;
  // Before version 18, a plain NOT NULL is no constraint with a name.
  if (contype === "CONSTR_NOTNULL" && isValid) return;
  const isCheck = contype === "CONSTR_CHECK";
  table.constraints.set(name, { isCheck, isValid, columns, requires: columnsOf(requires) });
  if (index) {
    schema.remove(index);
    schema.add({ ...index, name });
  } else if (ending === "pkey" || ending === "key") addIndex(schema, table, name, names);
}

function dropConstraint(schema: Schema, table: Relation, name: string): void {
  table.constraints.delete(name);
  const index = schema.find("index", { schemaname: table.schema, relname: name });
  if (index?.table === table) schema.remove(index);
}

function addIndex(
  schema: Schema,
  table: Relation,
  name: string,
  columns: readonly string[],
  definition?: Node,
): void {
  schema.add({
    ...schema.place({ schemaname: table.schema, relname: name }),
    kind: "index",
    definition,
    uses: new Set([table]),
    table,
    columns: columns.map((column) => table.columns.get(column)),
  });
}

/** The columns of which a check says IS NOT NULL, in a form that PostgreSQL takes as proof. */
function requiredBy(check: Node | undefined): string[] {
  return conditionsIn(check).flatMap((condition) => {
    const { boolop, args } = as(condition, "BoolExpr") ?? {};
    const isNegated = boolop === "NOT_EXPR";
    const { nulltesttype, arg } = as(isNegated ? args?.[0] : condition, "NullTest") ?? {};
    return nulltesttype === (isNegated ? "IS_NULL" : "IS_NOT_NULL") ? (columnOf(arg) ?? []) : [];
  });
}
