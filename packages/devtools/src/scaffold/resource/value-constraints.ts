import type { ErrorPath } from "@msdb/errors";
import type { Attribute, ValueRule } from "../declaration.ts";
import type { Family } from "../sql/column-type.ts";
import { constantOf } from "../sql/constant.ts";
import { claimName } from "../sql/names.ts";
import { identifier, literal } from "../sql/text.ts";
import type { Column, Resource } from "./model.ts";

type Constraints = Attribute["constraints"];

interface Rule {
  families: readonly Family[];
  /** `constant` writes a value of the column's type. */
  check(column: string, value: unknown, constant: (value: unknown) => string): string;
}

const ORDERED: Family[] = ["integer", "number", "time", "interval"];

const RULES: Record<ValueRule, Rule> = {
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

/** The types with a NaN, which PostgreSQL sorts above every number. */
const WITH_NAN = ["numeric", "float4", "float8"];

export interface ValueCheck {
  rule: ValueRule;
  sql: string;
  message: string | undefined;
}

/** One CHECK for each of an attribute's constraints, so that its name says which one failed. */
export function addValueConstraints(
  resource: Resource,
  column: Column,
  constraints: Constraints,
  path: ErrorPath,
): void {
  column.isTrimmed = constraints.trim;
  for (const { rule, sql, message } of valueChecksOf(resource, column, constraints, path)) {
    const stem = `${resource.table.name}_${column.name}_${rule}`;
    const name = claimName(resource.survey.names, stem, "_chk");
    resource.constraints.push({ name, sql: `CHECK (${sql})`, message });
  }
}

/** The conditions that the constraints put on a column or a parameter. */
export function valueChecksOf(
  resource: Resource,
  { name, type }: Pick<Column, "name" | "type">,
  constraints: Constraints,
  path: ErrorPath,
): ValueCheck[] {
  const { trim, message, messages = {}, ...rules } = constraints;
  if (trim && (type.isArray || !(type.family === "text" || type.base === "citext"))) {
    resource.mistake([...path, "trim"], `trim does not apply to ${type.sql}. Remove it.`);
  }
  for (const rule of Object.keys(messages).filter((rule) => !(rule in rules))) {
    const problem = `There is no constraint ${rule} for this message. Add it, or remove the message.`;
    resource.mistake([...path, "messages", rule], problem);
  }
  checkRules(resource, constraints, path);

  const checks: ValueCheck[] = [];
  for (const [rule, value] of Object.entries(rules) as Array<[ValueRule, unknown]>) {
    const mistake = (problem: string): string => {
      resource.mistake([...path, rule], problem);
      return "";
    };
    if (type.isArray || !RULES[rule].families.includes(type.family)) {
      mistake(`${rule} does not apply to ${type.sql}. Remove it, or write a validation.`);
      continue;
    }
    let sql = RULES[rule].check(identifier(name), value, (one) => {
      const constant = constantOf(one, type);
      return "sql" in constant ? constant.sql : mistake(constant.problem);
    });
    if (rule === "min" && WITH_NAN.includes(type.base)) sql += ` AND ${identifier(name)} <> 'NaN'`;
    checks.push({ rule, sql, message: messages[rule] ?? message });
  }
  return checks;
}

function checkRules(resource: Resource, constraints: Constraints, path: ErrorPath): void {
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
