import type { AlterTableCmd, AlterTableType, Node, RangeVar } from "libpg-query";
import { allOf, as, findAll } from "../../sql/tree.ts";
import { partCreatedBy } from "./creation.ts";
import { dottedName, droppedBy } from "./names.ts";
import type { Name } from "./objects.ts";
import type { Schema } from "./schema.ts";

/** The commands of ALTER TABLE that take only SHARE UPDATE EXCLUSIVE. */
const LET_WRITERS_IN: ReadonlyArray<AlterTableType | undefined> = [
  "AT_ValidateConstraint",
  "AT_SetStatistics",
  "AT_SetOptions",
  "AT_ResetOptions",
  "AT_SetRelOptions",
  "AT_ResetRelOptions",
  "AT_ClusterOn",
  "AT_DropCluster",
  "AT_AttachPartition",
  "AT_DetachPartitionFinalize",
];

/** PostgreSQL's number for SHARE, the weakest mode that blocks writes. */
const SHARE_LOCK = 5;

export function blocksWrites({ subtype }: AlterTableCmd): boolean {
  return !LET_WRITERS_IN.includes(subtype);
}

/** The tables that a statement locks against writes until its transaction ends. */
export function tablesLockedBy(schema: Schema, node: Node): Array<Name | undefined> {
  const referenced = (): Name[] => findAll<RangeVar>(node, "pktable");
  if ("AlterTableStmt" in node) {
    const { cmds, relation } = node.AlterTableStmt;
    return allOf(cmds, "AlterTableCmd").some(blocksWrites) ? [relation, ...referenced()] : [];
  }
  if ("CreateStmt" in node) {
    const { partbound, inhRelations } = node.CreateStmt;
    return [...referenced(), ...(partbound ? allOf(inhRelations, "RangeVar") : [])];
  }
  if ("LockStmt" in node) {
    const { mode = 0, relations } = node.LockStmt;
    return mode >= SHARE_LOCK ? allOf(relations, "RangeVar") : [];
  }
  if ("DropStmt" in node) {
    const indexes = droppedBy(node).filter(({ kind }) => kind === "index");
    const tables = indexes.flatMap((index) => schema.find("index", index)?.table ?? []);
    return [
      ...partsDroppedBy(node).map(({ table }) => table),
      ...tables.map((table) => ({ schemaname: table.schema, relname: table.name })),
    ];
  }
  const other = as(node, "IndexStmt") ?? as(node, "RenameStmt") ?? as(node, "RuleStmt");
  return [other?.relation ?? partCreatedBy(node)?.table ?? as(node, "AlterPolicyStmt")?.table];
}

/** The triggers, policies and rules that a statement drops, as `Relation.parts` names them. */
export function partsDroppedBy(node: Node): Array<{ table: Name; part: string }> {
  const { removeType = "", objects } = as(node, "DropStmt") ?? {};
  const noun = /^OBJECT_(TRIGGER|POLICY|RULE)$/.exec(removeType)?.[1]?.toLowerCase();
  return allOf(noun ? objects : [], "List").map(({ items = [] }) => ({
    table: dottedName(items.slice(0, -1)),
    part: `${noun} ${dottedName(items).relname}`,
  }));
}
