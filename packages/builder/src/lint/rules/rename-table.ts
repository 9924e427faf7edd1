import { as } from "../../sql/tree.ts";
import { nameOf, type Rule } from "../rule.ts";

export const renameTable: Rule = {
  name: "rename-table",
  check({ node, isNew }) {
    const rename = as(node, "RenameStmt");
    const move = as(node, "AlterObjectSchemaStmt");
    const table = (rename ?? move)?.relation;
    if ((rename?.renameType ?? move?.objectType) !== "OBJECT_TABLE" || isNew(table)) return [];
    return [
      {
        message: `Code that still says ${nameOf(table)} fails as soon as the table has its new name.`,
        remedy:
          "Create a view under the old name in the same migration, and drop it once no code uses it. " +
          "Then add the comment -- msdb:ignore rename-table",
      },
    ];
  },
};
