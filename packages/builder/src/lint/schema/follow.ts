import type {
  AlterDomainStmt,
  AlterEnumStmt,
  Node,
  RenameStmt,
  VariableSetStmt,
} from "libpg-query";
import { classify } from "../../sql/classify.ts";
import { withoutStandIns } from "../../sql/stand-ins.ts";
import { allOf, as, bodyOf, findAll, textOf } from "../../sql/tree.ts";
import { partCreatedBy } from "./creation.ts";
import { constrainDomain, followCreation, isVolatile } from "./follow-creation.ts";
import { dropColumn, followAlterTable, followCreateIndex, tableNamed } from "./follow-tables.ts";
import { partsDroppedBy, tablesLockedBy } from "./locks.ts";
import { dottedName, droppedBy, functionsCalledIn, movedBy, targetOf } from "./names.ts";
import type { SchemaObject } from "./objects.ts";
import type { Schema } from "./schema.ts";

/** Lint follows the other statements of a DO block. */
const RUNS_OTHER_CODE = /\b(execute|perform|call)\b/i;

const MAKES_OBJECTS =
  /\b(create|alter)\s+(\w+\s+){0,2}(table|view|index|sequence|type|domain|schema|function|procedure)\b/i;

/** Makes the change in `schema` that the statement makes in a database. */
export function follow(schema: Schema, node: Node): void {
  followLocks(schema, node);
  followHiddenCode(schema, node);
  followCreation(schema, node);
  followMove(schema, node);
  if ("DropStmt" in node) followDrop(schema, node);
  else if ("AlterTableStmt" in node) followAlterTable(schema, node.AlterTableStmt);
  else if ("IndexStmt" in node) followCreateIndex(schema, node.IndexStmt);
  else if ("RenameStmt" in node) followRenamedPart(schema, node.RenameStmt);
  else if ("AlterEnumStmt" in node) followAlterEnum(schema, node.AlterEnumStmt);
  else if ("AlterDomainStmt" in node) followAlterDomain(schema, node.AlterDomainStmt);
  else if ("AlterFunctionStmt" in node) {
    const { objtype, func = {}, actions } = node.AlterFunctionStmt;
    const target = targetOf(objtype, { ObjectWithArgs: func });
    const routine = target && schema.findTarget(target);
    if (routine?.kind === "function") routine.isVolatile = isVolatile(actions, routine.isVolatile);
  } else if ("RefreshMatViewStmt" in node) {
    const view = schema.find("relation", node.RefreshMatViewStmt.relation);
    if (view) view.isEmpty = node.RefreshMatViewStmt.skipData;
  } else if ("CreateSchemaStmt" in node) {
    const { schemaname = "", schemaElts = [] } = node.CreateSchemaStmt;
    const { searchPath } = schema;
    schema.searchPath = [schemaname, ...searchPath];
    for (const element of schemaElts) follow(schema, element);
    schema.searchPath = searchPath;
  } else followSearchPath(schema, node);

  const created = partCreatedBy(node);
  if (created) tableNamed(schema, created.table).parts.add(created.part);
}

function followLocks(schema: Schema, node: Node): void {
  const { locked, emptied } = schema.transaction;
  for (const name of tablesLockedBy(schema, node)) {
    const table = schema.find("relation", name);
    if (table) for (const each of [table, ...schema.partitionsOf(table)]) locked.add(each);
  }
  for (const name of allOf(as(node, "TruncateStmt")?.relations, "RangeVar")) {
    emptied.add(tableNamed(schema, name));
  }
}

/** Dynamic SQL and routines can make and drop objects, and lint sees only their words. */
function followHiddenCode(schema: Schema, node: Node): void {
  const body = bodyOf(node)?.text;
  const isCall = "CallStmt" in node || ("SelectStmt" in node && functionsCalledIn(node).length > 0);
  if (isCall) schema.noteHiddenWords(findAll<unknown>(node, "sval").filter(isText).join(" "));
  if (body === undefined) return;
  const hides = "DoStmt" in node ? RUNS_OTHER_CODE : MAKES_OBJECTS;
  if (!hides.test(body)) return;
  schema.noteHiddenWords(body);
  if ("DoStmt" in node && /\b(drop|rename)\b/i.test(body)) doubt(schema.objects());
}

