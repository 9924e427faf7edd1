import { isPlainIdentifier } from "@msdb/migration";
import { holdsStandIn } from "../../sql/stand-ins.ts";
import { applyEdits, commentOut, type Edit, mapStatements } from "./edits.ts";
import { findMentions, type Mention } from "./role-mentions.ts";
import { tagOf } from "./variables.ts";

const BUILT_IN = /^(public|current_user|current_role|session_user|user|pg_\w+)$/;

export interface ReplacedRoles {
  sql: string;
  /** The roles that the SQL names, whether they have a context or not. */
  named: Set<string>;
  /** Statements on the roles of contexts, which are now comments. */
  leftOut: string[];
}

/** Puts placeholders in place of the database's name, and of each role that has a context. */
export function replaceRoles(sql: string, contexts: ReadonlyMap<string, string>): ReplacedRoles {
  const named = new Set<string>();
  const leftOut: string[] = [];
  const isContext = (role: string): boolean => contexts.has(role) || role.startsWith("_·ms_");

  const replaced = mapStatements(sql, (statement) => {
    const { mentions, roleStatements } = findMentions(statement);
    const edits: Edit[] = [];
    // msdb makes the roles of contexts, and a migration has no right to change them.
    for (const { start, end, inBody, roles } of roleStatements) {
      if (!roles.some(isContext)) continue;
      // The rest of the statement may hold a password.
      const summary = statement
        .slice(start, end)
        .replace(/\s+/g, " ")
        .replace(/ password .*/i, " …");
      const { text } = commentOut(summary, 0, summary.length);
      leftOut.push(summary);
      edits.push(
        inBody ? { start, end, text: `NULL ${text}` } : { start, end: statement.length, text },
      );
    }
    for (const mention of mentions) {
      const { names, value, start, end } = mention;
      if (holdsStandIn(value)) continue;
      const context = names === "database" ? "database" : contexts.get(value);
      if (context) edits.push({ start, end, text: placeholderFor(mention, context) });
      if (names === "role" && !BUILT_IN.test(value) && (context || mention.kind !== "string")) {
        named.add(value);
      }
    }
    return applyEdits(statement, edits);
  });
  return { sql: replaced, named, leftOut };
}

/** An adopted database keeps its roles, so a name that needed quotes may go on needing them. */
function placeholderFor({ kind, value, inString }: Mention, context: string): string {
  const placeholder = `ms_${context}`;
  if (kind === "string") return tagOf(placeholder, "'");
  if (isPlainIdentifier(value)) return tagOf(placeholder);
  return inString ? `"${tagOf(placeholder)}"` : tagOf(placeholder, '"');
}
