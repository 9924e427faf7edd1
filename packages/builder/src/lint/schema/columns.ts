import type { AlterTableCmd, ColumnDef, Constraint, ConstrType } from "libpg-query";
import { allOf, as, namesOf } from "../../sql/tree.ts";
import { dottedName } from "./names.ts";
import { type DataType, withBases } from "./objects.ts";
import type { Schema } from "./schema.ts";

const SERIAL_TYPES = ["smallserial", "serial", "bigserial", "serial2", "serial4", "serial8"];

export function addedColumn({ subtype, def }: AlterTableCmd): ColumnDef | undefined {
  return subtype === "AT_AddColumn" ? as(def, "ColumnDef") : undefined;
}

export function constraintOf(column: ColumnDef, type: ConstrType): Constraint | undefined {
  return allOf(column.constraints, "Constraint").find(({ contype }) => contype === type);
}

/** The project's own type of a column, and those that it is a domain over. None for an array. */
export function domainsOf({ typeName }: ColumnDef, schema: Schema): DataType[] {
  return typeName?.arrayBounds ? [] : withBases(schema.find("type", dottedName(typeName?.names)));
}

/** Whether a sequence fills the column. */
export function isNumbered(column: ColumnDef): boolean {
  const type = namesOf(column.typeName?.names).at(-1) ?? "";
  return SERIAL_TYPES.includes(type) || constraintOf(column, "CONSTR_IDENTITY") !== undefined;
}
