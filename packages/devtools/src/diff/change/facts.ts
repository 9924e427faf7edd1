import { encodeId, type Fact, type FactBase, type StableId } from "@supabase/pg-delta/core";
import type { Schema, SchemaObject } from "../scratch/schema.ts";
import { quoted, shown } from "../sql-text.ts";

/** The schema that the migrations make, and the schema that the sources describe. */
export interface Pair {
  before: Schema;
  after: Schema;
}

/** One statement of a change, without its semicolon. */
export interface ChangeStatement {
  sql: string;
  /** `first` and `last` are plans of their own, before and after the main one. Default: `main`. */
  phase?: "first" | "main" | "last";
  /** What it does to a table in use, for a statement that has no gentler form. */
  blocks?: string;
  /** Why it is there, where the SQL does not say. */
  comment?: string;
  /** A comment that the author is also told. */
  warning?: string;
}

export interface TableId {
  kind: "table";
  schema: string;
  name: string;
}

/** The id of a column, or of another part of a table. */
export interface PartId {
  kind: "column" | "constraint" | "default";
  schema: string;
  table: string;
  name: string;
}

export type FactOf<Id> = Fact & { id: Id };

export function factsOf(base: FactBase, kind: "column" | "constraint"): FactOf<PartId>[];
export function factsOf(
  base: FactBase,
  kind: "table" | "index" | "sequence" | "type" | "domain",
): FactOf<{ schema: string; name: string }>[];
export function factsOf(base: FactBase, kind: string): Fact[] {
  return base.facts().filter(({ id }) => id.kind === kind);
}

/** The columns of a table, in their order. */
export function columnsOf(base: FactBase, table: StableId): FactOf<PartId>[] {
  const columns = base.childrenOf(table).filter(({ id }) => id.kind === "column");
  const position = ({ payload }: Fact): number => Number(payload._position);
  return columns.sort((a, b) => position(a) - position(b)) as FactOf<PartId>[];
}

export function tableOf({ schema, table }: Pick<PartId, "schema" | "table">): TableId {
  return { kind: "table", schema, name: table };
}

export function defaultOf(base: FactBase, column: PartId): string | undefined {
  return base.get({ ...column, kind: "default" })?.payload.expr as string | undefined;
}

export function isSame(a: StableId | undefined, b: StableId | undefined): boolean {
  return a !== undefined && b !== undefined && encodeId(a) === encodeId(b);
}

/** The parts of an object's qualified name. */
export function pathOf(id: StableId): string[] {
  const { schema, table, type, name } = id as Partial<Record<string, string>>;
  return [schema, table ?? type, name].filter((part) => part !== undefined);
}

export function nameOf(id: StableId): string {
  return shown(...pathOf(id));
}

/** The same table, column or index in msdb's snapshot. */
export function objectOf({ snapshot }: Schema, id: StableId): SchemaObject | undefined {
  return snapshot.get(`${id.kind} ${quoted(...pathOf(id))}`);
}

export function isIndexed(base: FactBase, column: PartId): boolean {
  return base.incomingEdges(column).some(({ from }) => {
    return from.kind === "index" || ["p", "u"].includes(String(base.get(from)?.payload.type));
  });
}

export function alterTable({ schema, table }: Pick<PartId, "schema" | "table">): string {
  return `ALTER TABLE ${quoted(schema, table)}`;
}

export function alterColumn(column: PartId): string {
  return `${alterTable(column)} ALTER COLUMN ${quoted(column.name)}`;
}

export function scans(id: StableId): string {
  return `scans ${id.kind === "domain" ? "each table that uses " : ""}${nameOf(id)} under a lock`;
}

export function locks(table: StableId): string {
  return `waits for an exclusive lock on ${nameOf(table)}`;
}

export function rewrites(table: StableId): string {
  return `rewrites ${nameOf(table)} under an exclusive lock`;
}
