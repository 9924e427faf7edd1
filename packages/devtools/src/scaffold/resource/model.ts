import type { ErrorPath } from "@msdb/errors";
import type { KnownTable, Survey } from "../project/survey.ts";
import type { ColumnType } from "../sql/column-type.ts";
import { suggestion } from "../sql/names.ts";
import type { Declared } from "./findings.ts";

export interface Column {
  name: string;
  type: ColumnType;
  description: string;
  required: boolean;
  /** As SQL. */
  default?: string;
  /** What the API view lets the application do with it. */
  access: "write" | "read" | "none";
  /** The enum whose items it holds. */
  enum?: string;
}

export interface Constraint {
  name: string;
  sql: string;
  /** Takes the place of PostgreSQL's own. */
  message?: string;
}

export interface Index {
  name: string;
  columns: string[];
  /** Unique among the rows that are not deleted. */
  isLiveKey: boolean;
  message?: string;
}

export interface Identity {
  name: string;
  columns: Column[];
}

/** A column that only the view has. */
export interface Computed {
  name: string;
  sql: string;
  description: string;
}

/** A table in the making. Each step of `resolveResources` adds its part. */
export interface Resource extends Declared {
  survey: Survey;
  table: KnownTable;
  /** All but `id` and the diagnostic ones. */
  columns: Column[];
  constraints: Constraint[];
  indexes: Index[];
  identities: Identity[];
  aggregates: Computed[];
  calculations: Computed[];
  /** The other tables that must exist before this one, with the place that says so. */
  parents: Map<KnownTable, ErrorPath>;
}

export const UUID: ColumnType = { sql: "uuid", base: "uuid", family: "uuid", isArray: false };

export const SOFT_DELETE_COLUMN = "deleted_at";
export const LOCK_COLUMN = "version";

/** A reference or an enum called `farm` is stored in `farm_id`. */
export function idColumnName(name: string): string {
  return name.endsWith("_id") ? name : `${name}_id`;
}

/** The column that `name` means, or `undefined` after reporting that there is none. */
export function columnNamed(resource: Resource, name: string, path: ErrorPath): Column | undefined {
  const named = (wanted: string): Column | undefined =>
    resource.columns.find((column) => column.name === wanted);
  const column = named(name) ?? named(idColumnName(name));
  if (!column && !resource.faulty.has(name) && !resource.faulty.has(name.replace(/_id$/, ""))) {
    const remedy = suggestion(name, resource.table.columns.keys()) || " Declare it first.";
    resource.mistake(path, `There is no attribute "${name}".${remedy}`);
  }
  return column;
}

/** The names that an expression over this resource's rows may use. */
export function namesInScope({ table, faulty }: Resource): string[] {
  return [...table.columns.keys(), ...faulty, ...[...faulty].map(idColumnName)];
}
