import { type MsdbError, sqlStateOf } from "@msdb/errors";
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

/** What the trigger function of a scaffolded view asks of an update under an optimistic lock. */
const LOCK_CHECK = "NEW.version IS DISTINCT FROM OLD.version + 1";

/**
 * Sets columns of a row unless it has changed since it was read, and gives the new row.
 * Columns whose value is `undefined` are left alone. On a scaffolded view with an optimistic lock,
 * it also sets the next `version`.
 *
 * @throws `stale_record` when the row has changed or is gone.
 */
export async function updateIfUnchanged<Row extends VersionedRow>(
  db: Queryable,
  table: TableName,
  row: Row,
  changes: Columns,
): Promise<Row> {
  assertVersioned(row);
  const name = quotedName(table);
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  if (given.length === 0) {
    return onRow(db, name, row, (where) => `SELECT * FROM ${name} ${where} FOR NO KEY UPDATE`);
  }
  const isLocked = await hasOptimisticLock(db, name);
  return onRow(db, name, row, (where, bind) => {
    // Changes that were copied from the row hold its old version, which the lock would refuse.
    const assignments = given
      .filter(([column]) => !(isLocked && column === "version"))
      .map(([column, value]) => `${quoteIdentifier(column)} = ${bind(value)}`);
    if (isLocked) assignments.push("version = version + 1");
    return `UPDATE ${name} SET ${assignments.join(", ")} ${where} RETURNING *`;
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
  assertVersioned(row);
  const name = quotedName(table);
  await onRow(db, name, row, (where) => `DELETE FROM ${name} ${where} RETURNING id`);
}

export function staleRecord(record: string, rowVersion: unknown, cause?: unknown): MsdbError {
  return new RegistryError(
    "stale_record",
    `The ${record} was changed or deleted after it was read. Read it again, then retry.`,
    { context: { record, rowVersion }, cause },
  );
}

/** Without this check, a row that was read without its version would look stale for ever. */
function assertVersioned(row: VersionedRow): void {
  if (row.id == null || row.diag_row_version == null) {
    throw new RegistryError("invalid_field", "The row needs its id and its diag_row_version.");
  }
}

function quotedName(table: TableName): string {
  return [table].flat().map(quoteIdentifier).join(".");
}

/** A column named `version` may be the application's own, so the view's trigger decides. */
async function hasOptimisticLock(db: Queryable, name: string): Promise<boolean> {
  const triggers = await queryRows(
    db,
    (bind) => `SELECT FROM pg_catalog.pg_trigger JOIN pg_catalog.pg_proc p ON p.oid = tgfoid
      WHERE tgrelid = to_regclass(${bind(name)}) AND strpos(prosrc, ${bind(LOCK_CHECK)}) > 0`,
  );
  return triggers.length > 0;
}

/** Runs a statement on the row as it was read, and gives the row that the statement returns. */
async function onRow<Row extends VersionedRow>(
  db: Queryable,
  name: string,
  { id, diag_row_version: version }: Row,
  statement: (where: string, bind: Bind) => string,
): Promise<Row> {
  const record = `row ${id} of ${name}`;
  const [found] = await queryRows<Row>(db, (bind) =>
    statement(`WHERE id = ${bind(id)} AND diag_row_version = ${bind(version)}`, bind),
  ).catch((error: MsdbError) => {
    throw isLostRace(error) ? staleRecord(record, version, error) : error;
  });
  if (found === undefined) throw staleRecord(record, version);
  return found;
}

/** A scaffolded view's 40001 names a table. PostgreSQL's own does not, and may be about any row. */
function isLostRace(error: MsdbError): boolean {
  const sqlstate = sqlStateOf(error);
  const { table, table_name } = (error.cause ?? {}) as { table?: string; table_name?: string };
  return sqlstate === "PM401" || (sqlstate === "40001" && (table ?? table_name) !== undefined);
}
