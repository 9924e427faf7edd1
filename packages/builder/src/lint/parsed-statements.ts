import type { Node } from "libpg-query";
import { parseStatement } from "../sql/parse-statement.ts";
import { statementsInBlock } from "../sql/plpgsql.ts";
import { withStandIns } from "../sql/stand-ins.ts";
import { bodyOf } from "../sql/tree.ts";

export interface ParsedStatement {
  node: Node;
  /** The text that was parsed, with stand-ins for its placeholders. */
  sql: string;
  /** Where that text starts in the statement that was given. */
  offset: number;
}

/** A statement and, when it is a DO block, the ones inside it. None when it cannot be parsed. */
export async function parseWithInner(written: string): Promise<ParsedStatement[]> {
  const parsed = await parseStatement(written);
  if ("fault" in parsed) return [];
  const sql = withStandIns(written);
  const statements = [{ node: parsed.node, sql, offset: 0 }];
  const body = "DoStmt" in parsed.node ? bodyOf(parsed.node) : undefined;
  if (body?.language !== "plpgsql") return statements;

  let from = 0;
  for (const inner of await statementsInBlock(body.text)) {
    const offset = Math.max(from, sql.indexOf(inner, from));
    const result = await parseStatement(inner);
    if ("node" in result) statements.push({ node: result.node, sql: inner, offset });
    if (sql.startsWith(inner, offset)) from = offset + inner.length;
  }
  return statements;
}
