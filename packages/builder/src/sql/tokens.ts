/**
 * PostgreSQL's lexical rules (scan.l), on string indexes. The parser's own scanner takes only whole,
 * valid SQL, and a source may also hold COPY rows, psql commands, or more than fits in its memory.
 */

export interface Token {
  /** `name` is a quoted identifier; `unclosed` is a quote or comment that runs to the end. */
  kind: "word" | "number" | "string" | "name" | "dollar" | "operator" | "symbol" | "unclosed";
  start: number;
  end: number;
}

const OPERATOR_CHARACTERS = "+-*/<>=~!@#%^&|`?";
const NON_STANDARD_OPERATOR = /[~!@#%^&|`?]/;
const NUMBER = /(?:\d[\d_]*(?:\.(?!\.)[\d_]*)?|\.\d[\d_]*)(?:e[+-]\d)?[\w\u0080-\uffff]*/iy;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const LINE_END = /[\n\r]|$/g;
const COMMENT_EDGE = /\/\*|\*\//g;

/** The first token at or after `from`, past spaces and comments. */
export function nextToken(text: string, from: number): Token | undefined {
  let at = from;
  while (at < text.length) {
    const code = text.charCodeAt(at);
    if (code === 32 || (code >= 9 && code <= 13)) at++;
    else if (code === 45 && text[at + 1] === "-") at = endOfLine(text, at);
    else if (code === 47 && text[at + 1] === "*") {
      const end = endOfComment(text, at);
      if (end < 0) return token("unclosed", at, text.length);
      at = end;
    } else return readToken(text, at);
  }
  return undefined;
}

export function* tokensOf(text: string): Generator<Token> {
  for (let next = nextToken(text, 0); next; next = nextToken(text, next.end)) yield next;
}

/** Whether a token is the unquoted `word`, which is given in lower case. */
export function isWord(text: string, candidate: Token | undefined, word: string): boolean {
  if (candidate?.kind !== "word" || candidate.end - candidate.start !== word.length) return false;
  return text.slice(candidate.start, candidate.end).toLowerCase() === word;
}

/** Where the content of a dollar-quoted string starts and ends. */
export function insideOf(text: string, { start, end }: Token): { start: number; end: number } {
  const tagLength = text.indexOf("$", start + 1) + 1 - start;
  return { start: start + tagLength, end: end - tagLength };
}

export function endOfLine(text: string, from: number): number {
  LINE_END.lastIndex = from;
  return LINE_END.exec(text)?.index ?? text.length;
}

function readToken(text: string, start: number): Token {
  const code = text.charCodeAt(start);
  if (isLetter(code)) return readWord(text, start);
  const first = text.charAt(start);
  if (first === "'" || first === '"') return readQuoted(text, start, start, false);
  if (isDigit(code) || (first === "." && isDigit(text.charCodeAt(start + 1)))) {
    return token("number", start, start + matchAt(NUMBER, text, start).length);
  }
  if (first === "$") return readDollar(text, start);
  if (OPERATOR_CHARACTERS.includes(first)) return readOperator(text, start);
  const second = text.charAt(start + 1);
  const isPair = first === ":" ? second === ":" || second === "=" : first + second === "..";
  return token("symbol", start, start + (isPair ? 2 : 1));
}

function readWord(text: string, start: number): Token {
  let end = start + 1;
  for (; ; end++) {
    const code = text.charCodeAt(end);
    if (!isLetter(code) && !isDigit(code) && code !== 36) break;
  }
  if (end === start + 1) {
    const prefix = text.charAt(start).toLowerCase();
    if (text[end] === "'" && "ebxn".includes(prefix)) {
      return readQuoted(text, start, end, prefix === "e");
    }
    if (prefix === "u" && (text.startsWith("&'", end) || text.startsWith('&"', end))) {
      return readQuoted(text, start, end + 1, false);
    }
  }
  return token("word", start, end);
}

function readQuoted(text: string, start: number, opening: number, escapes: boolean): Token {
  const quote = text.charAt(opening);
  for (let at = opening + 1; at < text.length; at++) {
    if (!escapes) at = text.indexOf(quote, at);
    if (at < 0) break;
    if (text[at] === "\\") at++;
    else if (text[at] !== quote) continue;
    else if (text[at + 1] === quote) at++;
    else {
      const resumed = escapes ? continuationAfter(text, at + 1) : -1;
      if (resumed < 0) return token(quote === '"' ? "name" : "string", start, at + 1);
      at = resumed;
    }
  }
  return token("unclosed", start, text.length);
}

/** An `E'…'` string goes on, escapes and all, in a quote that opens on a later line. */
function continuationAfter(text: string, from: number): number {
  let onLaterLine = false;
  for (let at = from; at < text.length; at++) {
    if (text.startsWith("--", at)) at = endOfLine(text, at);
    const character = text.charAt(at);
    if (character === "\n" || character === "\r") onLaterLine = true;
    else if (!" \t\f\v".includes(character)) return character === "'" && onLaterLine ? at : -1;
  }
  return -1;
}

function readDollar(text: string, start: number): Token {
  const tag = matchAt(DOLLAR_TAG, text, start);
  if (tag === "") return token("symbol", start, start + 1);
  const closing = text.indexOf(tag, start + tag.length);
  if (closing < 0) return token("unclosed", start, text.length);
  return token("dollar", start, closing + tag.length);
}

function readOperator(text: string, start: number): Token {
  // PostgreSQL refuses longer operators, and the bound keeps a long run of signs linear.
  const limit = Math.min(text.length, start + 64);
  let end = start + 1;
  while (end < limit && OPERATOR_CHARACTERS.includes(text.charAt(end))) {
    if (text.startsWith("--", end) || text.startsWith("/*", end)) break;
    end++;
  }
  // `a=-1` holds two operators, but `a @- 1` holds one.
  if (end > start + 1 && !NON_STANDARD_OPERATOR.test(text.slice(start, end))) {
    while (end > start + 1 && "+-".includes(text.charAt(end - 1))) end--;
  }
  return token("operator", start, end);
}

function endOfComment(text: string, start: number): number {
  COMMENT_EDGE.lastIndex = start;
  let depth = 0;
  for (let edge = COMMENT_EDGE.exec(text); edge; edge = COMMENT_EDGE.exec(text)) {
    depth += edge[0] === "/*" ? 1 : -1;
    if (depth === 0) return COMMENT_EDGE.lastIndex;
  }
  return -1;
}

function matchAt(pattern: RegExp, text: string, at: number): string {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0] ?? "";
}

function token(kind: Token["kind"], start: number, end: number): Token {
  return { kind, start, end };
}

function isLetter(code: number): boolean {
  return (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || code === 95 || code >= 128;
}

function isDigit(code: number): boolean {
  return code >= 48 && code <= 57;
}
