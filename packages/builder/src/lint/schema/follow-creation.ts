import type { Node, RangeVar, TypeName } from "libpg-query";
import { allOf, as, findAll, namesOf, optionOf, textOf } from "../../sql/tree.ts";
import { type Creation, creationIn, occupantOf } from "./creation.ts";
import { addRelation, followCreateTable } from "./follow-tables.ts";
import { dottedName, functionsCalledIn, typeText } from "./names.ts";
import type { DataType, SchemaObject } from "./objects.ts";
import type { Schema } from "./schema.ts";

export function followCreation(schema: Schema, node: Node): void {
  const creation = creationIn(node);
  if (!creation) return;
  const occupant = occupantOf(schema, node);
  if (occupant && creation.ifExists === "skip") return;
  if (occupant && creation.ifExists === "replace") {
    Object.assign(occupant, { definition: node, source: schema.source, mayBeGone: false });
    describe(schema, occupant, node);
    return;
  }
  if (occupant) schema.remove(occupant);
  describe(schema, create(schema, creation, node), node);
}

export function isVolatile(options: readonly Node[] | undefined, byDefault: boolean): boolean {
  const volatility = textOf(optionOf(options, "volatility")?.arg);
  return volatility === undefined ? byDefault : volatility === "volatile";
}

/** Adds a constraint to a domain, under the name that PostgreSQL gives it. */
export function constrainDomain(domain: DataType, node: Node | undefined): void {
  const { contype, conname, raw_expr } = as(node, "Constraint") ?? {};
  const unnamed = `${domain.name}_check${domain.checks.size || ""}`;
  if (contype === "CONSTR_CHECK") domain.checks.add(conname ?? unnamed);
  if (contype === "CONSTR_NOTNULL") domain.isRequired = true;
  if (contype === "CONSTR_DEFAULT") domain.default = raw_expr;
}

function create(schema: Schema, creation: Creation, definition: Node): SchemaObject {
  const { kind, signature = "" } = creation;
  const made = { ...schema.place(creation), definition };
  switch (kind) {
    case "schema":
      return schema.add({ ...made, kind, schema: "" });
    case "type":
    case "domain":
      return schema.add<DataType>({ ...made, kind, labels: new Set(), checks: new Set() });
    case "function":
    case "procedure":
      return schema.add({
        ...made,
        kind,
        signature,
        isVolatile: true,
        isTrigger: false,
        replaced: 0,
      });
    default:
      return addRelation(schema, kind === "index" ? "table" : kind, creation, definition);
  }
}

function describe(schema: Schema, object: SchemaObject, node: Node): void {
  if (object.kind === "table") {
    if ("CreateStmt" in node) followCreateTable(schema, node.CreateStmt, object);
  } else if (object.kind === "view" || object.kind === "materialized view") {
    object.uses = new Set([
      ...findAll<RangeVar>(node, "RangeVar").flatMap((name) => schema.findAll("relation", name)),
      // Of several overloads, lint cannot tell which is called.
      ...functionsCalledIn(node).flatMap((name) => {
        const overloads = schema.findAll("routine", name);
        return overloads.length === 1 ? overloads : [];
      }),
    ]);
    object.isEmpty = as(node, "CreateTableAsStmt")?.into?.skipData;
  } else if ("signature" in object && "CreateFunctionStmt" in node) {
    const { options, parameters, returnType } = node.CreateFunctionStmt;
    const types = [returnType, ...allOf(parameters, "FunctionParameter").map((it) => it.argType)];
    object.uses = new Set(types.flatMap((type) => typeNamed(schema, type) ?? []));
    object.isVolatile = isVolatile(options, true);
    object.isTrigger = /^(event_)?trigger$/.test(typeText(returnType));
    object.replaced = schema.migration;
  } else if ("labels" in object) {
    object.labels = new Set(namesOf(as(node, "CreateEnumStmt")?.vals));
    const { typeName, constraints = [] } = as(node, "CreateDomainStmt") ?? {};
    const base = typeNamed(schema, typeName);
    object.base = base === object ? undefined : base;
    object.default = object.base?.default;
    object.uses = new Set(object.base && [object.base]);
    for (const constraint of constraints) constrainDomain(object, constraint);
  }
}

function typeNamed(schema: Schema, type: TypeName | undefined): DataType | undefined {
  return schema.find("type", dottedName(type?.names));
}
