import type { FactBase } from "@supabase/pg-delta/core";
import { DiffError, WRITE_BY_HAND } from "../errors.ts";
import { partsOfName, quoted, suffixed } from "../sql-text.ts";
import {
  alterColumn,
  alterTable,
  type ChangeStatement,
  isIndexed,
  nameOf,
  type Pair,
  type PartId,
  rewrites,
  scans,
  tableOf,
} from "./facts.ts";

/** A type as `format_type` prints it, with a domain replaced by its base type. */
interface BaseType {
  full: string;
  /** Without its modifiers and `[]`. */
  name: string;
  modifiers: number[];
  isArray: boolean;
  isEnum: boolean;
}

const INTEGERS = ["smallint", "integer", "bigint"];
const NUMBERS = [...INTEGERS, "numeric", "real", "double precision"];
const STRINGS = ["text", "character varying", "character"];
const TIMESTAMPS = ["timestamp without time zone", "timestamp with time zone"];

/** For the types that read a text and silently keep less than it says. */
const EXACT_READINGS: Readonly<Record<string, string>> = {
  date: "timestamp",
  real: "numeric",
  money: "numeric",
  bit: "bit varying",
  name: "text",
  '"char"': "text",
};

/** Whether a foreign key holds while one of its ends has the old type and the other the new. */
export function keepsEquality(from: string, to: string): boolean {
  const names = [from, to].map((type) => type.replace(/\(.*\)/, ""));
  return [INTEGERS, STRINGS, names.slice(0, 1)].some((group) =>
    names.every((name) => group.includes(name)),
  );
}

/** Gives a column a new type or collation. The statements fail on a value that would be altered. */
export function retypeStatements({ before, after }: Pair, column: PartId): ChangeStatement[] {
  const [old, wanted] = [before, after].map(({ facts }) => facts.get(column)?.payload);
  const [oldType, type] = [String(old?.type), String(wanted?.type)];
  const [from, to] = [baseType(oldType, before.facts), baseType(type, after.facts)];
  if (from.isArray !== to.isArray && !(from.isArray && STRINGS.includes(to.name))) {
    const message = `${nameOf(column)} changes from ${oldType} to ${type}, and msdb cannot know what its values should become. ${WRITE_BY_HAND}`;
    throw new DiffError("cannot_write", message, { context: { column: nameOf(column) } });
  }
  const name = quoted(column.name);
  const table = tableOf(column);
  const viaText = from.isEnum || to.isEnum ? `::text${from.isArray ? "[]" : ""}` : "";
  const isGenerated = wanted?.generatedExpr !== null;
  const using = isGenerated || isAssignable(from, to) ? "" : ` USING ${name}${viaText}::${type}`;
  const collation = wanted?.collation ? ` COLLATE ${wanted.collation}` : "";
  const isQuick = oldType === type || (type === to.full && needsNoRewrite(from, to));
  const isReindexed = old?.collation !== wanted?.collation && isIndexed(before.facts, column);
  const changesZone = from.name !== to.name && [from, to].some((it) => it.name === TIMESTAMPS[1]);
  const retype: ChangeStatement = {
    sql: `${alterColumn(column)} TYPE ${type}${collation}${using}`,
    blocks: isQuick ? (isReindexed ? scans(table) : undefined) : rewrites(table),
    warning: changesZone
      ? `The values of ${nameOf(column)} are converted in the time zone of the server.`
      : undefined,
  };
  const condition = isGenerated ? undefined : keptCondition(name, from, to);
  if (!condition) return [retype];
  const guard = quoted(suffixed(column.name, "_fits_new_type"));
  return [
    {
      sql: `${alterTable(column)} ADD CONSTRAINT ${guard} CHECK (${condition})`,
      comment: "Fails on a value that the new type would cut or round.",
      blocks: scans(table),
    },
    { sql: `${alterTable(column)} DROP CONSTRAINT ${guard}` },
    retype,
  ];
}

function baseType(type: string, facts: FactBase): BaseType {
  const isArray = type.endsWith("[]");
  const element = type.replace(/\[\]$/, "");
  const [schema = "", name = ""] = partsOfName(element) ?? [];
  const domain = facts.get({ kind: "domain", schema, name })?.payload.baseType;
  if (domain) return baseType(`${domain}${isArray ? "[]" : ""}`, facts);
  return {
    full: type,
    name: element.replace(/\([\d,-]+\)/, ""),
    modifiers: /\(([\d,-]+)\)/.exec(element)?.[1]?.split(",").map(Number) ?? [],
    isArray,
    isEnum: facts.get({ kind: "type", schema, name })?.payload.variant === "enum",
  };
}

/** Without USING, PostgreSQL refuses a value that is too long, where a cast would cut it. */
function isAssignable(from: BaseType, to: BaseType): boolean {
  const groups = [NUMBERS, [...TIMESTAMPS, "date"], [from.name]];
  const isWithin = (group: string[]): boolean => [from, to].every((it) => group.includes(it.name));
  return STRINGS.includes(to.name) || groups.some(isWithin);
}

function isWider(from: BaseType, to: BaseType): boolean {
  const [[size, scale = 0], [newSize, newScale = 0]] = [from.modifiers, to.modifiers];
  if (newSize === undefined) return true;
  return size !== undefined && newScale >= scale && newSize - newScale >= size - scale;
}

function needsNoRewrite(from: BaseType, to: BaseType): boolean {
  const isText = ({ name }: BaseType): boolean => name === "text" || name === "character varying";
  if (from.isArray || !isWider(from, to)) return false;
  if (isText(from) && isText(to)) return true;
  if (from.name !== to.name || from.name === "character") return false;
  return to.modifiers.length === 0 || from.modifiers[1] === to.modifiers[1];
}

/** What holds for each value that the new type keeps. `undefined` where the cast fails by itself. */
function keptCondition(column: string, from: BaseType, to: BaseType): string | undefined {
  const array = to.isArray ? "[]" : "";
  if (from.isEnum || to.isEnum) return undefined;
  if (STRINGS.includes(to.name)) {
    // A value is cut without an error where only spaces are lost.
    const canCut = to.name === "character varying" && from.name !== "character";
    const isSafe =
      !canCut || to.modifiers.length === 0 || (from.name === to.name && isWider(from, to));
    if (isSafe) return undefined;
    if (to.isArray) return `${column}::${to.full}::text[] = ${column}::text[]`;
    return `char_length(${column}::text) <= ${to.modifiers[0]}`;
  }
  if (STRINGS.includes(from.name)) {
    // Text may be spelled in many ways, so it is compared with its most exact reading.
    const exact = EXACT_READINGS[to.name] ?? to.name;
    if (exact === to.name && to.modifiers.length === 0) return undefined;
    const read = `${exact}${array}`;
    return `${column}::${to.full}::${read} = ${column}::${read}`;
  }
  if (from.name === to.name) {
    if (isWider(from, to) && !from.name.startsWith("bit")) return undefined;
  } else if (isExact(from, to)) return undefined;
  return `${column}::${to.full}::${from.full} = ${column}`;
}

function isExact(from: BaseType, to: BaseType): boolean {
  if (INTEGERS.includes(from.name)) {
    return INTEGERS.includes(to.name) || (to.name === "numeric" && (to.modifiers[1] ?? 0) >= 0);
  }
  if (to.modifiers.length > 0) return false;
  if (from.name === "real") return to.name === "double precision";
  if (from.name === "date" || TIMESTAMPS.includes(from.name)) return TIMESTAMPS.includes(to.name);
  return from.name.startsWith("json") && to.name.startsWith("json");
}
