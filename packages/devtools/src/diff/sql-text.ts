import { tokensOf } from "@msdb/builder";
import { isPlainIdentifier, MAX_IDENTIFIER_BYTES, quoteLiteral } from "@msdb/migration";

/** A qualified name with every part quoted, as the snapshot and pg-delta write it. */
export function quoted(...parts: string[]): string {
  return parts.map((part) => `"${part.replaceAll('"', '""')}"`).join(".");
}

/** `public` is reserved as the name of a role, but not of a schema. */
export function needsNoQuotes(name: string): boolean {
  return name === "public" || isPlainIdentifier(name);
}

/** A qualified name as a person writes it. */
export function shown(...parts: string[]): string {
  return parts.map((part) => (needsNoQuotes(part) ? part : quoted(part))).join(".");
}

/** The parts of `a."b c".d`, or `undefined` if the text is no such name. */
export function partsOfName(text: string): string[] | undefined {
  const part = /"(?:[^"]|"")+"|[^."]+/g;
  const parts = text.match(part) ?? [];
  if (parts.length === 0 || parts.join(".") !== text) return undefined;
  return parts.map((each) => (each[0] === '"' ? each.slice(1, -1).replaceAll('""', '"') : each));
}

/** A string constant that keeps its line breaks, where a source file can hold them. */
export function literal(text: string): string {
  return /[\r\\]/.test(text) ? quoteLiteral(text) : `'${text.replaceAll("'", "''")}'`;
}

/** `stem` and `ending`, with the stem cut so that PostgreSQL keeps the whole name. */
export function suffixed(stem: string, ending: string): string {
  const letters = Array.from(stem);
  while (Buffer.byteLength(letters.join("") + ending) > MAX_IDENTIFIER_BYTES) letters.pop();
  return letters.join("") + ending;
}

/** The words of a text in lower case, also those in its strings and bodies. */
export function wordsOf(text: string): Set<string> {
  return new Set(text.toLowerCase().match(/[\p{L}\p{N}_]+/gu));
}

/** Whether a name is among the words. A name of several words counts when they all are. */
export function mentions(words: ReadonlySet<string>, name: string): boolean {
  return [...wordsOf(name)].every((word) => words.has(word));
}

/** The SQL without its comments and layout. */
export function compacted(sql: string): string {
  return Array.from(tokensOf(sql), ({ start, end }) => sql.slice(start, end)).join(" ");
}

/** The pieces between the commas that stand outside all brackets. */
export function splitAtCommas(sql: string): string[] {
  const pieces: string[] = [];
  let [depth, from] = [0, 0];
  for (const { start, end } of tokensOf(sql)) {
    const text = sql.slice(start, end);
    if (text === "(" || text === "[") depth++;
    else if (text === ")" || text === "]") depth--;
    else if (text === "," && depth === 0) {
      pieces.push(sql.slice(from, start));
      from = end;
    }
  }
  return [...pieces, sql.slice(from)];
}
