import type { FuncCall, Node, RangeVar, SelectStmt } from "libpg-query";
import { as, findAll, namesOf } from "../../sql/tree.ts";
import { SCAN_LATER } from "../remedies.ts";
import type { Rule } from "../rule.ts";
import { columnOf, columnsNamedIn, conditionsIn, nameOf } from "../schema/names.ts";
import type { Relation } from "../schema/objects.ts";
import type { Schema } from "../schema/schema.ts";

interface Read {
  name: RangeVar | undefined;
  where: Node | undefined;
  /** The columns of a query that asks only for their `min` and `max`. */
  extremes?: string[];
}

const QUERIES = ["UpdateStmt", "DeleteStmt", "MergeStmt", "InsertStmt", "SelectStmt"];

export const scanUnderLock: Rule = {
  name: "scan-under-lock",
  check({ node, schema }) {
    const { locked, emptied } = schema.transaction;
    const scanned = new Map<Relation, RangeVar | undefined>();
    for (const { name, where, extremes = [] } of locked.size > 0 ? readsIn(node) : []) {
      const table = schema.find("relation", name);
      if (table?.kind !== "table" || !locked.has(table) || emptied.has(table)) continue;
      const isIndexed = (column: string | undefined): boolean => leadsIndex(column, table, schema);
      const readsEnds = !where && extremes.length > 0 && extremes.every(isIndexed);
      if (!schema.isNew(table) && !readsEnds && !picksRows(where, isIndexed))
        scanned.set(table, name);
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
    ...selects.flatMap((select) =>
      findAll<RangeVar>(select.fromClause, "RangeVar").map((name) => ({
        name,
        where: select.whereClause,
        extremes: extremesIn(select),
      })),
    ),
  ];
}

function extremesIn(select: SelectStmt): string[] {
  const calls = findAll<FuncCall>(select, "FuncCall").filter(({ funcname }) =>
    /^(min|max|count)$/.test(namesOf(funcname).at(-1) ?? ""),
  );
  const isCounting = calls.some(({ funcname }) => namesOf(funcname).at(-1) === "count");
  const columns = calls.flatMap(({ args }) => columnOf(args?.[0]) ?? []);
  return !isCounting && columns.length === columnsNamedIn(select).length ? columns : [];
}

/** Whether a condition picks rows by the value of an indexed column. */
function picksRows(
  where: Node | undefined,
  isIndexed: (column: string | undefined) => boolean,
): boolean {
  return conditionsIn(where).some((condition) => {
    const { boolop, args } = as(condition, "BoolExpr") ?? {};
    if (boolop === "OR_EXPR") return args?.every((arg) => picksRows(arg, isIndexed));
    const { name, lexpr, rexpr } = as(condition, "A_Expr") ?? {};
    if (!["=", "BETWEEN"].includes(namesOf(name)[0] ?? "")) return false;
    const [side, other] = columnOf(lexpr) ? [lexpr, rexpr] : [rexpr, lexpr];
    return isIndexed(columnOf(side)) && columnsNamedIn(other).length === 0;
  });
}

function leadsIndex(name: string | undefined, table: Relation, schema: Schema): boolean {
  const column = table.columns.get(name ?? "");
  return column !== undefined && schema.all("index").some(({ columns }) => columns[0] === column);
}
