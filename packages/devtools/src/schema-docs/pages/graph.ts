import type { CatalogObject, Column, Constraint } from "../catalog/catalog.ts";
import { objectPath } from "./paths.ts";
import { findObject, type Subject } from "./subject.ts";

export interface GraphTable {
  /** Qualified when the table is outside the page's schema. */
  label: string;
  path: string;
  /** Whether the diagram is about this table, rather than showing it as a neighbour. */
  central: boolean;
  /** The primary key, and the columns at either end of the diagram's references. */
  keys: Array<Pick<Column, "name" | "type"> & { primary: boolean }>;
}

/** A foreign key. `from` and `to` are positions among the graph's tables. */
export interface Reference {
  from: number;
  to: number;
  columns: string[];
  targetColumns: string[];
  /** A row may refer to nothing. */
  optional: boolean;
  /** At most one row refers to each target. */
  unique: boolean;
}

export interface Graph {
  tables: GraphTable[];
  references: Reference[];
}

interface ForeignKey {
  from: CatalogObject;
  to: CatalogObject;
  key: Constraint;
}

/** Some tables of one schema, with every table that they refer to or that refers to them. */
export function graphOf(subject: Subject, central: readonly CatalogObject[]): Graph {
  const ids = new Set(central.map(({ id }) => id));
  const foreignKeys = subject.objects.flatMap((from) =>
    from.constraints.flatMap((key): ForeignKey[] => {
      if (key.target === null || !(ids.has(from.id) || ids.has(key.target))) return [];
      const to = findObject(subject, key.target);
      return to ? [{ from, to, key }] : [];
    }),
  );
  const tables = [...new Set([...central, ...foreignKeys.flatMap(({ from, to }) => [from, to])])];
  return {
    tables: tables.map((table) => ({
      label: table.schema === central[0]?.schema ? table.name : `${table.schema}.${table.name}`,
      path: objectPath(table),
      central: ids.has(table.id),
      keys: keysOf(table, foreignKeys),
    })),
    references: foreignKeys.map(({ from, to, key: { columns, targetColumns } }) => ({
      from: tables.indexOf(from),
      to: tables.indexOf(to),
      columns,
      targetColumns,
      optional: from.columns.some(({ name, notNull }) => !notNull && columns.includes(name)),
      unique: from.constraints.some(
        (other) =>
          (other.kind === "primary key" || other.kind === "unique") &&
          other.columns.every((name) => columns.includes(name)),
      ),
    })),
  };
}

function keysOf(table: CatalogObject, foreignKeys: readonly ForeignKey[]): GraphTable["keys"] {
  const primary = table.constraints.find(({ kind }) => kind === "primary key")?.columns ?? [];
  const shown = new Set([
    ...primary,
    ...foreignKeys.flatMap(({ from, key }) => (from === table ? key.columns : [])),
    ...foreignKeys.flatMap(({ to, key }) => (to === table ? key.targetColumns : [])),
  ]);
  return table.columns
    .filter(({ name }) => shown.has(name))
    .map(({ name, type }) => ({ name, type, primary: primary.includes(name) }));
}
