import type { AlterTableType, ColumnDef, Node, RangeVar } from "libpg-query";
import { allOf, as, isOn } from "../../sql/tree.ts";
import { OFF_HOURS } from "../remedies.ts";
import {
  commandsOnLiveTable,
  isLive,
  type Problem,
  type Rule,
  type TableCommand,
} from "../rule.ts";
import { addedColumn, constraintOf, domainsOf, isNumbered } from "../schema/columns.ts";
import { functionsCalledIn, nameOf } from "../schema/names.ts";
import type { Name } from "../schema/objects.ts";
import type { Schema } from "../schema/schema.ts";

/** The usual volatile functions that no migration defines. */
const VOLATILE_FUNCTION =
  /^(nextval|random(_normal)?|clock_timestamp|timeofday|gen_random_\w+|uuidv\d|uuid_generate_v[1467]\w*|get_random_string)$/;

const STORAGE_CHANGES: Partial<Record<AlterTableType, string>> = {
  AT_SetLogged: "SET LOGGED",
  AT_SetUnLogged: "SET UNLOGGED",
  AT_SetTableSpace: "SET TABLESPACE",
  AT_SetAccessMethod: "SET ACCESS METHOD",
  AT_SetExpression: "SET EXPRESSION",
};

export const tableRewrite: Rule = {
  name: "table-rewrite",
  check(subject) {
    const { node, schema } = subject;
    const { what, tables } = maintenanceIn(node);
    const live = tables.filter((table) => isLive(schema, table));
    return [
      ...commandsOnLiveTable(subject).flatMap((command) =>
        problemsOf(command, schema).map((problem) => ({ ...problem, scans: command.relation })),
      ),
      ...live.map((table) => rewrite(what, nameOf(table) || "every table", OFF_HOURS)),
    ];
  },
};

function problemsOf(command: TableCommand, schema: Schema): Problem[] {
  const { subtype, table, name } = command;
  if (subtype === "AT_AlterColumnType") {
    const remedy =
      "Add a column of the new type, fill it in batches and switch over. A change that only lifts " +
      "a limit, as from varchar(n) to text, rewrites nothing: `msdb lint --replay` clears it, " +
      "or add -- msdb:ignore table-rewrite";
    return [{ ...rewrite(`Changing the type of ${name}`, table, remedy), at: name }];
  }
  const column = addedColumn(command);
  if (column) return problemsOfColumn(column, table, schema);
  const change = subtype && STORAGE_CHANGES[subtype];
  return change ? [rewrite(change, table, OFF_HOURS)] : [];
}

function problemsOfColumn(column: ColumnDef, table: string, schema: Schema): Problem[] {
  const { colname, location: at } = column;
  const domains = domainsOf(column, schema);
  if (domains.some(({ checks, isRequired }) => checks.size > 0 || isRequired)) {
    const remedy = "Give the column the domain's base type, and add its check as NOT VALID.";
    return [{ ...rewrite(`Adding ${colname}, whose domain has a constraint,`, table, remedy), at }];
  }
  const calls = functionsCalledIn(constraintOf(column, "CONSTR_DEFAULT") ?? domains[0]?.default);
  const isStored = constraintOf(column, "CONSTR_GENERATED")?.generated_kind === "s";
  if (!isNumbered(column) && !isStored && !calls.some((call) => isVolatile(call, schema)))
    return [];
  const remedy =
    "Add a plain column, give it its default afterwards, and fill old rows in batches.";
  return [
    { ...rewrite(`Adding ${colname} with a value of its own for each row`, table, remedy), at },
  ];
}

function isVolatile(call: Name, schema: Schema): boolean {
  const own = schema.findAll("routine", call);
  if (own.length > 0) return own.some((routine) => routine.isVolatile);
  return VOLATILE_FUNCTION.test(call.relname ?? "");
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
