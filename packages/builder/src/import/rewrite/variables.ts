import { tokensOf } from "../../sql/tokens.ts";
import { applyEdits, type Edit, mapStatements } from "./edits.ts";

const GOOSE_SWITCH = /^[ \t]*--[ \t]*\+goose[ \t]+envsub[ \t]+(on|off)\b.*\n?/gim;
const ENVIRONMENT_VARIABLE = /\$\{(\w+)(?::?[-?][^}]*)?\}|(?<![\w$])\$([A-Za-z_]\w*)(?![\w$])/g;

/** The placeholder that stands for a value in these quotes, or in none. */
export function tagOf(placeholder: string, quote = ""): string {
  const form = { "'": "literal", '"': "ident" }[quote];
  return `<%= ${form ? `${form}(${placeholder})` : placeholder} %>`;
}

/** Keeps text that looks like one of msdb's placeholders from being taken for one. */
export function escapeTags(sql: string): string {
  if (!sql.includes("<%=")) return sql;
  return mapStatements(sql, (statement) => statement.replaceAll("<%=", "<%%="));
}

/** A variable that is a whole string or quoted name becomes a placeholder that takes any value. */
export function replaceVariables(
  sql: string,
  pattern: RegExp,
  placeholderOf: (name: string) => string,
): string {
  if (sql.search(pattern) < 0) return sql;
  return mapStatements(sql, (statement) => {
    const ends = new Map(Array.from(tokensOf(statement), ({ start, end }) => [start, end]));
    const edits = Array.from(statement.matchAll(pattern), (match): Edit => {
      const placeholder = placeholderOf(match.slice(1).find(Boolean) ?? "");
      const [start, end] = [match.index, match.index + match[0].length];
      const quote = statement.charAt(start - 1);
      return /['"]/.test(quote) && ends.get(start - 1) === end + 1
        ? { start: start - 1, end: end + 1, text: tagOf(placeholder, quote) }
        : { start, end, text: tagOf(placeholder) };
    });
    return applyEdits(statement, edits);
  });
}

/** goose fills in environment variables from `ENVSUB ON` to `ENVSUB OFF`, even within a statement. */
export function replaceGooseVariables(
  sql: string,
  placeholderOf: (name: string) => string,
): string {
  const [first = "", ...rest] = sql.split(GOOSE_SWITCH);
  let result = first;
  for (let at = 0; at < rest.length; at += 2) {
    const part = rest[at + 1] ?? "";
    const isOn = rest[at]?.toLowerCase() === "on";
    result += isOn ? replaceVariables(part, ENVIRONMENT_VARIABLE, placeholderOf) : part;
  }
  return result;
}
