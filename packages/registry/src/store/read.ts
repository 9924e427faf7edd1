import type { MsdbError } from "@msdb/errors";
import { RegistryError } from "../errors.ts";
import { type Columns, type Queryable, queryRows } from "../queryable.ts";
import {
  type Condition,
  equals,
  type Filter,
  type RecordKind,
  selectList,
  whereClause,
} from "./record-kind.ts";
import { invalid, isStorable, isUuid } from "./values.ts";

/** A row as it is stored, by column name. */
export type StoredRow = Columns & { id: string };

const NOTHING: Condition = () => "false";

/** A name that cannot be stored is no record's name. */
export const byName: Filter = (name) =>
  isStorable(name) ? equals("internal_name", name) : NOTHING;

export function selectRecords<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  conditions: readonly Condition[],
): Promise<Item[]> {
  return queryRows(
    db,
    (bind) => `SELECT ${selectList(kind)} FROM ${kind.table} r
      ${whereClause(kind, conditions, bind)} ORDER BY ${kind.order.join(", ")}`,
  );
}

export function findRecord<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  ref: unknown,
): Promise<Item | null> {
  return selectOne(db, kind, ref, selectList(kind));
}

export async function getRecord<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  ref: unknown,
): Promise<Item> {
  const record = await findRecord(db, kind, ref);
  if (record === null) throw notFound(kind, ref);
  return record;
}

export function findRow<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  ref: unknown,
): Promise<StoredRow | null> {
  return selectOne(db, kind, ref, "r.*");
}

export async function getId<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  ref: unknown,
): Promise<string> {
  const row = await findRow(db, kind, ref);
  if (row === null) throw notFound(kind, ref);
  return row.id;
}

/** Keeps the rows whose `column` refers to the record that the caller names. */
export function byRecord<Item>(column: string, kind: RecordKind<Item>): Filter {
  return async (ref, db) => equals(column, await getId(db, kind, ref));
}

export function notFound(kind: { noun: string }, ref: unknown): MsdbError {
  return new RegistryError("not_found", `There is no ${kind.noun} ${describeRef(ref)}.`, {
    context: { record: kind.noun, reference: describeRef(ref) },
  });
}

export function describeRef(ref: unknown): string {
  if (!isObject(ref)) return JSON.stringify(ref);
  if ("id" in ref) return describeRef(ref.name ?? ref.id);
  const parts = Object.entries(ref);
  if (parts.length === 1) return describeRef(parts[0]?.[1]);
  return `(${parts.map(([part, value]) => `${part} ${describeRef(value)}`).join(", ")})`;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

async function selectOne<Item, Row>(
  db: Queryable,
  kind: RecordKind<Item>,
  ref: unknown,
  columns: string,
): Promise<Row | null> {
  const conditions = await conditionsOf(db, kind, ref).catch((error: unknown) => {
    // What belongs to a missing record is missing too.
    if (RegistryError.is(error, "not_found")) return [NOTHING];
    throw error;
  });
  const [row, other] = await queryRows<Row>(
    db,
    (bind) => `SELECT ${columns} FROM ${kind.table} r ${whereClause(kind, conditions, bind)}`,
  );
  // Tenants may choose their names, so a guess could hand one tenant another's record.
  if (other !== undefined) {
    throw new RegistryError(
      "ambiguous",
      `${describeRef(ref)} is the id of one ${kind.noun} and the name of another. Pass { id } or { name }.`,
    );
  }
  return row ?? null;
}

async function conditionsOf<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  ref: unknown,
): Promise<Condition[]> {
  const key = Object.entries(kind.key ?? {});
  if (typeof ref === "string") {
    const name = key.length === 1 ? await key[0]?.[1](ref, db) : undefined;
    return [(bind) => `${byId(ref)(bind)} OR ${(name ?? NOTHING)(bind)}`];
  }
  if (isObject(ref) && ref.id !== undefined) return [byId(ref.id)];
  if (!isObject(ref) || key.length === 0 || key.some(([part]) => ref[part] === undefined)) {
    const byKey = key.length === 0 ? "" : ` or { ${key.map(([part]) => part).join(", ")} }`;
    throw invalid(`Name the ${kind.noun} by its id, its record${byKey}.`);
  }
  const conditions: Condition[] = [];
  for (const [part, filter] of key) conditions.push(await filter(ref[part], db));
  return conditions;
}

function byId(id: unknown): Condition {
  return isUuid(id) ? equals("id", id) : NOTHING;
}
