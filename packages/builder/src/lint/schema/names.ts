import type { CreateFunctionStmt, Node, ObjectType, TypeName } from "libpg-query";
import { withoutStandIns } from "../../sql/stand-ins.ts";
import { allOf, as, findAll, namesOf } from "../../sql/tree.ts";
import type { Name, SchemaObject } from "./objects.ts";

/** An object as DROP, RENAME and SET SCHEMA name it. */
export interface Target extends Name {
  kind: SchemaObject["kind"];
  /** Left out when the statement names a routine without its arguments. */
  signature?: string;
}

const KINDS: Partial<Record<ObjectType, Target["kind"]>> = {
  OBJECT_TABLE: "table",
  OBJECT_VIEW: "view",
  OBJECT_MATVIEW: "materialized view",
  OBJECT_FOREIGN_TABLE: "foreign table",
  OBJECT_SEQUENCE: "sequence",
  OBJECT_INDEX: "index",
  OBJECT_TYPE: "type",
  OBJECT_DOMAIN: "domain",
  OBJECT_FUNCTION: "function",
  OBJECT_ROUTINE: "function",
  OBJECT_AGGREGATE: "function",
  OBJECT_PROCEDURE: "procedure",
  OBJECT_SCHEMA: "schema",
};

export function dottedName(parts: readonly Node[] | undefined): Name {
  const names = namesOf(parts);
  return { schemaname: names.at(-2), relname: names.at(-1) };
}

export function nameOf(name: Name | undefined): string {
  return [name?.schemaname, name?.relname].filter(Boolean).join(".");
}

export function droppedBy(node: Node): Target[] {
  const { removeType, objects = [] } = as(node, "DropStmt") ?? {};
  return objects.flatMap((object) => targetOf(removeType, object) ?? []);
}

/** What RENAME TO or SET SCHEMA names, and the part of its name that changes. */
export function movedBy(node: Node): { target: Target; to: Name } | undefined {
  const rename = as(node, "RenameStmt");
  const move = as(node, "AlterObjectSchemaStmt");
  const { relation, object } = rename ?? move ?? {};
  const named = relation
    ? { RangeVar: relation }
    : (object ?? { String: { sval: rename?.subname } });
  const target = targetOf(rename?.renameType ?? move?.objectType, named);
  const to = rename ? { relname: rename.newname } : { schemaname: move?.newschema };
  return target && { target, to };
}

export function targetOf(type: ObjectType | undefined, object: Node): Target | undefined {
  const kind = type && KINDS[type];
  if (!kind) return undefined;
  if ("RangeVar" in object) return { ...object.RangeVar, kind };
  if ("ObjectWithArgs" in object) {
    const { objname, objargs, args_unspecified } = object.ObjectWithArgs;
    const signature = allOf(objargs, "TypeName").map(typeText).join(", ");
    return { ...dottedName(objname), kind, signature: args_unspecified ? undefined : signature };
  }
  const parts = as(object, "List")?.items ?? as(object, "TypeName")?.names ?? [object];
  return { ...dottedName(parts), kind };
}

export function signatureOf({ parameters }: CreateFunctionStmt): string {
  return allOf(parameters, "FunctionParameter")
    .filter(({ mode }) => mode !== "FUNC_PARAM_OUT" && mode !== "FUNC_PARAM_TABLE")
    .map(({ argType }) => typeText(argType))
    .join(", ");
}

/** The same for all spellings of a type: the parser has already turned `integer` into `int4`. */
export function typeText(type: TypeName | undefined): string {
  return withoutStandIns(namesOf(type?.names).at(-1) ?? "") + (type?.arrayBounds ? "[]" : "");
}

export function functionsCalledIn(tree: unknown): Name[] {
  return findAll<Node[]>(tree, "funcname").map(dottedName);
}

export function columnsNamedIn(tree: unknown): string[] {
  return findAll<Node[]>(tree, "fields").flatMap((fields) => namesOf(fields).at(-1) ?? []);
}

/** The column that an expression consists of. */
export function columnOf(node: Node | undefined): string | undefined {
  return namesOf(as(node, "ColumnRef")?.fields).at(-1);
}

/** The conditions that AND joins. */
export function conditionsIn(node: Node | undefined): Node[] {
  const { boolop, args = [] } = as(node, "BoolExpr") ?? {};
  if (boolop === "AND_EXPR") return args.flatMap(conditionsIn);
  return node ? [node] : [];
}

/** A text that is equal for trees that differ only in layout. */
export function shapeOf(tree: unknown): string {
  const isLayout = (key: string): boolean => /location$|^(r?expr_)?list_(start|end)$/.test(key);
  return withoutStandIns(
    JSON.stringify(tree, (key, value) => (isLayout(key) ? undefined : value)) ?? "",
  );
}
