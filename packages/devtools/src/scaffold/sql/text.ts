import { isPlainIdentifier } from "@msdb/migration";
import { scanSync } from "libpg-query";

/** Reserved in PL/pgSQL alone, where `NEW.loop` is a syntax error. */
const PLPGSQL_WORDS = new Set("begin by declare execute foreach if loop strict while".split(" "));

const HARMLESS_KEYWORDS = ["NO_KEYWORD", "UNRESERVED_KEYWORD"];

/** What could end the string or a `$$` body around it, or start a placeholder. */
const UNSAFE_IN_STRING = /\\|\p{Cc}|\$(?=\$)|(?<=<)%/gu;

const SHORT_ESCAPES: Partial<Record<string, string>> = { "\\": "\\\\", "\n": "\\n", "\t": "\\t" };

const LINE_WIDTH = 100;

/** A name, in quotes only where it needs them. The parser must be loaded. */
export function identifier(name: string): string {
  const isBare =
    isPlainIdentifier(name) &&
    !PLPGSQL_WORDS.has(name) &&
    HARMLESS_KEYWORDS.includes(scanSync(name).tokens[0]?.keywordName ?? "");
  return isBare ? name : `"${name.replaceAll('"', '""')}"`;
}

export function qualified({ schema, name }: { schema: string; name: string }): string {
  return `${schema === "public" ? schema : identifier(schema)}.${identifier(name)}`;
}

/** A string constant. People go on to edit it, so it escapes less than `quoteLiteral` does. */
export function literal(text: string): string {
  const escaped = text.replace(UNSAFE_IN_STRING, (found) => SHORT_ESCAPES[found] ?? unicode(found));
  return `${escaped === text ? "" : "E"}'${escaped.replaceAll("'", "''")}'`;
}

/** A dollar-quoted JSON object, with a line for each key and for each entry of a list. */
export function json(object: Readonly<Record<string, unknown>>): string {
  const lines = pairsOf(object, (value) =>
    Array.isArray(value) && typeof value[0] === "object"
      ? `[\n${value.map(listEntry).join(",\n")}\n    ]`
      : JSON.stringify(value),
  );
  const body = `{\n    ${lines.join(",\n    ")}\n}`.replace(/\$(?=json)|(?<=<)%/g, unicode);
  return `$json$${body}$json$`;
}

/** A comma-separated list that starts at column `indent`, and goes on there when a line is full. */
export function wrapped(items: readonly string[], indent: number): string {
  const lines: string[] = [];
  for (const item of items) {
    const joined = `${lines.at(-1)}, ${item}`;
    const fits = lines.length > 0 && indent + joined.length < LINE_WIDTH - 1;
    if (fits) lines[lines.length - 1] = joined;
    else lines.push(item);
  }
  return lines.join(`,\n${" ".repeat(indent)}`);
}

/** Indents all lines but the first. Line ends within a string are part of its value, and stay. */
export function indented(sql: string, indent: number): string {
  return sql.replace(/--.*|'[^']*'|\$(\w*)\$[\s\S]*?\$\1\$|\n/g, (found) =>
    found === "\n" ? `\n${" ".repeat(indent)}` : found,
  );
}

function listEntry(entry: object): string {
  return `        { ${wrapped(pairsOf(entry, JSON.stringify), 10)} }`;
}

function pairsOf(object: object, format: (value: unknown) => string): string[] {
  return Object.entries(object)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `"${key}": ${format(value)}`);
}

function unicode(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
