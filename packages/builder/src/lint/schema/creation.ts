import type { Node, RangeVar } from "libpg-query";
import { as } from "../../sql/tree.ts";
import { dottedName, signatureOf, type Target } from "./names.ts";
import { type SchemaObject, SPACE_OF } from "./objects.ts";
import type { Schema } from "./schema.ts";

/** The object that a CREATE names. */
export interface Creation extends Target {
  /** What the statement does when the object is there already. */
  ifExists: "fail" | "skip" | "replace";
}

export function creationIn(node: Node): Creation | undefined {
  const table = as(node, "CreateStmt");
  if (table) return relation("table", table.relation, table.if_not_exists);
  const foreign = as(node, "CreateForeignTableStmt")?.base;
  if (foreign) return relation("foreign table", foreign.relation, foreign.if_not_exists);
  if ("CreateTableAsStmt" in node) {
    const { objtype, into, if_not_exists } = node.CreateTableAsStmt;
    const kind = objtype === "OBJECT_MATVIEW" ? "materialized view" : "table";
    return relation(kind, into?.rel, if_not_exists);
  }
  const into = as(node, "SelectStmt")?.intoClause;
  if (into) return relation("table", into.rel);
  const sequence = as(node, "CreateSeqStmt");
  if (sequence) return relation("sequence", sequence.sequence, sequence.if_not_exists);
  const view = as(node, "ViewStmt");
  if (view) return { ...relation("view", view.view), ifExists: view.replace ? "replace" : "fail" };
  if ("CompositeTypeStmt" in node) return relation("type", node.CompositeTypeStmt.typevar);
  const type = (as(node, "CreateEnumStmt") ?? as(node, "CreateRangeStmt"))?.typeName;
  if (type) return { ...dottedName(type), kind: "type", ifExists: "fail" };
  const domain = as(node, "CreateDomainStmt")?.domainname;
  if (domain) return { ...dottedName(domain), kind: "domain", ifExists: "fail" };
  if ("CreateSchemaStmt" in node) {
    const { schemaname, authrole, if_not_exists } = node.CreateSchemaStmt;
    return relation("schema", { relname: schemaname ?? authrole?.rolename }, if_not_exists);
  }
  const routine = as(node, "CreateFunctionStmt");
  return (
    routine && {
      ...dottedName(routine.funcname),
      kind: routine.is_procedure ? "procedure" : "function",
      signature: signatureOf(routine),
      ifExists: routine.replace ? "replace" : "fail",
    }
  );
}

/** The object that a CREATE, that of an index too, finds in its place. */
export function occupantOf(schema: Schema, node: Node): SchemaObject | undefined {
  if ("IndexStmt" in node) {
    const schemaname = schema.find("relation", node.IndexStmt.relation)?.schema;
    return schema.occupants("index", { schemaname, relname: node.IndexStmt.idxname })[0];
  }
  const creation = creationIn(node);
  if (!creation) return undefined;
  return schema
    .occupants(SPACE_OF[creation.kind], creation)
    .find((object) => !("signature" in object) || object.signature === creation.signature);
}

/** A trigger or policy that the statement creates, as `Relation.parts` names it. */
export function partCreatedBy(node: Node): { table?: RangeVar; part: string } | undefined {
  const trigger = as(node, "CreateTrigStmt");
  if (trigger) return { table: trigger.relation, part: `trigger ${trigger.trigname}` };
  const policy = as(node, "CreatePolicyStmt");
  return policy && { table: policy.table, part: `policy ${policy.policy_name}` };
}

function relation(kind: Target["kind"], name: RangeVar | undefined, mayExist = false): Creation {
  const schemaname = name?.relpersistence === "t" ? "pg_temp" : name?.schemaname;
  return { kind, schemaname, relname: name?.relname, ifExists: mayExist ? "skip" : "fail" };
}
