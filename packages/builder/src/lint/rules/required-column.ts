import type { ColumnDef } from "libpg-query";
import { as } from "../../sql/tree.ts";
import { commandsOnLiveTable, type Rule } from "../rule.ts";
import { addedColumn, constraintOf, domainsOf, isNumbered } from "../schema/columns.ts";
import type { DataType } from "../schema/objects.ts";

export const requiredColumn: Rule = {
  name: "required-column",
  check: (subject) =>
    commandsOnLiveTable(subject).flatMap((command) => {
      const column = addedColumn(command);
      if (!column) return [];
      const domains = domainsOf(column, subject.schema);
      if (!isRequired(column, domains) || isFilled(column, domains)) return [];
      return {
        message:
          `${column.colname} is NOT NULL and has no default, so adding it fails for ` +
          `every tenant that has rows in ${command.table}.`,
        remedy: "Give it a DEFAULT. Or add it as nullable, fill it, and make it required later.",
        at: column.location,
      };
    }),
};

function isRequired(column: ColumnDef, domains: readonly DataType[]): boolean {
  if (domains.some((domain) => domain.isRequired)) return true;
  return Boolean(constraintOf(column, "CONSTR_NOTNULL") ?? constraintOf(column, "CONSTR_PRIMARY"));
}

function isFilled(column: ColumnDef, domains: readonly DataType[]): boolean {
  const fallback = constraintOf(column, "CONSTR_DEFAULT");
  if (fallback) return !as(fallback.raw_expr, "A_Const")?.isnull;
  if (domains[0]?.default) return true;
  return isNumbered(column) || constraintOf(column, "CONSTR_GENERATED") !== undefined;
}
