import { as, namesOf } from "../../sql/tree.ts";
import { nameOf, type Rule } from "../rule.ts";
import { tablesDroppedBy } from "../tables.ts";

const remedy =
  "Release code that no longer uses it first. Then drop it in a later migration, " +
  "below the comment -- msdb:ignore drop-table";

export const dropTable: Rule = {
  name: "drop-table",
  check({ node, isNew }) {
    const drop = as(node, "DropStmt");
    if (drop?.removeType === "OBJECT_SCHEMA" && drop.behavior === "DROP_CASCADE") {
      return namesOf(drop.objects).map((schema) => {
        return {
          message: `Dropping the schema ${schema} drops every table in it.`,
          remedy,
          at: schema,
        };
      });
    }
    return tablesDroppedBy(node)
      .filter((table) => !isNew(table))
      .map((table) => ({
        message: `Dropping ${nameOf(table)} deletes its rows, and breaks code that still uses it.`,
        remedy,
        at: table.relname,
      }));
  },
};
