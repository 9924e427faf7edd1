import { type MsdbError, sqlStateOf } from "@msdb/errors";
import { RegistryError } from "../errors.ts";
import { type Columns, type Queryable, queryRows } from "../queryable.ts";
import { atField, readFields } from "./problems.ts";
import { getId, isObject, type StoredRow } from "./read.ts";
import { equals, type Field, type RecordKind, type Rule } from "./record-kind.ts";
import { invalid, readName } from "./values.ts";

export const NAME_FIELD: Field = { column: "internal_name", read: readName, required: true };
export const DISPLAY_NAME_FIELD: Field = { column: "display_name", read: readName };

/** A field that ties a new record to another for good. */
export function reference<Item>(column: string, kind: RecordKind<Item>): Field {
  return { column, read: (ref, db) => getId(db, kind, ref), required: true, fixed: true };
}

/** No other row of the table may have the same values in these columns. */
export function unique(table: string, field: string, columns: string[], problem: string): Rule {
  return {
    field,
    columns,
    async check(row, db) {
      const others = await queryRows(db, (bind) => {
        const same = columns.map((column) => equals(column, row[column])(bind)).join(" AND ");
        return `SELECT FROM ${table} r WHERE ${same} AND r.id IS DISTINCT FROM ${bind(row.id)}`;
      });
      return others.length > 0 ? new RegistryError("taken", problem) : undefined;
    },
  };
}

export function uniqueNames(table: string, ...within: string[]): Rule[] {
  return [
    unique(table, "name", [...within, "internal_name"], "is taken"),
    unique(table, "displayName", [...within, "display_name"], "is taken; choose another"),
  ];
}

/**
 * Turns a caller's input into columns, and finds all that is wrong with it. The database would stop
 * at the first broken constraint and abort the caller's transaction, so the rules look ahead.
 */
export async function validate<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  input: unknown,
  current?: StoredRow,
): Promise<{ columns: Columns; problems: MsdbError[] }> {
  const fields = Object.entries(kind.fields ?? {});
  const readers = fields.map(([name, field]) => {
    const read = (value: unknown): unknown => {
      if (current && field.fixed) throw invalid("cannot be changed");
      return field.read(value, db);
    };
    return [name, read] as const;
  });
  const { values, problems } = await readFields(input, Object.fromEntries(readers));
  const hasFailed = (name: string): boolean => problems.some(({ path }) => path[0] === name);

  let columns: Columns = {};
  for (const [name, { column, required }] of fields) {
    if (values.has(name)) columns[column] = values.get(name);
    else if (hasFailed(name)) columns[column] = undefined;
    else if (required && !current) problems.push(atField(invalid("is required"), name));
  }
  if (!current) columns = { ...(await kind.defaults?.(columns, db)), ...columns };

  const row: Columns = { ...current, ...columns };
  for (const rule of kind.rules ?? []) {
    // A display name that is only the name again is not worth a second complaint.
    const standsIn = rule.field === "displayName" && !values.has("displayName") && !current;
    if (standsIn) row.display_name = hasFailed("name") ? undefined : row.internal_name;
    if (hasFailed(rule.field) || rule.columns.some((column) => row[column] === undefined)) continue;
    if (current && !rule.columns.some((column) => column in columns)) continue;
    const problem = await rule.check(row, db);
    if (problem) problems.push(atField(problem, rule.field));
  }
  return { columns, problems };
}

const VIOLATIONS: Record<string, keyof typeof RegistryError.kinds> = {
  "23505": "taken",
  "23503": "unknown_reference",
  "23514": "invalid_field",
  PM301: "invalid_field",
  PM304: "invalid_field",
};

/** A constraint that the rules did not foresee, as after a race, as a problem with its field. */
export function violationOf<Item>(kind: RecordKind<Item>, error: unknown): MsdbError | undefined {
  const errorKind = VIOLATIONS[sqlStateOf(error) ?? ""];
  const cause = error instanceof Error ? error.cause : undefined;
  if (errorKind === undefined || !isObject(cause)) return undefined;
  const problem = new RegistryError(errorKind, String(cause.message), {
    context: { sqlstate: cause.code, constraint: cause.constraint },
  });
  // Constraints are named for the column that takes the blame.
  const [field] =
    Object.entries(kind.fields ?? {}).find(
      ([, { column }]) => cause.column === column || String(cause.constraint).includes(column),
    ) ?? [];
  return field === undefined ? problem : atField(problem, field);
}
