import type { MsdbError } from "@msdb/errors";
import type { Bind, Columns, Queryable } from "../queryable.ts";

export interface RegistryRecord {
  id: string;
  /** Rises with each change. Pass the record back to change it only if it is still the same. */
  rowVersion: number;
  createdAt: Date;
  updatedAt: Date;
}

export interface NamedRecord extends RegistryRecord {
  name: string;
  displayName: string;
}

/** An id, a record that was read earlier, or the values that tell one record from the others. */
export type RefBy<Key> = string | { id: string; rowVersion?: number } | Key;

/** An id or a name. `{ id }` and `{ name }` leave no doubt which. */
export type Ref = RefBy<{ name: string }>;

/** One input of a create or an update. */
export interface Field {
  column: string;
  /** Turns a caller's value into the column's, or throws what is wrong with it. */
  read(value: unknown, db: Queryable): unknown;
  required?: boolean;
  /** It can be given on creation only. */
  fixed?: boolean;
  /** The column is a JSON object, and an update keeps the keys that it does not set. */
  merged?: boolean;
}

/** A check over the row as it would be stored. It runs when all of its columns have a value. */
export interface Rule {
  /** The field that takes the blame. */
  field: string;
  columns: readonly string[];
  check(row: Columns, db: Queryable): Promise<MsdbError | undefined> | MsdbError | undefined;
}

/** How one kind of record is stored. Its SQL knows the table as `r`. */
export interface RecordKind<Item> {
  noun: string;
  table: string;
  /** The rows of the table that are of this kind. Default: all. */
  scope?: string;
  /** The SQL for each property, beyond those that every record has. */
  select: Record<Exclude<keyof Item, keyof RegistryRecord>, string>;
  /** Sorts lists. Ties are broken by id. */
  order: readonly string[];
  /** The condition for each part of a reference. A key of one part can be given bare. */
  key?: Record<string, Filter>;
  fields?: Record<string, Field>;
  rules?: readonly Rule[];
  /** Fills in the columns of a new row that depend on others. */
  defaults?(row: Columns, db: Queryable): Columns | Promise<Columns>;
}

/** Turns a caller's value into a condition on `r`. */
export type Filter = (value: unknown, db: Queryable) => Condition | Promise<Condition>;

export type Condition = (bind: Bind) => string;

export const NAME_COLUMNS = { name: "r.internal_name", displayName: "r.display_name" };

export function selectList<Item>(kind: RecordKind<Item>): string {
  const properties = {
    id: "r.id",
    ...kind.select,
    // The driver gives a bigint as a string.
    rowVersion: "r.diag_row_version::float8",
    createdAt: "r.diag_timestamp_created",
    updatedAt: "r.diag_timestamp_modified",
  };
  return Object.entries(properties)
    .map(([property, sql]) => `${sql} AS "${property}"`)
    .join(", ");
}

/** The SQL for a column of a related record. Unlike a join, it costs the planner next to nothing. */
export function related(kind: { table: string }, id: string, column = "internal_name"): string {
  return `(SELECT ${column} FROM ${kind.table} WHERE id = ${id})`;
}

export function whereClause<Item>(
  kind: RecordKind<Item>,
  conditions: readonly Condition[],
  bind: Bind,
): string {
  const all = [kind.scope ?? "true", ...conditions.map((condition) => condition(bind))];
  return `WHERE (${all.join(") AND (")})`;
}

export function equals(column: string, value: unknown): Condition {
  return (bind) => (value === null ? `r.${column} IS NULL` : `r.${column} = ${bind(value)}`);
}
