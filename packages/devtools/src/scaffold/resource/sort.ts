import type { ErrorPath } from "@msdb/errors";
import type { KnownTable } from "../project/survey.ts";
import { canBeIndexed } from "../sql/column-type.ts";
import { suggestion } from "../sql/names.ts";
import { identifier } from "../sql/text.ts";
import { idColumnName, type Resource } from "./model.ts";

export interface SortKey {
  name: string;
  isDescending: boolean;
}

/** The column of `table` that `written` means. Reports it if there is none. */
export function columnOf(
  resource: Resource,
  table: KnownTable,
  written: string,
  path: ErrorPath,
): string {
  const name = table.columns.has(written) ? written : idColumnName(written);
  if (!table.columns.has(name)) {
    const near = suggestion(written, table.columns.keys());
    resource.mistake(path, `${table.name} has no column "${written}".${near}`);
  }
  return name;
}

/** Ends with the primary key, so that rows which tie always come in the same order. */
export function sortKeysOf(
  resource: Resource,
  sort: readonly string[],
  table: KnownTable,
  path: ErrorPath,
  computed: readonly string[] = [],
): SortKey[] {
  const declared = sort.map((written, index) => {
    const bare = written.replace(/^-/, "");
    const name = computed.includes(bare) ? bare : columnOf(resource, table, bare, [...path, index]);
    const type = table.columns.get(name);
    if (type && !canBeIndexed(type)) {
      resource.mistake([...path, index], `${type.sql} has no order. Sort by another column.`);
    }
    return { name, isDescending: written.startsWith("-") };
  });
  const rest = table.key.filter((key) => !declared.some(({ name }) => name === key));
  return [...declared, ...rest.map((name) => ({ name, isDescending: false }))];
}

/** The list of an ORDER BY. NULL comes last in both directions. */
export function orderOf(
  resource: Resource,
  sort: readonly string[],
  table: KnownTable,
  alias: string,
  path: ErrorPath,
): string {
  return sortKeysOf(resource, sort, table, path)
    .map((key) => `${alias}.${identifier(key.name)}${key.isDescending ? " DESC NULLS LAST" : ""}`)
    .join(", ");
}
