import { isDeepStrictEqual } from "node:util";
import { quoteIdentifier } from "@msdb/migration";
import type { Datastore } from "../datastore.ts";
import type { Difference } from "../snapshot/compare.ts";
import type { SchemaObject, Snapshot } from "../snapshot/snapshot.ts";
import { isPlainPartition } from "./partitions.ts";

export interface Sides {
  expected: Snapshot;
  actual: Snapshot;
  datastore: Datastore;
  adopting: boolean;
  ignored: readonly RegExp[];
}

const PUBLIC = 'schema "public"';

/** Whether a difference is no drift. */
export function isExpected(sides: Sides, difference: Difference): boolean {
  if (isIgnored(sides, difference.object)) return true;
  if (difference.change !== "changed") return comesAndGoes(sides, difference.object);
  const { object, fact } = difference;
  // A publication lists its tables.
  if (object.startsWith("publication ") && fact.startsWith("table "))
    return isIgnored(sides, fact) || comesAndGoes(sides, fact);
  if (fact === "column order") return differsInInheritedOrder(sides, object);
  if (object === "database") return isAdoptedAccess(sides, fact, difference.actual);
  return object === PUBLIC && isAdopted(sides) && isServersChoice(sides, fact);
}

/** In a pattern, `*` stands for any text. Names are written without quotes. */
export function compilePattern(pattern: string): RegExp {
  const parts = unquoted(pattern)
    .split("*")
    .map((part) => part.replace(/[\\^$.+?()[\]{}|]/g, "\\$&"));
  return new RegExp(`^${parts.join(".*")}$`, "s");
}

/** An object is ignored with all that is a part of it. */
function isIgnored(sides: Sides, key: string | undefined): boolean {
  if (key === undefined || sides.ignored.length === 0) return false;
  const object = sides.actual.get(key) ?? sides.expected.get(key);
  if (!object || object.name === "") return false;
  if (spellingsOf(object).some((name) => sides.ignored.some((pattern) => pattern.test(name))))
    return true;
  const { column } = object.facts;
  return isIgnored(sides, object.parent) || isIgnored(sides, column && `column ${column}`);
}

/** A routine also goes by its name alone, and `audit.*` takes the schema `audit` in. */
function spellingsOf({ kind, name }: SchemaObject): string[] {
  const plain = unquoted(name);
  return [plain, kind === "schema" ? `${plain}.` : plain.replace(/\(.*\)$/s, "")];
}

function unquoted(name: string): string {
  return name.replace(/"((?:[^"]|"")*)"/g, (_, inner: string) => inner.replaceAll('""', '"'));
}

/** A partition that only one side has. Applications add and drop partitions as time passes. */
function comesAndGoes({ expected, actual }: Sides, key: string): boolean {
  if (actual.has(key)) return !expected.has(key) && isPlainPartition(actual, key);
  // Without its default or hash partition, a table refuses rows.
  const bound = expected.get(key)?.facts["partition bound"] ?? "";
  return /^FOR VALUES (FROM|IN) /.test(bound) && isPlainPartition(expected, key);
}

/** A column that a parent gains comes last in its child. After a dump, it precedes the child's own. */
function differsInInheritedOrder({ expected, actual }: Sides, key: string): boolean {
  const [wanted, found] = [expected.get(key), actual.get(key)];
  const parents = found?.facts.parent?.match(/(?:"(?:[^"]|"")*"\.?)+/g);
  if (!wanted || !found || !parents || found.facts["partition bound"]) return false;
  const isOwn = (column: string): boolean =>
    expected.has(column) &&
    actual.has(column) &&
    !parents.some((parent) => actual.has(column.replace(found.name, () => parent)));
  return isDeepStrictEqual(wanted.columns.filter(isOwn), found.columns.filter(isOwn));
}

function isAdopted({ adopting, datastore }: Sides): boolean {
  return adopting || datastore.keptContexts.includes("owner");
}

/** Adoption itself lets the contexts in and gives them their settings, and it shuts nobody out. */
function isAdoptedAccess(sides: Sides, fact: string, actual: string | undefined): boolean {
  if (fact === "grant to PUBLIC") return isAdopted(sides);
  const role = /^setting \S+ of "(.*)"$/s.exec(fact)?.[1]?.replaceAll('""', '"');
  if (role !== undefined && isAdopted(sides) && !isManaged(sides.datastore, role)) return true;
  return sides.adopting && actual === undefined && /^(grant to|setting \S+ of) /.test(fact);
}

/** Neither msdb nor a migration can give settings to the other roles. */
function isManaged({ roles, keptContexts }: Datastore, role: string): boolean {
  return Object.keys(roles).some(
    (context) => roles[context] === role && !keptContexts.includes(context),
  );
}

/**
 * Who owns `public` depends on the server that first had the database. Where a superuser owns it in
 * new databases too, as on PostgreSQL 14, no migration can change anything about it.
 */
function isServersChoice({ expected, datastore }: Sides, fact: string): boolean {
  const owners = ['"pg_database_owner"', quoteIdentifier(datastore.roles.owner)];
  return fact === "owner" || !owners.includes(expected.get(PUBLIC)?.facts.owner ?? "");
}
