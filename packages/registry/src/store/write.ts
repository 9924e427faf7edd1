import { type MsdbError, sqlStateOf, toError } from "@msdb/errors";
import { RegistryError } from "../errors.ts";
import { type Bind, type Columns, type Queryable, queryRows } from "../queryable.ts";
import { staleRecord } from "../row-version.ts";
import { observed } from "./observe.ts";
import { readFields, refuse } from "./problems.ts";
import { describeRef, findRecord, findRow, isObject, notFound, type StoredRow } from "./read.ts";
import { type RecordKind, selectList } from "./record-kind.ts";
import { validate, violationOf } from "./validate.ts";
import { readText } from "./values.ts";

export interface ChangeOptions {
  /** Why the state changes. It is kept in the history. */
  reason?: string;
}

export async function createRecord<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  input: unknown,
  options: ChangeOptions = {},
): Promise<Item> {
  const action = `create the ${kind.noun}`;
  const { columns, problems } = await validate(db, kind, input);
  refuse(action, [...problems, ...(await checkOptions(options))]);
  const statement = (bind: Bind): string => insertInto(kind.table, columns, bind);
  const intent = { action: "create", input, reason: options.reason } as const;
  return (await observed(db, kind, intent, (db) =>
    write(db, kind, action, statement, options),
  )) as Item;
}

/** The record with this key, created first if it is missing. A race aborts no transaction. */
export async function ensureRecord<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  key: object,
): Promise<Item> {
  const known = await findRecord(db, kind, key);
  if (known !== null) return known;
  const action = `create the ${kind.noun}`;
  const { columns, problems } = await validate(db, kind, key);
  if (problems.length === 0) {
    const statement = (bind: Bind): string =>
      `${insertInto(kind.table, columns, bind)} ON CONFLICT DO NOTHING`;
    await observed(db, kind, { action: "create", input: key }, (db) =>
      write(db, kind, action, statement, {}),
    );
  }
  // Still missing means that the key is unfit, or that something else has it. Creating says which.
  return (await findRecord(db, kind, key)) ?? createRecord(db, kind, key);
}

export async function updateRecord<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  ref: unknown,
  changes: unknown,
  options: ChangeOptions = {},
): Promise<Item> {
  const action = `update the ${kind.noun} ${describeRef(ref)}`;
  const current = await currentRow(db, kind, ref);
  const { columns, problems } = await validate(db, kind, changes, current);
  refuse(action, [...problems, ...(await checkOptions(options))]);
  const statement = (bind: Bind): string =>
    `UPDATE ${kind.table} r SET ${assignments(kind, columns, bind)} ${target(current, ref, bind)}`;
  const intent = {
    action: "update",
    id: current.id,
    input: changes,
    reason: options.reason,
  } as const;
  return observed(db, kind, intent, async (db) => {
    const record = await write(db, kind, action, statement, options);
    if (record === undefined) throw missing(kind, ref);
    return record;
  });
}

/** `destroy` removes what the record stands for. It runs once the hooks have allowed the delete. */
export async function deleteRecord<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  ref: unknown,
  destroy?: () => Promise<void>,
): Promise<void> {
  const current = await currentRow(db, kind, ref);
  await observed(db, kind, { action: "delete", id: current.id }, async (db) => {
    await destroy?.();
    const deleted = await queryRows(
      db,
      (bind) => `DELETE FROM ${kind.table} r ${target(current, ref, bind)} RETURNING r.id`,
    ).catch((error: unknown) => {
      throw explainRefusal(`Cannot delete the ${kind.noun} ${describeRef(ref)}`, error);
    });
    if (deleted.length === 0) throw missing(kind, ref);
    return null;
  });
}

/** For a RETURNING list, which is evaluated before the triggers that write the history. */
export function setReason(options: ChangeOptions, bind: Bind): string {
  return `set_config('msdb.state_reason', ${bind(options.reason ?? "")}, true)`;
}

async function write<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  action: string,
  statement: (bind: Bind) => string,
  options: ChangeOptions,
): Promise<Item | undefined> {
  try {
    const [record] = await queryRows<Item>(
      db,
      (bind) => `WITH r AS (${statement(bind)} RETURNING r.*, ${setReason(options, bind)})
        SELECT ${selectList(kind)} FROM r`,
    );
    return record;
  } catch (error) {
    const violation = violationOf(kind, error);
    refuse(action, violation ? [violation] : []);
    throw error;
  }
}

async function checkOptions(options: ChangeOptions): Promise<MsdbError[]> {
  return (await readFields(options, { reason: readText })).problems;
}

function insertInto(table: string, columns: Columns, bind: Bind): string {
  const values = Object.values(columns).map((value) => bind(value));
  return `INSERT INTO ${table} AS r (${Object.keys(columns).join(", ")}) VALUES (${values.join(", ")})`;
}

function assignments<Item>(kind: RecordKind<Item>, columns: Columns, bind: Bind): string {
  const list = Object.values(kind.fields ?? {})
    .filter(({ column }) => column in columns)
    .map(({ column, merged }) => {
      const kept = merged ? `coalesce(r.${column}, '{}') || ` : "";
      return `${column} = ${kept}${bind(columns[column])}`;
    });
  return list.join(", ") || "id = r.id";
}

function target(current: StoredRow, ref: unknown, bind: Bind): string {
  const version = versionOf(ref);
  const unchanged = version === undefined ? "" : ` AND r.diag_row_version = ${bind(version)}`;
  return `WHERE r.id = ${bind(current.id)}${unchanged}`;
}

async function currentRow<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  ref: unknown,
): Promise<StoredRow> {
  const row = await findRow(db, kind, ref);
  const version = versionOf(ref) ?? row?.diag_row_version;
  if (row === null || String(version) !== String(row.diag_row_version)) throw missing(kind, ref);
  return row;
}

function versionOf(ref: unknown): unknown {
  return isObject(ref) ? ref.rowVersion : undefined;
}

function missing(kind: { noun: string }, ref: unknown): MsdbError {
  const version = versionOf(ref);
  return version === undefined
    ? notFound(kind, ref)
    : staleRecord(`${kind.noun} ${describeRef(ref)}`, version);
}

function explainRefusal(heading: string, cause: unknown): unknown {
  switch (sqlStateOf(cause)) {
    case "23503":
      return new RegistryError("in_use", `${heading}: it has instances. Purge them first.`, {
        cause,
      });
    case "PM302":
      return new RegistryError("not_purge_eligible", `${heading}: ${toError(cause).message}`, {
        cause,
      });
    default:
      return cause;
  }
}
