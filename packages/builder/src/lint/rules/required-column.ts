import type { ColumnDef } from "libpg-query";
import { as } from "../../sql/tree.ts";
import { addedColumn, constraintOf, isNumbered } from "../columns.ts";
import { commandsOnLiveTable, type Rule } from "../rule.ts";

export const requiredColumn: Rule = {
  name: "required-column",
  check: (subject) =>
    commandsOnLiveTable(subject).flatMap((command) => {
      const column = addedColumn(command);
      if (!column || !isRequired(column) || isFilled(column)) return [];
      return {
        message:
          `${column.colname} is NOT NULL and has no default, so adding it fails for ` +
          `every tenant that has rows in ${command.table}.`,
        remedy: "Give it a DEFAULT. Or add it as nullable, fill it, and make it required later.",
        at: column.location,
      };
    }),
};

function isRequired(column: ColumnDef): boolean {
  return Boolean(constraintOf(column, "CONSTR_NOTNULL") ?? constraintOf(column, "CONSTR_PRIMARY"));
}

function isFilled(column: ColumnDef): boolean {
  const fallback = constraintOf(column, "CONSTR_DEFAULT");
  if (fallback) return !as(fallback.raw_expr, "A_Const")?.isnull;
  return isNumbered(column) || constraintOf(column, "CONSTR_GENERATED") !== undefined;
}
