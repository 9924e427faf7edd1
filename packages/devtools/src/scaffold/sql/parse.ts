import { findTags } from "@msdb/migration";
import { type Node, parseSync } from "libpg-query";

/** The one statement that `sql` is, or why it is not one. The parser must be loaded. */
export function parseOne(sql: string): { node: Node } | { problem: string } {
  try {
    const [first, second] = parseSync(withoutPlaceholders(sql)).stmts ?? [];
    return first?.stmt && !second ? { node: first.stmt } : { problem: "it is not one statement" };
  } catch (error) {
    return { problem: (error as Error).message };
  }
}

/** The parts of a dotted name. */
export function partsOf(nodes: readonly Node[] = []): string[] {
  return nodes.flatMap((node) => ("String" in node ? (node.String.sval ?? "") : []));
}

function withoutPlaceholders(sql: string): string {
  return findTags(sql).reduceRight((text, { form, start, end }) => {
    const standIn = { literal: "''", escape: "<%=", invalid: "<%=", bare: "_", ident: "_" }[form];
    return text.slice(0, start) + standIn + text.slice(end);
  }, sql);
}
