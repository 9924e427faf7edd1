import { findTags, offsetOfCharacter } from "@msdb/migration";
import { hasSqlDetails, type Node, parse } from "libpg-query";
import { LIMITS } from "../limits.ts";
import { type Fault, withoutStandIns, withStandIns } from "./stand-ins.ts";
import { endOfLine, isWord, nextToken, type Token, tokensOf } from "./tokens.ts";

export type Parsed = { node: Node } | { fault: Fault; isTooLarge?: boolean };

/** An INSERT longer than this is checked in batches of rows, each about this long. */
const BATCH_LENGTH = 64 * 1024;

const LOOKALIKE = /[\p{Zs}\p{Cf}‘’“”–—]/u;

/** Parses one statement. The tree of a long INSERT holds only its first rows. */
export async function parseStatement(sql: string): Promise<Parsed> {
  const cuts = sql.length > BATCH_LENGTH ? cutsBetweenRows(sql) : [];
  if (cuts.length === 0) {
    if (!hasTooManyTokens(sql)) return parseWithStandIns(sql);
    return tooLarge(`This statement has more than ${LIMITS.statementTokens} words and signs.`);
  }
  const head = await parseWithStandIns(sql.slice(0, cuts[0]));
  if ("fault" in head) return head;
  const opening = "INSERT INTO t VALUES ";
  for (const [index, comma] of cuts.entries()) {
    const batch = await parseWithStandIns(opening + sql.slice(comma + 1, cuts[index + 1]));
    if ("node" in batch) continue;
    const offset = comma + 1 + Math.max(0, batch.fault.offset - opening.length);
    return { ...batch, fault: { ...batch.fault, offset } };
  }
  return head;
}

async function parseWithStandIns(sql: string): Promise<Parsed> {
  const numeric = new Set<number>();
  for (;;) {
    const parsed = await parseExactly(withStandIns(sql, numeric));
    if ("node" in parsed) return parsed;
    // Where the grammar refuses a name, as in varchar(<%= n %>), the value may be a number.
    const { offset } = parsed.fault;
    const tag = findTags(sql).find(
      ({ form, start }) =>
        form === "bare" && start >= offset && /^[\d.]*$/.test(sql.slice(offset, start)),
    );
    if (!tag) return parsed;
    if (numeric.has(tag.start)) {
      const message = "syntax error at this placeholder, which gives a name or a number.";
      return { fault: { offset, message: `${message} For a string, write literal(…).` } };
    }
    numeric.add(tag.start);
  }
}

async function parseExactly(sql: string): Promise<Parsed> {
  try {
    const [first, second] = (await parse(sql)).stmts ?? [];
    if (first?.stmt && !second) return { node: first.stmt };
    return { fault: { offset: 0, message: "msdb cannot tell where this statement ends." } };
  } catch (error) {
    if (!hasSqlDetails(error))
      return tooLarge("This statement is too deep or too large for the parser.");
    const offset = offsetOfCharacter(sql, error.sqlDetails?.cursorPosition ?? 0);
    const joined = withoutJoiningComments(sql, offset);
    if (joined) return parseExactly(joined);
    return { fault: { offset, message: asSentence(error.message) + pasteHint(sql, offset) } };
  }
}

/** The server joins `'a' -- why` with a `'b'` on the next line, and this parser only without the comment. */
function withoutJoiningComments(sql: string, offset: number): string | undefined {
  if (sql[offset] !== "'") return undefined;
  const gap = /'((?:\s*--.*\n)+\s*)$/.exec(sql.slice(Math.max(0, offset - 2000), offset))?.[1];
  return gap && sql.slice(0, offset - gap.length) + gap.replace(/./g, " ") + sql.slice(offset);
}

/** Text from a web page or a word processor has characters that PostgreSQL takes for letters. */
function pasteHint(sql: string, offset: number): string {
  const near = sql.slice(Math.max(0, offset - 200), offset + 200);
  const start = Math.min(offset, 200);
  const line = near.slice(near.lastIndexOf("\n", start) + 1, endOfLine(near, start));
  for (const token of tokensOf(line)) {
    const found = token.kind === "word" && LOOKALIKE.exec(line.slice(token.start, token.end))?.[0];
    if (!found) continue;
    const code = found.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
    return ` The line holds U+${code}, which only looks like a plain space, quote or dash. Retype it.`;
  }
  return "";
}

/** The parser quotes the token that it stopped at, which for an open quote is all that follows. */
export function asSentence(message: string): string {
  const [line = ""] = message.slice(0, 160).split("\n");
  return withoutStandIns(line === message ? `${message}.` : `${line.toWellFormed()}…".`);
}

function hasTooManyTokens(sql: string): boolean {
  if (sql.length <= LIMITS.statementTokens) return false;
  let count = 0;
  for (const _ of tokensOf(sql)) if (++count > LIMITS.statementTokens) return true;
  return false;
}

function tooLarge(problem: string): Parsed {
  const message = `${problem} Split it up, or load the source with parse = false.`;
  return { fault: { offset: 0, message }, isTooLarge: true };
}

/** The indexes of some of the commas between the rows of `INSERT … VALUES (…), (…)`. */
function cutsBetweenRows(sql: string): number[] {
  const cuts: number[] = [];
  if (!isWord(sql, nextToken(sql, 0), "insert")) return cuts;
  let depth = 0;
  let inRows = false;
  let last: Token | undefined;
  for (const token of tokensOf(sql)) {
    const symbol = token.kind === "symbol" ? sql[token.start] : undefined;
    if (symbol === "(") {
      const comma = depth === 0 && inRows && last && sql[last.start] === "," ? last.start : 0;
      if (comma - (cuts.at(-1) ?? 0) > BATCH_LENGTH) cuts.push(comma);
      depth++;
    } else if (symbol === ")") depth--;
    else if (depth === 0 && symbol !== ",") inRows = isWord(sql, token, "values");
    last = token;
  }
  return cuts;
}
