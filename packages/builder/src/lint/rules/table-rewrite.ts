import type { AlterTableType, ColumnDef, Node, RangeVar } from "libpg-query";
import { allOf, as, findAll, isOn, namesOf } from "../../sql/tree.ts";
import { addedColumn, constraintOf, isNumbered } from "../columns.ts";
import {
  commandsOnLiveTable,
  nameOf,
  type Problem,
  type Rule,
  type TableCommand,
} from "../rule.ts";

/** A parse tree does not say which functions are volatile, so these are the usual ones. */
const VOLATILE_FUNCTION =
  /^(nextval|random(_normal)?|clock_timestamp|timeofday|gen_random_\w+|uuidv\d|uuid_generate_v[1467]\w*|get_random_string)$/;

const STORAGE_CHANGES: Partial<Record<AlterTableType, string>> = {
  AT_SetLogged: "SET LOGGED",
  AT_SetUnLogged: "SET UNLOGGED",
  AT_SetTableSpace: "SET TABLESPACE",
  AT_SetAccessMethod: "SET ACCESS METHOD",
  AT_SetExpression: "SET EXPRESSION",
};

const OFF_HOURS =
  "Run it when the tenant can be offline, or copy the rows to a new table in batches.";

export const tableRewrite: Rule = {
  name: "table-rewrite",
  check(subject) {
    const { what, tables } = maintenanceIn(subject.node);
    const live = tables.filter((table) => !subject.isNew(table));
    return [
      ...commandsOnLiveTable(subject).flatMap(problemsOf),
      ...live.map((table) => rewrite(what, nameOf(table) || "every table", OFF_HOURS)),
    ];
  },
};

function problemsOf(command: TableCommand): Problem[] {
  const { subtype, table, name } = command;
  if (subtype === "AT_AlterColumnType") {
    const remedy =
      "Add a column of the new type, fill it in batches and switch over. A change that only lifts " +
      "a limit, as from varchar(n) to text, rewrites nothing: add -- msdb:ignore table-rewrite";
    return [{ ...rewrite(`Changing the type of ${name}`, table, remedy), at: name }];
  }
  const column = addedColumn(command);
  if (column && isComputedPerRow(column)) {
    const what = `Adding ${column.colname} with a value of its own for each row`;
    const remedy =
      "Add a plain column, give it its default afterwards, and fill old rows in batches.";
    return [{ ...rewrite(what, table, remedy), at: column.location }];
  }
  const change = subtype && STORAGE_CHANGES[subtype];
  return change ? [rewrite(change, table, OFF_HOURS)] : [];
}

function isComputedPerRow(column: ColumnDef): boolean {
  if (isNumbered(column) || constraintOf(column, "CONSTR_GENERATED")?.generated_kind === "s")
    return true;
  const calls = findAll<Node[]>(constraintOf(column, "CONSTR_DEFAULT"), "funcname");
  return calls.some((name) => VOLATILE_FUNCTION.test(namesOf(name).at(-1) ?? ""));
}

function maintenanceIn(node: Node): { what: string; tables: Array<RangeVar | undefined> } {
  if ("ClusterStmt" in node) return { what: "CLUSTER", tables: [node.ClusterStmt.relation] };
  const { options, rels } = as(node, "VacuumStmt") ?? {};
  const tables = rels ? allOf(rels, "VacuumRelation").map(({ relation }) => relation) : [undefined];
  return { what: "VACUUM FULL", tables: isOn(options, "full") ? tables : [] };
}

function rewrite(what: string, table: string, remedy: string): Problem {
  return { message: `${what} rewrites ${table}, which blocks reads and writes meanwhile.`, remedy };
}
