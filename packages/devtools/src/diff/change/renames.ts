import { MAX_IDENTIFIER_BYTES, nearestName } from "@msdb/migration";
import { DiffError } from "../errors.ts";
import type { Snapshot } from "../scratch/schema.ts";
import { literal, partsOfName, quoted, shown } from "../sql-text.ts";
import type { ChangeStatement } from "./facts.ts";

/** A table, view or type (two parts), or a column or enum value (three parts). */
export interface Rename {
  from: string[];
  to: string[];
}

const KINDS = ["table", "view", "materialized view", "sequence", "type", "domain"];

export function parseRename(from: string, to: string): Rename {
  const [old, given] = [partsOfName(from.trim()), partsOfName(to.trim())];
  const fits = (part: string): boolean => Buffer.byteLength(part) <= MAX_IDENTIFIER_BYTES;
  if (
    !old ||
    !given?.every(fits) ||
    old.length < 2 ||
    old.length > 3 ||
    given.length > old.length
  ) {
    throw new DiffError(
      "invalid_option",
      `The rename ${from}=${to} is not understood. Write schema.table=new_name or schema.table.column=new_name.`,
    );
  }
  return { from: old, to: [...old.slice(0, -given.length), ...given] };
}

export function formatRename({ from, to }: Rename): string {
  const isMoved = from.length === 2 && from[0] !== to[0];
  return `${shown(...from)}=${shown(...to.slice(isMoved ? 0 : -1))}`;
}

/** Reads what `formatRename` wrote. */
export function readRename(text: string): Rename {
  const [, from = "", to = ""] = /^((?:"[^"]*"|[^="])*)=(.*)$/s.exec(text) ?? [];
  return parseRename(from, to);
}

/**
 * The renames of a change that is being replaced, followed by the new renames. An earlier rename
 * ends when the sources no longer have its new name.
 */
export function mergeRenames(
  earlier: readonly Rename[],
  given: readonly Rename[],
  wanted: Snapshot,
): Rename[] {
  const isEqual = (a: string[], b: string[]): boolean => quoted(...a) === quoted(...b);
  const rest = given.filter(({ from }) => !earlier.some(({ to }) => isEqual(from, to)));
  const carried = earlier
    .filter(({ from }) => !rest.some((other) => isEqual(other.from, from)))
    .map(({ from, to }) => ({ from, to: given.find((next) => isEqual(next.from, to))?.to ?? to }))
    .filter(({ from, to }) => !isEqual(from, to));
  const all = [...carried, ...rest];
  return [...carried.filter(({ to }) => has(wanted, newPath(to, all))), ...rest];
}

/** Tables come first, so a column may be named with its table's old or new name. */
export function renameStatements(
  renames: readonly Rename[],
  before: Snapshot,
  after: Snapshot,
): ChangeStatement[] {
  const sorted = renames.toSorted((a, b) => a.from.length - b.from.length);
  return sorted.flatMap((rename) => {
    const [from, to] = [oldPath(rename.from, renames), newPath(rename.to, renames)];
    assertKnown(rename, before, from, "The migrations make no");
    assertKnown(rename, after, to, "The sources describe no");
    if (
      has(before, oldPath([...to], renames)) &&
      !renames.some((it) => quoted(...it.from) === quoted(...rename.to))
    ) {
      throw refusal(rename, `The migrations already make ${shown(...to)}.`);
    }
    const kind = kindOf(before, from)?.toUpperCase();
    const [schema = "", name = "", part] = to;
    if (part === undefined) return relationRename(`ALTER ${kind}`, from, to, before);
    const old = from[2] as string;
    const target = `ALTER ${kind} ${quoted(schema, name)} RENAME`;
    if (kind !== "TYPE") return { sql: `${target} COLUMN ${quoted(old)} TO ${quoted(part)}` };
    return before.has(`column ${quoted(...from)}`)
      ? { sql: `${target} ATTRIBUTE ${quoted(old)} TO ${quoted(part)}` }
      : { sql: `${target} VALUE ${literal(old)} TO ${literal(part)}` };
  });
}

function relationRename(
  alter: string,
  from: string[],
  to: string[],
  before: Snapshot,
): ChangeStatement[] {
  const [[schema = "", name = ""], [newSchema = "", newName = ""]] = [from, to];
  const statements = [
    name !== newName && `${alter} ${quoted(schema, name)} RENAME TO ${quoted(newName)}`,
    !before.has(`schema ${quoted(newSchema)}`) &&
      `CREATE SCHEMA IF NOT EXISTS ${quoted(newSchema)}`,
    schema !== newSchema && `${alter} ${quoted(schema, newName)} SET SCHEMA ${quoted(newSchema)}`,
  ];
  return statements.filter((sql) => sql !== false).map((sql) => ({ sql }));
}

function oldPath(path: string[], renames: readonly Rename[]): string[] {
  const table = renames.find(({ to }) => quoted(...to) === quoted(...path.slice(0, 2)));
  return table && path.length === 3 ? [...table.from, ...path.slice(2)] : path;
}

function newPath(path: string[], renames: readonly Rename[]): string[] {
  const table = renames.find(({ from }) => quoted(...from) === quoted(...path.slice(0, 2)));
  return table && path.length === 3 ? [...table.to, ...path.slice(2)] : path;
}

function kindOf(snapshot: Snapshot, path: string[]): string | undefined {
  return KINDS.find((kind) => snapshot.has(`${kind} ${quoted(...path.slice(0, 2))}`));
}

function has(snapshot: Snapshot, path: string[]): boolean {
  const [schema = "", name = "", part] = path;
  if (part === undefined) return kindOf(snapshot, path) !== undefined;
  const labels = snapshot.get(`type ${quoted(schema, name)}`)?.facts.labels ?? "";
  return (
    snapshot.has(`column ${quoted(...path)}`) || `, ${labels}, `.includes(`, ${literal(part)}, `)
  );
}

function assertKnown(rename: Rename, snapshot: Snapshot, path: string[], lack: string): void {
  if (has(snapshot, path)) return;
  const known = [...snapshot.values()]
    .filter(({ kind }) => kind === "table" || kind === "column")
    .map(({ name }) => shown(...(partsOfName(name) ?? [])));
  const near = nearestName(shown(...path), known);
  throw refusal(rename, `${lack} ${shown(...path)}.${near ? ` The nearest name is ${near}.` : ""}`);
}

function refusal(rename: Rename, problem: string): Error {
  return new DiffError(
    "invalid_option",
    `The rename ${formatRename(rename)} cannot be done. ${problem}`,
  );
}
