import type { AlterTableCmd, ColumnDef, Constraint, ConstrType } from "libpg-query";
import { allOf, as, namesOf } from "../sql/tree.ts";

const SERIAL_TYPES = ["smallserial", "serial", "bigserial", "serial2", "serial4", "serial8"];

export function addedColumn({ subtype, def }: AlterTableCmd): ColumnDef | undefined {
  return subtype === "AT_AddColumn" ? as(def, "ColumnDef") : undefined;
}

export function constraintOf(column: ColumnDef, type: ConstrType): Constraint | undefined {
  return allOf(column.constraints, "Constraint").find(({ contype }) => contype === type);
}

/** Whether a sequence fills the column. */
export function isNumbered(column: ColumnDef): boolean {
  const type = namesOf(column.typeName?.names).at(-1) ?? "";
  return SERIAL_TYPES.includes(type) || constraintOf(column, "CONSTR_IDENTITY") !== undefined;
}
