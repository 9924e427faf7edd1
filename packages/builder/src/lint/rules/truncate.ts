import type { DeleteStmt } from "libpg-query";
import { allOf, as, findAll, textOf } from "../../sql/tree.ts";
import { KEEP_ROWS } from "../remedies.ts";
import { isLive, type Rule } from "../rule.ts";
import { nameOf } from "../schema/names.ts";

export const truncate: Rule = {
  name: "truncate",
  check({ node, schema }) {
    const truncated = allOf(as(node, "TruncateStmt")?.relations, "RangeVar");
    // The DELETE in a routine's body or a rule does not run now.
    const isStored = "CreateFunctionStmt" in node || "RuleStmt" in node;
    const deleted = (isStored ? [] : findAll<DeleteStmt>(node, "DeleteStmt"))
      .filter(({ whereClause }) => !whereClause || textOf(whereClause) === "true")
      .map(({ relation }) => relation);
    return [...truncated, ...deleted]
      .filter((table) => isLive(schema, table))
      .map((table) => ({
        message: `${truncated.length > 0 ? "TRUNCATE" : "This DELETE"} deletes every row of ${nameOf(table)}, in every tenant.`,
        remedy: KEEP_ROWS,
        at: table?.location,
      }));
  },
};
