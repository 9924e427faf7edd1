import { as } from "../../sql/tree.ts";
import { nameOf, type Rule } from "../rule.ts";

export const renameColumn: Rule = {
  name: "rename-column",
  check({ node, isNew }) {
    const { renameType, relationType, relation, subname } = as(node, "RenameStmt") ?? {};
    if (renameType !== "OBJECT_COLUMN" || relationType !== "OBJECT_TABLE" || isNew(relation))
      return [];
    return [
      {
        message: `Code that still says ${nameOf(relation)}.${subname} fails as soon as it is renamed.`,
        remedy:
          "Add a column with the new name, fill it and write to both. " +
          "Drop the old one once no code uses it.",
        at: subname,
      },
    ];
  },
};
