import type { ColumnRef, FuncCall } from "libpg-query";
import { suggestion } from "./names.ts";
import { parseOne, partsOf } from "./parse.ts";

export interface Scope {
  columns: readonly string[];
  /** PostgreSQL takes none in a default or a check. */
  subqueries: boolean;
}

/** What keeps `sql` from being one expression over the columns in scope. */
export function expressionProblems(sql: string, scope: Scope): string[] {
  // Text that fits both kinds of bracket cannot close the one that it is put into.
  const parsed = parseOne(`SELECT (${sql}), ARRAY[(${sql})], ARRAY[${sql}]`);
  if ("problem" in parsed) return [`This is not one SQL expression: ${parsed.problem}.`];
  const targets = "SelectStmt" in parsed.node ? parsed.node.SelectStmt.targetList : [];
  if (targets?.length !== 3) return ["This is not one SQL expression. Remove its comment."];

  const problems = new Set<string>();
  JSON.stringify(targets[0], (key, value: unknown) => {
    if (key === "SubLink") {
      if (!scope.subqueries) problems.add("PostgreSQL allows no subquery here. Call a function.");
      return undefined;
    }
    const [name, field] = key === "ColumnRef" ? partsOf((value as ColumnRef).fields) : [];
    if (name !== undefined && field === undefined && !scope.columns.includes(name)) {
      const remedy = suggestion(name, scope.columns) || " Text goes in single quotes.";
      problems.add(`There is no column "${name}" here.${remedy}`);
    }
    return value;
  });
  return [...problems];
}

/** The functions that an expression calls. */
export function functionsIn(sql: string): Array<{ schema?: string; name: string }> {
  const functions: Array<{ schema?: string; name: string }> = [];
  JSON.stringify(parseOne(`SELECT (${sql})`), (key, value: unknown) => {
    if (key === "FuncCall") {
      const [name = "", schema] = partsOf((value as FuncCall).funcname).reverse();
      functions.push({ schema, name });
    }
    return value;
  });
  return functions;
}