function followDrop(schema: Schema, node: Node): void {
  for (const { table, part } of partsDroppedBy(node)) {
    schema.find("relation", table)?.parts.delete(part);
  }
  for (const target of droppedBy(node)) {
    const object = schema.findTarget(target);
    const dropped = object ? schema.withDependents(object) : [];
    for (const { table, name } of schema.columnsUsing(dropped)) dropColumn(schema, table, name);
    for (const each of dropped) schema.remove(each);
  }
  if (as(node, "DropStmt")?.behavior !== "DROP_CASCADE") return;
  doubt(schema.objects().filter(({ kind }) => kind !== "table"));
  for (const { parts } of schema.all("relation")) parts.clear();
}

function followMove(schema: Schema, node: Node): void {
  const { target, to } = movedBy(node) ?? {};
  if (!target || !to) return;
  // ALTER TABLE also renames an index.
  const object = schema.findTarget(target) ?? schema.find("index", target);
  if (!object) {
    schema.noteHiddenWords(to.relname ?? target.relname ?? "");
    return;
  }
  const name = withoutStandIns(to.relname ?? object.name);
  const home = withoutStandIns(to.schemaname ?? object.schema);
  for (const other of schema.objects()) {
    if (object.kind === "schema" && other.schema === object.name) other.schema = name;
    if (other.kind === "index" && other.table === object) other.schema = home;
  }
  schema.remove(object);
  schema.add(Object.assign(object, { name, schema: home }));
}

function followRenamedPart(schema: Schema, rename: RenameStmt): void {
  const { renameType, relation, subname = "", newname = "" } = rename;
  const table = schema.find("relation", relation);
  if (!table) return;
  if (renameType === "OBJECT_COLUMN") {
    renameKey(table.columns, subname, newname);
    table.altered.add(subname).add(newname);
  } else if (renameType === "OBJECT_TABCONSTRAINT") {
    renameKey(table.constraints, subname, newname);
    doubt(schema.findAll("index", { schemaname: table.schema, relname: subname }));
  } else if (renameType === "OBJECT_TRIGGER") table.parts.delete(`trigger ${subname}`);
  else if (renameType === "OBJECT_POLICY") table.parts.delete(`policy ${subname}`);
}

function followAlterEnum(schema: Schema, { typeName, oldVal, newVal = "" }: AlterEnumStmt): void {
  const type = dottedName(typeName);
  const labels = schema.find("type", type)?.labels;
  if (oldVal !== undefined) labels?.delete(oldVal);
  else if (!labels?.has(newVal)) schema.transaction.newLabels.push({ type, label: newVal });
  labels?.add(newVal);
}

function followAlterDomain(schema: Schema, alter: AlterDomainStmt): void {
  const { typeName, subtype, name = "", def } = alter;
  const domain = schema.find("type", dottedName(typeName));
  if (!domain) return;
  if (subtype === "C") constrainDomain(domain, def);
  else if (subtype === "X") domain.checks.delete(name);
  else if (subtype === "T") domain.default = def;
  else if (subtype === "O" || subtype === "N") domain.isRequired = subtype === "O";
}

function followSearchPath(schema: Schema, node: Node): void {
  const pathOf = ({ args }: VariableSetStmt): string[] | undefined =>
    args?.flatMap((arg) => textOf(arg) ?? []).filter((name) => name !== "" && name !== "$user");
  const lasting = as(node, "AlterDatabaseSetStmt")?.setstmt;
  if (lasting?.name === "search_path") schema.databasePath = pathOf(lasting) ?? ["public"];
  const setting = as(node, "VariableSetStmt");
  if (setting?.name === "search_path") schema.searchPath = pathOf(setting) ?? schema.databasePath;
  const classification = "SelectStmt" in node ? classify(node) : undefined;
  if (classification?.is === "setting" && classification.name === "search_path") {
    schema.searchPath = classification.value?.match(/[^\s,"]+/g) ?? [];
  }
}

function renameKey<Value>(map: Map<string, Value>, from: string, to: string): void {
  const value = map.get(from);
  map.delete(from);
  if (value) map.set(to, value);
}

function doubt(objects: readonly SchemaObject[]): void {
  for (const object of objects) object.mayBeGone = true;
}

function isText(value: unknown): boolean {
  return typeof value === "string";
}
