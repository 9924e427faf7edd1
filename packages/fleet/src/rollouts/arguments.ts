import type { MsdbError } from "@msdb/errors";
import { nearestName } from "@msdb/migration";
import type { Param } from "./flow.ts";
import type { ParsedRollout } from "./schema.ts";

/** The arguments and read results that a step can use, by name. */
export type Scope = Map<string, Param>;

const FORMS = {
  text: { pattern: /^[^\0]*$/, expected: "plain text" },
  integer: { pattern: /^[+-]?\d+$/, expected: "a whole number" },
  number: { pattern: /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i, expected: "a number, such as 1.5" },
  boolean: { pattern: /^(true|false)$/, expected: "true or false" },
};

/** A value that is given as it is, by a caller or a file. */
export function literal(label: string, value: string | number | boolean | null): Param {
  return { label, value: value === null ? null : String(value) };
}

/** Gives each declared argument its value. The mistakes never show a value, which may be secret. */
export function bindArguments(
  { definition, mistake }: ParsedRollout,
  given: ReadonlyMap<string, Param>,
): { scope: Scope; mistakes: MsdbError[] } {
  const declared = Object.entries(definition.args ?? {});
  const names = declared.map(([name]) => name);
  const mistakes = [...given.keys()]
    .filter((name) => !names.includes(name))
    .map((name) =>
      mistake(["args"], `The rollout has no argument "${name}". ${hint(name, names)}`),
    );
  const scope: Scope = new Map();
  for (const [name, { type, default: fallback, optional, description }] of declared) {
    const param = given.get(name) ?? literal(name, fallback ?? null);
    scope.set(name, param);
    if (!("value" in param)) continue;
    const { pattern, expected } = FORMS[type];
    const { value } = param;
    if (value === null ? optional : pattern.test(value) && value.isWellFormed()) continue;
    const subject = `The argument "${name}"${description ? ` (${description})` : ""}`;
    const problem =
      value === null ? "has no value. Give it one, or a default" : `must be ${expected}`;
    mistakes.push(mistake(["args", name], `${subject} ${problem}.`));
  }
  return { scope, mistakes };
}

/** The parameter that `name` or `name.column` stands for. */
export function findParam(scope: Scope, label: string): Param | undefined {
  const whole = scope.get(label);
  if (whole) return { ...whole, label };
  const [, name = "", column] = /^(.+)\.(.+)$/.exec(label) ?? [];
  const read = scope.get(name);
  return read && "reads" in read && !read.column ? { ...read, label, column } : undefined;
}

export function hint(name: string, known: readonly string[]): string {
  const near = nearestName(name, known);
  return near ? `Did you mean "${near}"?` : `There are: ${known.join(", ") || "none"}.`;
}
