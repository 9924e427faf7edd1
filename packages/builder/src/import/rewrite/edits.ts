import { piecesOf, type StatementPiece } from "../../sql/pieces.ts";

/** Puts `text` in place of a stretch, by its string indexes. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Edits at one place keep their order. An edit inside an earlier edit's stretch is dropped. */
export function applyEdits(sql: string, edits: readonly Edit[]): string {
  let [result, from] = ["", 0];
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start)) {
    if (start < from) continue;
    result += sql.slice(from, start) + text;
    from = end;
  }
  return result + sql.slice(from);
}

export function statementsOf(sql: string): StatementPiece[] {
  return [...piecesOf(sql)].filter((piece) => piece.kind === "statement");
}

/** Rewrites each statement, and leaves alone the comments between them and the rows of a COPY. */
export function mapStatements(sql: string, rewrite: (statement: string) => string): string {
  return applyEdits(
    sql,
    statementsOf(sql).map(({ start, end }) => ({
      start,
      end,
      text: rewrite(sql.slice(start, end)),
    })),
  );
}

/** Turns a stretch into a comment, so that a reader of the source still sees what stood there. */
export function commentOut(sql: string, start: number, end: number): Edit {
  const text = sql.slice(start, end).replaceAll("*/", "* /").replaceAll("/*", "/ *");
  return { start, end, text: `/* Left out by msdb import: ${text} */` };
}
