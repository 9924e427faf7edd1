import { type EditedSources, tokensOf } from "@msdb/builder";
import { type Bindings, findTags, type Placeholder } from "@msdb/migration";
import { DiffError, WRITE_BY_HAND } from "../errors.ts";

import { isNumber, isUnmistakable } from "./stand-ins.ts";

/** How the sources and migrations use placeholders. */
export interface Usage {
  /** By binding. */
  forms: ReadonlyMap<string, ReadonlySet<Placeholder["form"]>>;
  /** All their SQL. */
  text: string;
}

export function usageOf({ migrations, plans }: EditedSources): Usage {
  const sections = [
    ...migrations.flatMap((migration) => migration.sections),
    ...plans.flatMap(({ sources }) => sources.map(({ section }) => section)),
  ];
  const text = sections.flatMap(({ statements }) => statements.map(({ sql }) => sql)).join("\n");
  const forms = new Map<string, Set<Placeholder["form"]>>();
  for (const tag of findTags(text)) {
    if ("name" in tag) forms.set(tag.name, (forms.get(tag.name) ?? new Set()).add(tag.form));
  }
  return { forms, text };
}

/** The values that the bindings have in the scratch databases. */
export interface BoundValues {
  standIns: Bindings;
  /** The bindings that take no stand-in, such as the label of an enum, with their real values. */
  real: Bindings;
  usage: Usage;
}

/** Turns SQL for the scratch databases into SQL for any database. */
export function withPlaceholders(sql: string, values: BoundValues): string {
  let [result, from] = ["", 0];
  for (const { start, end } of tokensOf(sql)) {
    result += sql.slice(from, start) + tokenWithPlaceholders(sql.slice(start, end), values);
    from = end;
  }
  assertNoRealValue(result, values);
  return result + sql.slice(from);
}

function tokenWithPlaceholders(token: string, { standIns, real, usage }: BoundValues): string {
  const pinned = Object.keys(real).find((name) => token === `'${real[name]}'`);
  if (pinned && !usage.text.includes(token)) return `<%= literal(${pinned}) %>`;
  let text = token.replaceAll("<%=", "<%%=");
  for (const [name, value] of Object.entries(standIns)) {
    text = withPlaceholder(text, { name, value, forms: usage.forms.get(name) ?? new Set() });
    // PostgreSQL cuts a long name short, and a source may change the case of a value.
    const trace = isUnmistakable(value) ? value.slice(0, 11) : value;
    if (patternOf(trace, "i").test(text))
      throw untraceable(name, "in a form that no placeholder gives");
  }
  return text;
}

/** Prefers the forms that the sources use, because every database's value fits those forms. */
function withPlaceholder(
  token: string,
  { name, value, forms }: { name: string; value: string; forms: ReadonlySet<string> },
): string {
  const [bare, ident, literal] = [name, `ident(${name})`, `literal(${name})`].map(
    (tag) => `<%= ${tag} %>`,
  ) as [string, string, string];
  if (token === `'${value}'`) return literal;
  if (token === value) return forms.has("bare") || isNumber(value) ? bare : ident;
  // Only the bare name of a role or database is sure to be in lower case.
  const isPlain = forms.has("bare") && name.startsWith("ms_") && name !== "ms_instance";
  if (token === `"${value}"`)
    return isPlain || (forms.has("bare") && !forms.has("ident") && value === value.toLowerCase())
      ? bare
      : ident;

  let text = token;
  if (token.startsWith("$")) {
    const whole = new RegExp(`(?<!')'${escaped(value)}'(?!')`, "g");
    if (forms.has("literal")) text = text.replace(whole, literal);
    if (forms.has("ident")) text = text.replaceAll(`"${value}"`, ident);
  }
  text = text.replace(patternOf(value), bare);
  // PostgreSQL folds a bare name to lower case, and will fold the placeholder's value too.
  const folded = patternOf(value.toLowerCase());
  const isName = /^"?\w+"?$/.test(text) && text.search(folded) >= 0;
  return isName ? text.replaceAll('"', "").replace(folded, bare) : text;
}

/** A text for people, with `<name>` in place of each stand-in. */
export function withoutValues(text: string, { standIns }: BoundValues): string {
  return Object.entries(standIns).reduce(
    (result, [name, value]) => result.replace(patternOf(value, "gi"), `<${name}>`),
    text,
  );
}

function assertNoRealValue(sql: string, { real }: BoundValues): void {
  for (const [name, value] of Object.entries(real)) {
    if (value === "" || !patternOf(value, "").test(sql)) continue;
    throw untraceable(name, "and msdb cannot tell whether it comes from the placeholder");
  }
}

function patternOf(value: string, flags = "g"): RegExp {
  if (isUnmistakable(value)) return new RegExp(value, flags);
  return new RegExp(`(?<![A-Za-z0-9])${escaped(value)}(?![A-Za-z0-9])`, flags);
}

function escaped(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

function untraceable(name: string, problem: string): Error {
  const message = `The change would hold the value of the binding "${name}" ${problem}. ${WRITE_BY_HAND}`;
  return new DiffError("cannot_write", message, { context: { binding: name } });
}
