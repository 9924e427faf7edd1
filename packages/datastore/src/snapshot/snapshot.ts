import type { ClientBase, QueryResult } from "pg";
import { CATALOG_QUERY, type CatalogRow } from "./catalog/query.ts";
import { undumped } from "./undump.ts";

export interface SchemaObject {
  /** Such as `table` or `materialized view`. */
  readonly kind: string;
  /** Qualified, with every part quoted. Empty for the database itself. */
  readonly name: string;
  /** The key of the object that it is a part of. */
  readonly parent?: string;
  /** All that is known of it, by readable names such as `default` or `grant to "app"`. */
  readonly facts: Readonly<Record<string, string>>;
  /** The keys of its columns, in their order. */
  readonly columns: readonly string[];
  /** An extension's own object is listed for its grants alone. */
  readonly inExtension?: boolean;
}

/** A database's objects by key. It holds no OIDs, so two databases can be compared. */
export type Snapshot = ReadonlyMap<string, SchemaObject>;

export function keyOf({ kind, name }: Pick<SchemaObject, "kind" | "name">): string {
  return name === "" ? kind : `${kind} ${name}`;
}

/** Kinds whose owner is that of their table, or a part of their name. */
const OWNERLESS = new Set(["column", "default privileges"]);

/** Reads the schema, without msdb's or MuseBMS's ledger. Any login will do; it must not be in a transaction. */
export async function takeSnapshot(client: Pick<ClientBase, "query">): Promise<Snapshot> {
  const results: QueryResult<CatalogRow>[] = [await client.query(CATALOG_QUERY)].flat();
  const rows = results.at(-1)?.rows ?? [];
  const entries = new Map(rows.map((row) => [row.id, { row, columns: [] as string[] }]));
  const snapshot = new Map<string, SchemaObject>();
  for (const { row, columns } of entries.values()) {
    const parent = entries.get(row.parent ?? "");
    const identity = identityOf(row);
    const inExtension = row.in_extension;
    if (row.kind === "column") {
      if (inExtension || parent?.row.in_extension) continue;
      parent?.columns.push(keyOf(identity));
    }
    snapshot.set(keyOf(identity), {
      ...identity,
      ...(parent && { parent: keyOf(identityOf(parent.row)) }),
      ...(inExtension && { inExtension }),
      facts: inExtension ? { ...row.grants } : factsOf(row),
      columns,
    });
  }
  return snapshot;
}

function identityOf({ kind, name }: CatalogRow): Pick<SchemaObject, "kind" | "name"> {
  return { kind, name: kind === "database" ? "" : name };
}

function factsOf(row: CatalogRow): Record<string, string> {
  const owner = OWNERLESS.has(row.kind) ? null : row.owner;
  const all = { owner, comment: row.comment, ...row.facts, ...row.more_facts, ...row.grants };
  return Object.fromEntries(
    Object.entries(all).flatMap(([fact, value]) =>
      value === null ? [] : [[fact, undumped(fact, value)]],
    ),
  );
}

/** The snapshot with every name and fact passed through `change`. */
export function mapSnapshot(snapshot: Snapshot, change: (text: string) => string): Snapshot {
  return new Map(
    Array.from(snapshot, ([key, object]) => [
      change(key),
      {
        ...object,
        name: change(object.name),
        ...(object.parent && { parent: change(object.parent) }),
        facts: Object.fromEntries(
          Object.entries(object.facts).map(([fact, value]) => [change(fact), change(value)]),
        ),
        columns: object.columns.map(change),
      },
    ]),
  );
}
