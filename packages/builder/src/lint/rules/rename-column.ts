import { as } from "../../sql/tree.ts";
import { KEEP_OLD_COLUMN } from "../remedies.ts";
import type { Rule } from "../rule.ts";
import { nameOf } from "../schema/names.ts";

export const renameColumn: Rule = {
  name: "rename-column",
  check({ node, schema }) {
    const { renameType, relation, subname = "", missing_ok } = as(node, "RenameStmt") ?? {};
    if (renameType !== "OBJECT_COLUMN" && renameType !== "OBJECT_ATTRIBUTE") return [];
    if (missing_ok && schema.lacks("relation", relation)) return [];
    const table = schema.find("relation", relation);
    const made = [table, table?.columns.get(subname), schema.find("type", relation)];
    if (made.some((each) => schema.isNew(each))) return [];
    const message = `Code that still says ${nameOf(relation)}.${subname} fails as soon as it is renamed.`;
    return [{ message, remedy: KEEP_OLD_COLUMN, at: subname }];
  },
};
