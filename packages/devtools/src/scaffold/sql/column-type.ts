import type { TypeName } from "libpg-query";
import { suggestion } from "./names.ts";
import { parseOne, partsOf } from "./parse.ts";
import { qualified } from "./text.ts";

/** Types that take the same values and constraints. Those of `unordered` have no B-tree index. */
const FAMILIES = {
  integer: "int2 int4 int8",
  number: "numeric float4 float8 money",
  text: "text varchar bpchar",
  boolean: "bool",
  time: "date time timetz timestamp timestamptz",
  interval: "interval",
  uuid: "uuid",
  json: "json jsonb",
  unordered: "xml jsonpath point line lseg box path polygon circle",
  other: `bytea inet cidr macaddr macaddr8 bit varbit tsvector tsquery oid pg_lsn int4range
    int8range numrange tsrange tstzrange daterange int4multirange int8multirange nummultirange
    tsmultirange tstzmultirange datemultirange`,
};

export type Family = keyof typeof FAMILIES;

const FAMILY_OF = new Map(
  Object.entries(FAMILIES).flatMap(([family, names]) =>
    names.split(/\s+/).map((name) => [name, family as Family] as const),
  ),
);

const USUAL_NAMES = new Map(
  Object.entries({
    int2: "smallint",
    int4: "integer",
    int8: "bigint",
    bool: "boolean",
    smallserial: "smallint",
    serial: "integer",
    bigserial: "bigint",
    float4: "real",
    float8: "double precision",
  }),
);

/** What people type from habit, with what they mean. */
const HABITS = new Map(
  Object.entries({
    string: "text",
    number: "numeric",
    datetime: "timestamptz",
    blob: "bytea",
    double: "double precision",
    serial: "integer",
    bigserial: "bigint",
  }),
);

/** The range of the first number in brackets, for the types that take any. */
const SIZES = new Map<string, readonly [least: number, most: number]>([
  ["numeric", [1, 1000]],
  ...["varchar", "bpchar", "bit", "varbit"].map((name) => [name, [1, 10_485_760]] as const),
  ...["time", "timetz", "timestamp", "timestamptz"].map((name) => [name, [0, 6]] as const),
  ["interval", [0, Number.POSITIVE_INFINITY]],
]);

export interface ColumnType {
  sql: string;
  /** The catalog's name for it, or for its elements. */
  base: string;
  family: Family;
  isArray: boolean;
  /** Set for a type that no source creates, such as an extension's. */
  foreignSchema?: string;
}

/** The type of a column in a source, without its size. */
export function typeOf({ names, arrayBounds }: TypeName): ColumnType {
  const [name = "", schema = "public"] = partsOf(names).reverse();
  const base = name.replace("smallserial", "int2").replace("bigserial", "int8");
  const family = name.endsWith("serial") ? "integer" : FAMILY_OF.get(name);
  const sql = USUAL_NAMES.get(name) ?? (family ? name : qualified({ schema, name }));
  const isArray = arrayBounds !== undefined;
  return { sql: isArray ? `${sql}[]` : sql, base, family: family ?? "other", isArray };
}

/** Reads a type that a person wrote. `ownTypes` are the project's, as `schema.name`. */
export function readType(
  written: string,
  ownTypes: ReadonlySet<string>,
): ColumnType | { problem: string } {
  const sql = written.trim().toLowerCase();
  const typeName = parseType(sql);
  if (!typeName) return { problem: `"${written}" is not a type, such as text or numeric(12, 2).` };
  const type = typeOf(typeName);
  const [name = "", schema] = partsOf(typeName.names).reverse();
  if (FAMILY_OF.has(name) && (schema ?? "pg_catalog") === "pg_catalog") {
    return hasFitSize(name, typeName)
      ? { ...type, sql }
      : { problem: `"${written}" has a size that this type cannot take. Change or remove it.` };
  }
  if (schema !== undefined) {
    const foreignSchema = ownTypes.has(`${schema}.${name}`) ? undefined : schema;
    return { ...type, sql, family: "other", foreignSchema };
  }
  if (ownTypes.has(`public.${name}`)) return { ...type, sql: `public.${sql}` };
  const known = [...FAMILY_OF.keys(), ...USUAL_NAMES.values(), ...ownTypes];
  const meant = HABITS.get(name) ?? known.find((other) => other.endsWith(`.${name}`));
  const remedy = meant
    ? ` Use ${meant}.`
    : suggestion(name, known) || ` Give an extension's type with its schema: public.${name}.`;
  return { problem: `"${written}" is no column type that msdb knows.${remedy}` };
}

export function canBeIndexed({ family, base }: ColumnType): boolean {
  return family !== "unordered" && base !== "json";
}

/** The `search_path` of generated functions hides an extension's own equality, such as citext's. */
export function equalsOf({ foreignSchema, isArray }: ColumnType): string {
  return foreignSchema && !isArray ? `OPERATOR(${foreignSchema}.=)` : "=";
}

function parseType(sql: string): TypeName | undefined {
  if (!/^[\w .]+(\(\d+(, ?\d+)?\))?[a-z ]*(\[\])*$/.test(sql)) return undefined;
  const parsed = parseOne(`SELECT CAST(NULL AS ${sql})`);
  if (!("node" in parsed && "SelectStmt" in parsed.node)) return undefined;
  const [target] = parsed.node.SelectStmt.targetList ?? [];
  const cast = target && "ResTarget" in target ? target.ResTarget.val : undefined;
  const typeName = cast && "TypeCast" in cast ? cast.TypeCast.typeName : undefined;
  return typeName?.setof ? undefined : typeName;
}

function hasFitSize(name: string, { typmods = [] }: TypeName): boolean {
  const [size, scale] = typmods.map((node) => ("A_Const" in node && node.A_Const.ival?.ival) || 0);
  if (size === undefined) return true;
  const [least, most] = SIZES.get(name) ?? [1, 0];
  const fitsScale =
    scale === undefined || name === "interval" || (name === "numeric" && scale <= size);
  return size >= least && size <= most && fitsScale;
}
