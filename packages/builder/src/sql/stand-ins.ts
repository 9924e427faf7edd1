import { findTags, PLACEHOLDER_FORMS, type Tag } from "@msdb/migration";
import { insideOf, tokensOf } from "./tokens.ts";

/** Something wrong at a string index of the SQL that was checked. */
export interface Fault {
  offset: number;
  message: string;
}

/** A stand-in is `_·name··…`: a valid name that nobody writes by hand. */
const STAND_IN = /_·(\w+)·+/g;

/** Bodies within bodies, as in `EXECUTE $q$ … $q$`, that are searched for quotes. */
const BODY_DEPTH = 16;

/**
 * The SQL as the parser should see it: each placeholder gives way to a name or string of the same
 * length, so that positions stay true. Those that start at an index in `numeric` become numbers.
 */
export function withStandIns(sql: string, numeric?: ReadonlySet<number>): string {
  return replaceTags(sql, (tag) => {
    const length = tag.end - tag.start;
    if (!("name" in tag)) return "<%=".padEnd(length);
    if (numeric?.has(tag.start)) return "1".padStart(length, "0");
    const quote = { bare: "", ident: '"', literal: "'" }[tag.form];
    return quote + `_·${tag.name}`.padEnd(length - 2 * quote.length, "·") + quote;
  });
}

export function holdsStandIn(name: string): boolean {
  return name.search(STAND_IN) >= 0;
}

/** A text from the parser, with placeholders in place of their stand-ins. */
export function withoutStandIns(text: string): string {
  return text.replace(STAND_IN, "<%= $1 %>");
}

export function replaceTags(sql: string, replace: (tag: Tag) => string): string {
  let result = "";
  let from = 0;
  for (const tag of findTags(sql)) {
    result += sql.slice(from, tag.start) + replace(tag);
    from = tag.end;
  }
  return result + sql.slice(from);
}

/** Placeholders of an unknown form, and quoting ones that stand inside quotes. */
export function placeholderFaults(sql: string): Fault[] {
  const unknown = findTags(sql).filter((tag) => tag.form === "invalid");
  const message = `This is no placeholder. ${PLACEHOLDER_FORMS}`;
  return [...unknown.map(({ start }) => ({ offset: start, message })), ...quotedFaults(sql, 0)];
}

function quotedFaults(code: string, depth: number): Fault[] {
  if (depth > BODY_DEPTH || !findTags(code).some(isQuoting)) return [];
  const faults: Fault[] = [];
  for (const token of tokensOf(code)) {
    if (token.kind === "dollar") {
      const { start, end } = insideOf(code, token);
      for (const { offset, message } of quotedFaults(code.slice(start, end), depth + 1)) {
        faults.push({ offset: start + offset, message });
      }
    } else if (token.kind === "string" || token.kind === "name") {
      for (const tag of findTags(code.slice(token.start, token.end)).filter(isQuoting)) {
        const message =
          `${tag.form}() brings its own quotes, so it cannot stand inside a quoted ${token.kind}. ` +
          "Take it out of the quotes (|| joins strings), or use the bare form for a plain value.";
        faults.push({ offset: token.start + tag.start, message });
      }
    }
  }
  return faults;
}

function isQuoting(tag: Tag): boolean {
  return tag.form === "ident" || tag.form === "literal";
}
