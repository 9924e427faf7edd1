import type { ColumnType, Family } from "./column-type.ts";
import { literal } from "./text.ts";

type Constant = { sql: string } | { problem: string };

/** The spelling of each family's values. A time such as "now" would stay that of the migration. */
const SPELLINGS: Partial<Record<Family, { pattern: RegExp; example: string; isBare?: true }>> = {
  integer: { pattern: /^-?\d+$/, example: "42", isBare: true },
  number: { pattern: /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i, example: "4.2", isBare: true },
  boolean: { pattern: /^(true|false)$/, example: "true", isBare: true },
  uuid: { pattern: /^[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}$/i, example: "a UUID" },
  interval: { pattern: /\d/, example: '"2 hours"' },
  time: {
    pattern: /^(\d{4}-\d\d-\d\d([T ]\d.*)?|\d\d?:\d\d.*|-?infinity)$/,
    example: '2030-01-31 or 14:30, or set default_sql to "now()"',
  },
};

const INTEGER_BITS: Partial<Record<string, number>> = { int2: 16, int4: 32, int8: 64 };

/** A value from TOML or the command line as a constant of that type. */
export function constantOf(value: unknown, type: ColumnType): Constant {
  if (type.isArray) return arrayOf(value, type);
  const text = type.family === "json" ? jsonText(value) : scalarText(value);
  const spelling = SPELLINGS[type.family];
  if (text === undefined || text.includes("\0") || spelling?.pattern.test(text) === false) {
    const example = type.family === "json" ? "JSON" : (spelling?.example ?? "text in quotes");
    return {
      problem: `${JSON.stringify(value)} is no value of ${type.sql}. Write it like ${example}.`,
    };
  }
  const bits = INTEGER_BITS[type.base];
  if (bits && BigInt.asIntN(bits, BigInt(text)) !== BigInt(text)) {
    return { problem: `${text} is out of the range of ${type.sql}. Use a larger type.` };
  }
  return { sql: spelling?.isBare && type.base !== "money" ? text : literal(text) };
}

function arrayOf(value: unknown, type: ColumnType): Constant {
  if (typeof value === "string" && /^\{.*\}$/s.test(value)) return { sql: literal(value) };
  if (!Array.isArray(value)) {
    return { problem: `A value of ${type.sql} is a list. Write it like ["a", "b"] or "{a,b}".` };
  }
  const elements: string[] = [];
  for (const element of value) {
    const constant = constantOf(element, { ...type, isArray: false });
    if ("problem" in constant) return constant;
    elements.push(constant.sql);
  }
  return { sql: `ARRAY[${elements.join(", ")}]::${type.sql}` };
}

function scalarText(value: unknown): string | undefined {
  if (value instanceof Date) return value.toISOString();
  return typeof value === "object" ? undefined : String(value);
}

/** A string is JSON already, which is the only way to give it on the command line. */
function jsonText(value: unknown): string | undefined {
  if (typeof value !== "string") return JSON.stringify(value);
  try {
    JSON.parse(value);
    return value;
  } catch {
    return undefined;
  }
}
