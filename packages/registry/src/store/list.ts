import { type Queryable, queryRows } from "../queryable.ts";
import { readFields, refuse } from "./problems.ts";
import {
  type Condition,
  type Filter,
  type RecordKind,
  selectList,
  whereClause,
} from "./record-kind.ts";
import { invalid, isStorable, readInteger, readText } from "./values.ts";

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 10_000;
const CURSOR_FORMAT = 1;

export interface PageOptions {
  /** The most records in the page, up to 10,000. Default: 100. */
  limit?: number;
  /** The `next` of the page before. */
  after?: string | null;
}

export interface Page<Item> {
  items: Item[];
  /** Pass it as `after` for the next page. Null on the last one. */
  next: string | null;
}

export const byNamePrefix: Filter = (value) => {
  const pattern = `${readText(value).replace(/[\\%_]/g, "\\$&")}%`;
  return (bind) => `r.internal_name LIKE ${bind(pattern)}`;
};

/** Pages by sort key, not by offset: records that come and go shift no other between pages. */
export async function listRecords<Item>(
  db: Queryable,
  kind: RecordKind<Item>,
  filters: Record<string, Filter>,
  options: PageOptions = {},
): Promise<Page<Item>> {
  const order = [...kind.order, "r.id"];
  const readers = Object.entries(filters).map(
    ([name, filter]) => [name, (value: unknown) => filter(value, db)] as const,
  );
  const { values, problems } = await readFields<Condition | number>(options, {
    ...Object.fromEntries(readers),
    after: (cursor) => afterCursor(kind.noun, order, cursor),
    limit: readInteger(1, MAX_LIMIT),
  });
  refuse(`list the ${kind.noun}s`, problems);

  const limit = options.limit ?? DEFAULT_LIMIT;
  const conditions = [...values.values()].filter((value) => typeof value === "function");
  const rows = await queryRows<Item & { sortKey: string[] }>(
    db,
    (bind) => `SELECT ${selectList(kind)}, ARRAY[${order.join("::text, ")}::text] AS "sortKey"
      FROM ${kind.table} r ${whereClause(kind, conditions, bind)}
      ORDER BY ${order.join(", ")} LIMIT ${bind(limit + 1)}`,
  );
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    items: rows.slice(0, limit).map(({ sortKey: _, ...item }) => item as Item),
    next: last ? writeCursor(kind.noun, last.sortKey) : null,
  };
}

function writeCursor(noun: string, sortKey: readonly string[]): string {
  return Buffer.from(JSON.stringify([CURSOR_FORMAT, noun, ...sortKey])).toString("base64url");
}

function afterCursor(noun: string, order: readonly string[], cursor: unknown): Condition {
  if (cursor === null) return () => "true";
  const sortKey = decodeCursor(readText(cursor)).slice(2);
  const fits = sortKey.length === order.length && sortKey.every(isStorable);
  if (!fits || writeCursor(noun, sortKey) !== cursor) {
    throw invalid("must be the `next` of an earlier page of this list");
  }
  return (bind) => `(${order.join(", ")}) > (${sortKey.map((value) => bind(value)).join(", ")})`;
}

function decodeCursor(cursor: string): unknown[] {
  try {
    return [JSON.parse(Buffer.from(cursor, "base64url").toString())].flat();
  } catch {
    return [];
  }
}
