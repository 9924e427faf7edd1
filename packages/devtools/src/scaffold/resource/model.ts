import type { ErrorPath } from "@msdb/errors";
import type { KnownTable, Survey } from "../project/survey.ts";
import type { ColumnType } from "../sql/column-type.ts";
import { nameProblem, suggestion } from "../sql/names.ts";
import type { Declared } from "./findings.ts";
import type { Parent } from "./foreign-keys.ts";
import type { Routine } from "./routine.ts";

export interface Column {
  name: string;
  type: ColumnType;
  description: string;
  required: boolean;
  /** As SQL. */
  default?: string;
  /** The function that works out the default with the owner's rights, if it needs them. */
  defaultFunction?: string;
  /** As SQL: the value that it gets from an update that leaves it alone. */
  updateDefault?: string;
  /** What the API view lets the application do with it. `create` allows inserts, but no updates. */
  access: "write" | "create" | "read" | "none";
  /** The enum whose items it holds. */
  enum?: string;
  isIdentity?: boolean;
  /** Its values stay out of errors. */
  isSensitive?: boolean;
  isTrimmed?: boolean;
}

export interface Constraint {
  name: string;
  sql: string;
  /** Takes the place of PostgreSQL's own. */
  message?: string;
  /** The view puts off its check until the end of the statement. */
  isDeferrable?: boolean;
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
  /** For other expressions to use, and not in the view. */
  isPrivate?: boolean;
}

/** A column of the view that stands for a reference, such as `farm_name` for `farm_id`. */
export interface ShownName extends Computed {
  type: ColumnType;
  column: Column;
  /** As SQL: the value for `column` that the trigger's NEW row names. */
  lookup: string;
  /** For the message when the look-up finds nothing. An enum's getter has its own message. */
  parent?: { table: string; by: string };
}

/** A table in the making. Each step of `resolveResources` adds its part. */
export interface Resource extends Declared {
  survey: Survey;
  table: KnownTable;
  /** The names that the columns of the table and the view have taken. */
  columnNames: Set<string>;
  key: Column[];
  /** All but the standard `id` and the diagnostic columns. */
  columns: Column[];
  constraints: Constraint[];
  indexes: Index[];
  identities: Identity[];
  /** Conditions for a row, called `stored`, to be in the view. Soft delete is not among them. */
  filters: string[];
  shownNames: ShownName[];
  aggregates: Computed[];
  calculations: Computed[];
  /** For the foreign keys of other tables that can block a delete. */
  deleteMessages: Array<{ name: string; message: string }>;
  /** The references by which a softly deleted row would block the delete of its parent. */
  restrictingReferences: Array<{ column: Column; parent: Parent }>;
  routines: Routine[];
  /** The name of the view of the softly deleted records. */
  deletedView?: string;
}

type Operations = Record<"select" | "insert" | "update" | "delete", boolean>;

const SYSTEM_COLUMNS = ["ctid", "xmin", "xmax", "cmin", "cmax", "tableoid"];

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
    [...resource.key, ...resource.columns].find((column) => column.name === wanted);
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

/** Takes a name for a new column of the table or its view, or reports why it cannot be used. */
export function claimColumnName(resource: Resource, name: string, path: ErrorPath): boolean {
  const problem =
    resource.columnNames.has(name) || SYSTEM_COLUMNS.includes(name)
      ? `The table has a column "${name}" already. Remove or rename this one.`
      : nameProblem(name, "column");
  if (problem) resource.mistake(path, problem);
  resource.columnNames.add(name);
  return !problem;
}

/** What the application may do with the view. */
export function operationsOf({ declaration: { actions }, columns }: Resource): Operations {
  return {
    select: actions.includes("read"),
    insert: actions.includes("create"),
    update: actions.includes("update") && columns.some(({ access }) => access === "write"),
    delete: actions.includes("destroy"),
  };
}

/** Whether the optimistic lock covers a named action, or the view's `update` or `destroy`. */
export function isLocked(
  { declaration: { optimistic_lock: lock } }: Resource,
  action: string,
): boolean {
  return Array.isArray(lock) ? lock.includes(action) : lock;
}
