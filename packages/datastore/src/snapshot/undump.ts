// PostgreSQL prints a few expressions differently once they have been dumped and restored. Both
// spellings mean the same, so a snapshot holds only one.

const STRING = "'(?:[^']|'')*'";
const QUOTED = '"(?:[^"]|"")*"';

const DUMPED_ITEM = new RegExp(`\\((${STRING}::character varying)\\)::"text"`, "g");
const DUMPED_LIST = new RegExp(`ARRAY\\[(?:${DUMPED_ITEM.source}(?:, )?)+\\]`, "g");

/** The catalog's names of the types that are printed as keywords. */
const KEYWORD_TYPES =
  "int[248]|float[48]|numeric|bool|varchar|bpchar|bit|varbit|time(?:stamp)?(?:tz)?|interval|json";
const CONSTANT = `(?:NULL|'|\\(\\d[\\d.]*\\))`;
const SIZE = "(?:\\([\\d,]+\\))?";
const NAMED_AFTER_TYPE = new RegExp(
  `(?<=${CONSTANT}::(?:${QUOTED}\\.)?(${QUOTED})${SIZE}(?:\\[\\])?) AS \\1(?!")` +
    `|(?<=${CONSTANT}::[a-z ]+${SIZE}[a-z ]*(?:\\[\\])?) AS "(?:${KEYWORD_TYPES})"(?!")`,
  "g",
);

const TOKEN = new RegExp(`${STRING}|${QUOTED}|[()]| AND | OR `, "g");

/** Facts that hold the user's text as it was written. */
const VERBATIM = ["body", "comment"];

export function undumped(fact: string, value: string): string {
  const text = withCastOutsideList(value);
  return VERBATIM.includes(fact) ? text : flattened(withoutTypeAliases(text));
}

/** In `varchar_column IN ('a', 'b')`, a restore moves the cast into the list. */
function withCastOutsideList(text: string): string {
  return text.replace(DUMPED_LIST, (list) => `(${list.replace(DUMPED_ITEM, "$1")})::"text"[]`);
}

/** A bare constant in a UNION is dumped with a cast, and a restore names its column after the type. */
function withoutTypeAliases(text: string): string {
  return text.includes(' AS "') ? text.replace(NAMED_AFTER_TYPE, "") : text;
}

/** BETWEEN is stored as a nested AND, and a restore reads `((a AND b) AND c)` as `(a AND b AND c)`. */
function flattened(text: string): string {
  const groups: Array<{ start: number; operator?: string }> = [];
  const needless = new Set<number>();
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const group = groups.at(-1);
    if (token === "(") groups.push({ start: index });
    else if (group && token.startsWith(" ")) group.operator = token;
    else if (group && token === ")") {
      groups.pop();
      const isFirst = text[group.start - 1] === "(";
      if (isFirst && group.operator && text.startsWith(group.operator, index + 1))
        needless.add(group.start).add(index);
    }
  }
  return text.replace(/[()]/g, (bracket, index) => (needless.has(index) ? "" : bracket));
}
