import type { ErrorPath } from "@msdb/errors";
import type { Family } from "../sql/column-type.ts";
import { constantOf } from "../sql/constant.ts";
import { claimName } from "../sql/names.ts";
import { identifier, literal } from "../sql/text.ts";
import type { Attribute } from "./declaration.ts";
import type { Column, Resource } from "./model.ts";

type Constraints = Attribute["constraints"];

interface Rule {
  families: readonly Family[];
  /** `constant` writes a value of the column's type. */
  check(column: string, value: unknown, constant: (value: unknown) => string): string;
}

const ORDERED: Family[] = ["integer", "number", "time", "interval"];

const RULES: Record<keyof Constraints, Rule> = {
  min: { families: ORDERED, check: (column, least, constant) => `${column} >= ${constant(least)}` },
  max: { families: ORDERED, check: (column, most, constant) => `${column} <= ${constant(most)}` },
  min_length: { families: ["text"], check: (column, least) => `length(${column}) >= ${least}` },
  max_length: { families: ["text"], check: (column, most) => `length(${column}) <= ${most}` },
  match: {
    families: ["text"],
    check: (column, pattern) => `${column} ~ ${literal(String(pattern))}`,
  },
  one_of: {
    families: [...ORDERED, "text", "other"],
    check: (column, values, constant) =>
      `${column} IN (${(values as unknown[]).map(constant).join(", ")})`,
  },
};

/** One CHECK for each of an attribute's constraints, so that its name says which one failed. */
export function addValueConstraints(
  resource: Resource,
  column: Column,
  constraints: Constraints,
  path: ErrorPath,
): void {
  const { name, type } = column;
  for (const [key, value] of Object.entries(constraints)) {
    const mistake = (message: string): string => {
      resource.mistake([...path, key], message);
      return "";
    };
    const rule = RULES[key as keyof Constraints];
    if (type.isArray || !rule.families.includes(type.family)) {
      mistake(`${key} does not apply to ${type.sql}. Remove it, or write a validation.`);
      continue;
    }
    const check = rule.check(identifier(name), value, (one) => {
      const constant = constantOf(one, type);
      return "sql" in constant ? constant.sql : mistake(constant.problem);
    });
    resource.constraints.push({
      name: claimName(resource.survey.names, `${resource.table.name}_${name}_${key}`, "_chk"),
      sql: `CHECK (${check})`,
    });
  }
  if (constraints.match !== undefined && !isPattern(constraints.match)) {
    resource.warn(
      [...path, "match"],
      "This seems to be no regular expression. If so, every insert will fail.",
    );
  }
  for (const [least, most] of [
    ["min", "max"],
    ["min_length", "max_length"],
  ] as const) {
    if (Number(constraints[least]) > Number(constraints[most])) {
      resource.mistake([...path, least], `${least} is above ${most}, so no value fits. Swap them.`);
    }
  }
}

/** PostgreSQL compiles a pattern only when it is used, and its dialect is close to this one. */
function isPattern(pattern: string): boolean {
  try {
    return Boolean(new RegExp(pattern.replace(/^\(\?[a-z]+\)/, "")));
  } catch {
    return false;
  }
}
