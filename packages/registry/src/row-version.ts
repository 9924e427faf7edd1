import type { MsdbError } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import { RegistryError } from "./errors.ts";
import { type Bind, type Columns, type Queryable, queryRows } from "./queryable.ts";

/** A table on the search path, or `[schema, table]`. Names are taken as they are spelled. */
export type TableName = string | readonly [schema: string, table: string];

/** A row that was read earlier from a table with the diagnostic columns. */
export interface VersionedRow {
  id: string | number | bigint;
  diag_row_version: string | number | bigint;
}

/**
 * Sets columns of a row unless it has changed since it was read, and gives the new row.
 * Columns whose value is `undefined` are left alone.
 *
 * @throws `stale_record` when the row has changed or is gone.
 */
export function updateIfUnchanged<Row extends VersionedRow>(
  db: Queryable,
  table: TableName,
  row: Row,
  changes: Columns,
): Promise<Row> {
  return changeRow(db, table, row, (name, bind) => {
    const assignments = Object.entries(changes)
      .filter(([, value]) => value !== undefined)
      .map(([column, value]) => `${quoteIdentifier(column)} = ${bind(value)}`);
    return `UPDATE ${name} SET ${assignments.join(", ") || "diag_row_version = diag_row_version"}`;
  });
}

/**
 * Deletes a row unless it has changed since it was read.
 *
 * @throws `stale_record` when the row has changed or is gone.
 */
export async function deleteIfUnchanged(
  db: Queryable,
  table: TableName,
  row: VersionedRow,
): Promise<void> {
  await changeRow(db, table, row, (name) => `DELETE FROM ${name}`);
}

export function staleRecord(record: string, rowVersion: unknown): MsdbError {
  return new RegistryError(
    "stale_record",
    `The ${record} was changed or deleted after it was read. Read it again, then retry.`,
    { context: { record, rowVersion } },
  );
}

async function changeRow<Row extends VersionedRow>(
  db: Queryable,
  table: TableName,
  row: Row,
  statement: (name: string, bind: Bind) => string,
): Promise<Row> {
  const { id, diag_row_version: version } = row;
  // Without this, a row read without its version would look stale for ever.
  if (id == null || version == null) {
    throw new RegistryError("invalid_field", "The row needs its id and its diag_row_version.");
  }
  const name = [table].flat().map(quoteIdentifier).join(".");
  const [changed] = await queryRows<Row>(
    db,
    (bind) => `${statement(name, bind)}
      WHERE id = ${bind(id)} AND diag_row_version = ${bind(version)} RETURNING *`,
  );
  if (changed === undefined) throw staleRecord(`row ${id} of ${name}`, version);
  return changed;
}
