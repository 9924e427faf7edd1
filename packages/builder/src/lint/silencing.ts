import type { Script, ScriptStatement } from "../sql/read-script.ts";
import { endOfLine, insideOf, tokensOf } from "../sql/tokens.ts";

const DIRECTIVE = /msdb:ignore(-file)?[ \t]+([a-z-]+(?:[ \t]*,[ \t]*[a-z-]+)*)/g;

/** Whether a comment in the source silences a rule for the statement at an index. */
export function silencingIn({
  text,
  statements,
}: Script): (index: number, rule: string) => boolean {
  if (!text.includes("msdb:ignore")) return () => false;
  const everywhere = new Set<string>();
  let from = 0;
  const byStatement = statements.map((statement, index) => {
    // A statement owns the comments above it, within it, and on the rest of its last line.
    const next = statements[index + 1];
    const end = statement.isWrapped ? text.length : statement.offset + statement.sql.length - 1;
    const lineEnd = Math.min(endOfLine(text, end), next?.offset ?? text.length);
    const rules = new Set<string>();
    for (const [, isForFile, names = ""] of commentsOf(
      text.slice(from, lineEnd),
      statement,
    ).matchAll(DIRECTIVE)) {
      for (const name of names.split(",")) (isForFile ? everywhere : rules).add(name.trim());
    }
    from = statement.data === undefined ? lineEnd : lineEnd + 1 + statement.data.length;
    return rules;
  });
  return (index, rule) => everywhere.has(rule) || byStatement[index]?.has(rule) === true;
}

/** All that stands between the tokens, also between those of a body. */
function commentsOf(code: string, { hasCodeBody }: Partial<ScriptStatement>): string {
  let comments = "";
  let from = 0;
  for (const token of tokensOf(code)) {
    comments += code.slice(from, token.start);
    if (hasCodeBody && token.kind === "dollar") {
      const { start, end } = insideOf(code, token);
      comments += commentsOf(code.slice(start, end), {});
    }
    from = token.end;
  }
  return comments + code.slice(from);
}
