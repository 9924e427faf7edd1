import type { Script } from "../sql/read-script.ts";
import { endOfLine, insideOf, tokensOf } from "../sql/tokens.ts";

const FOR_STATEMENT = /msdb:ignore[ \t]+([a-z-]+(?:[ \t]*,[ \t]*[a-z-]+)*)/g;
const FOR_FILE = /msdb:ignore-file[ \t]+([a-z-]+(?:[ \t]*,[ \t]*[a-z-]+)*)/g;

/** Whether a comment in the source silences a rule for the statement at an index. */
export function silencingIn({
  text,
  statements,
}: Script): (index: number, rule: string) => boolean {
  if (!text.includes("msdb:ignore")) return () => false;
  let from = 0;
  // A statement owns the comments above it, within it, and on the rest of its last line.
  const comments = statements.map((statement, index) => {
    const end = statement.isWrapped ? text.length : statement.offset + statement.sql.length - 1;
    const to = Math.min(endOfLine(text, end), statements[index + 1]?.offset ?? text.length);
    const owned = commentsOf(text.slice(from, to), statement.hasCodeBody);
    from = statement.data === undefined ? to : to + 1 + statement.data.length;
    return owned;
  });
  const everywhere = rulesIn([...comments, commentsOf(text.slice(from))].join("\n"), FOR_FILE);
  const byStatement = comments.map((owned) => rulesIn(owned, FOR_STATEMENT));
  return (index, rule) => everywhere.includes(rule) || byStatement[index]?.includes(rule) === true;
}

function rulesIn(comments: string, directive: RegExp): string[] {
  return [...comments.matchAll(directive)].flatMap(([, names = ""]) => names.split(/\s*,\s*/));
}

/** All that stands between the tokens, also between those of a body. */
function commentsOf(code: string, hasCodeBody = false): string {
  let comments = "";
  let from = 0;
  for (const token of tokensOf(code)) {
    comments += code.slice(from, token.start);
    if (hasCodeBody && token.kind === "dollar") {
      const { start, end } = insideOf(code, token);
      comments += commentsOf(code.slice(start, end));
    }
    from = token.end;
  }
  return comments + code.slice(from);
}
