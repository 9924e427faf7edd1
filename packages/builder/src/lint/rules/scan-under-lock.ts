import type { Node, RangeVar, SelectStmt } from "libpg-query";
import { as, findAll, namesOf } from "../../sql/tree.ts";
import { SCAN_LATER } from "../remedies.ts";
import type { Rule } from "../rule.ts";
import { columnOf, columnsNamedIn, conditionsIn, nameOf } from "../schema/names.ts";
import type { Relation } from "../schema/objects.ts";
import type { Schema } from "../schema/schema.ts";

interface Read {
  name: RangeVar | undefined;
  where: Node | undefined;
}

const QUERIES = ["UpdateStmt", "DeleteStmt", "MergeStmt", "InsertStmt", "SelectStmt"];

export const scanUnderLock: Rule = {
  name: "scan-under-lock",
  check({ node, schema }) {
    const { locked, emptied } = schema.transaction;
    const scanned = new Map<Relation, RangeVar | undefined>();
    for (const { name, where } of locked.size > 0 ? readsIn(node) : []) {
      const table = schema.find("relation", name);
      if (table?.kind !== "table" || !locked.has(table) || emptied.has(table)) continue;
      if (!schema.isNew(table) && !usesIndex(where, table, schema)) scanned.set(table, name);
    }
    return [...scanned.values()].map((name) => ({
      message:
        `This statement goes through all of ${nameOf(name)}, while an earlier statement of ` +
        "its transaction has the table locked against writes.",
      remedy: SCAN_LATER,
    }));
  },
};

function readsIn(node: Node): Read[] {
  const copy = as(node, "CreateTableAsStmt");
  const runsNow = copy ? !copy.into?.skipData : QUERIES.some((type) => type in node);
  if (!runsNow) return [];
  const changes = ["UpdateStmt", "DeleteStmt", "MergeStmt"].flatMap((type) =>
    findAll<{ relation?: RangeVar; whereClause?: Node }>(node, type),
  );
  // A query with a LIMIT, or within EXISTS, stops early.
  const probes = findAll<{ subLinkType?: string; subselect?: Node }>(node, "SubLink")
    .filter(({ subLinkType }) => subLinkType === "EXISTS_SUBLINK")
    .map(({ subselect }) => as(subselect, "SelectStmt"));
  const selects = findAll<SelectStmt>(node, "SelectStmt").filter(
    (select) => !select.limitCount && !probes.includes(select),
  );
  return [
    ...changes.map(({ relation, whereClause }) => ({ name: relation, where: whereClause })),
    ...selects.flatMap(({ fromClause, whereClause }) =>
      findAll<RangeVar>(fromClause, "RangeVar").map((name) => ({ name, where: whereClause })),
    ),
  ];
}

/** Whether a condition picks rows by the first column of an index. */
function usesIndex(where: Node | undefined, table: Relation, schema: Schema): boolean {
  const indexed = schema.all("index").flatMap((it) => (it.table === table && it.columns[0]) || []);
  return conditionsIn(where).some((condition) => {
    const { boolop, args } = as(condition, "BoolExpr") ?? {};
    if (boolop === "OR_EXPR") return args?.every((arg) => usesIndex(arg, table, schema));
    const { name, lexpr, rexpr } = as(condition, "A_Expr") ?? {};
    if (!["=", "BETWEEN"].includes(namesOf(name)[0] ?? "")) return false;
    const [side, other] = columnOf(lexpr) ? [lexpr, rexpr] : [rexpr, lexpr];
    const column = table.columns.get(columnOf(side) ?? "");
    return column !== undefined && indexed.includes(column) && columnsNamedIn(other).length === 0;
  });
}
