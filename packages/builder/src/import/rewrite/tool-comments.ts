import { tokensOf } from "../../sql/tokens.ts";
import { upHalfOf } from "../../sql/tool-marks.ts";
import { applyEdits, type Edit, statementsOf } from "./edits.ts";

/** Comments that steer a tool. Each also ends the statement before it, which may lack its `;`. */
const DIRECTIVE = new RegExp(
  [
    String.raw`[ \t]*--> statement-breakpoint`,
    String.raw`^[ \t]*--[ \t]*\+(goose|migrate)[ \t]+(up|statementbegin|statementend|no transaction)\b.*\n?`,
    String.raw`^[ \t]*--[ \t]*migrate:up\b.*\n?`,
    String.raw`^--! no-transaction\b.*\n?`,
  ].join("|"),
  "gim",
);

export interface UpSql {
  sql: string;
  downHalves: number;
  noTransaction: boolean;
}

/** What a file runs on the way up, as plain SQL in which every statement ends in `;`. */
export function withoutToolComments(file: string): UpSql {
  const { text, downs, noTransaction } = upHalfOf(file);
  const written = file.split("\n");
  const up = text
    .split("\n")
    .flatMap((line, index) => (line === written[index] ? line : line.trimEnd() || []))
    .join("\n");

  const edits: Edit[] = [];
  let from = 0;
  /** False when `end` is inside a string or a body, where a directive is only text. */
  const endStatementAt = (end: number): boolean => {
    const part = up.slice(from, end);
    const last = statementsOf(part).at(-1);
    if (last && !last.terminated) {
      if (endsInQuote(part.slice(last.start))) return false;
      edits.push({ start: from + last.end, end: from + last.end, text: ";" });
    }
    from = end;
    return true;
  };
  for (const { index: start, 0: directive } of up.matchAll(DIRECTIVE)) {
    if (endStatementAt(start)) edits.push({ start, end: start + directive.length, text: "" });
  }
  endStatementAt(up.length);
  return {
    sql: `${applyEdits(up, edits).trim()}\n`,
    downHalves: downs.length,
    noTransaction: noTransaction !== undefined,
  };
}

function endsInQuote(sql: string): boolean {
  return [...tokensOf(sql)].at(-1)?.kind === "unclosed";
}
