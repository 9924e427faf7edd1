import { countNewlines } from "./text.ts";

/** A place in a file. Errors that have one carry these fields in their `context`. */
export interface Location {
  file: string;
  line: number;
  /** Counts characters, not bytes, from 1. */
  column: number;
  /** The line's text, cut short around the column when it is long. */
  excerpt: string;
  /** The number of characters of `excerpt` that stand before the column. */
  caret: number;
}

const EXCERPT_REACH = 80;

/**
 * The location of the string index `offset` in `text`. When `text` is only a part of its file,
 * `origin` says where it starts.
 */
export function locate(
  file: string,
  text: string,
  offset: number,
  origin: { line: number; column: number } = { line: 1, column: 1 },
): Location {
  const start = offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1;
  const end = text.indexOf("\n", offset);
  const before = Array.from(text.slice(start, offset));
  const after = text.slice(offset, end < 0 ? undefined : end);
  const shown = before.length > EXCERPT_REACH ? ["…", ...before.slice(-EXCERPT_REACH)] : before;
  const rest = after.length > EXCERPT_REACH ? `${after.slice(0, EXCERPT_REACH)}…` : after;
  return {
    file,
    line: origin.line + countNewlines(text.slice(0, start)),
    column: before.length + (start === 0 ? origin.column : 1),
    excerpt: (shown.join("") + rest).toWellFormed(),
    caret: shown.length,
  };
}

/** The string index of a position that counts characters from 0, as PostgreSQL's do from 1. */
export function offsetOfCharacter(text: string, position: number): number {
  let offset = 0;
  for (let seen = 0; seen < position && offset < text.length; seen++) {
    offset += (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
  }
  return offset;
}
