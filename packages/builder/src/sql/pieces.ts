import { endOfLine, insideOf, isWord, nextToken, type Token } from "./tokens.ts";

/** A stretch of a source, by its string indexes. */
export type Piece = StatementPiece | { kind: "psql"; start: number; end: number };

export interface StatementPiece {
  kind: "statement";
  start: number;
  /** Just past the last token, which is `;` when the statement is `terminated`. */
  end: number;
  terminated: boolean;
  /** The content of the dollar-quoted body of a DO block or routine. */
  body?: { start: number; end: number };
  /** Present for `COPY … FROM stdin`. `end` is -1 when the closing `\.` is missing. */
  rows?: { start: number; end: number };
}

/** Cuts a source where psql would. The parser then confirms that each piece is one statement. */
export function* piecesOf(text: string): Generator<Piece> {
  for (let first = nextToken(text, 0); first; ) {
    let resume = first.end;
    if (text[first.start] === "\\") {
      resume = endOfLine(text, first.start);
      yield { kind: "psql", start: first.start, end: resume };
    } else if (text[first.start] !== ";") {
      const piece = readStatement(text, first);
      yield piece;
      if (piece.rows?.end === -1) return;
      resume = piece.rows ? endOfLine(text, piece.rows.end) : piece.end;
    }
    first = nextToken(text, resume);
  }
}

function readStatement(text: string, first: Token): StatementPiece {
  const isCopy = isWord(text, first, "copy");
  const isBlock = isWord(text, first, "do");
  const isRoutine = startsRoutine(text, first);
  let parentheses = text[first.start] === "(" ? 1 : 0;
  let atomic: Token | undefined;
  let body: StatementPiece["body"];
  let readsRows = false;
  let terminated = false;
  let last = first;
  while (!terminated) {
    const token = nextToken(text, last.end);
    const symbol = token?.kind === "symbol" ? text[token.start] : undefined;
    if (!token || symbol === "\\") break;
    if (symbol === "(") parentheses++;
    else if (symbol === ")") parentheses--;
    else if (parentheses <= 0) {
      terminated = symbol === ";" && !atomic;
      readsRows ||= isCopy && isWord(text, last, "from") && isWord(text, token, "stdin");
      const followsOpening = isRoutine ? isWord(text, last, "as") : isBlock && last === first;
      if (token.kind === "dollar" && followsOpening && !atomic) body = insideOf(text, token);
      if (isRoutine) atomic = openAtomicAfter(text, last, token, atomic);
    }
    last = token;
  }
  const rows = readsRows ? findRows(text, last.end) : undefined;
  return { kind: "statement", start: first.start, end: last.end, terminated, body, rows };
}

function startsRoutine(text: string, first: Token): boolean {
  if (!isWord(text, first, "create")) return false;
  let noun = nextToken(text, first.end);
  while (noun && (isWord(text, noun, "or") || isWord(text, noun, "replace"))) {
    noun = nextToken(text, noun.end);
  }
  return isWord(text, noun, "function") || isWord(text, noun, "procedure");
}

/** The ATOMIC of the `BEGIN ATOMIC` body that is open after `token`, given the one open before. */
function openAtomicAfter(
  text: string,
  last: Token,
  token: Token,
  open: Token | undefined,
): Token | undefined {
  if (!open)
    return isWord(text, last, "begin") && isWord(text, token, "atomic") ? token : undefined;
  // The body's END stands where a statement would start, which that of a CASE never does.
  const startsStatement = last === open || text[last.start] === ";";
  return startsStatement && isWord(text, token, "end") ? undefined : open;
}

function findRows(text: string, statementEnd: number): { start: number; end: number } {
  const start = text.indexOf("\n", statementEnd) + 1;
  if (start === 0) return { start: text.length, end: -1 };
  for (let at = text.indexOf("\n\\.", start - 1); at >= 0; at = text.indexOf("\n\\.", at + 1)) {
    if (text.slice(at + 3, endOfLine(text, at + 3)).trim() === "") return { start, end: at + 1 };
  }
  return { start, end: -1 };
}
