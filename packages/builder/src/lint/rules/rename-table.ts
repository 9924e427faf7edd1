import { as } from "../../sql/tree.ts";
import { KEEP_OLD_TABLE_NAME } from "../remedies.ts";
import { isLive, type Rule } from "../rule.ts";
import { movedBy, nameOf } from "../schema/names.ts";

export const renameTable: Rule = {
  name: "rename-table",
  check({ node, schema }) {
    const table = movedBy(node)?.target;
    if (table?.kind !== "table" || !isLive(schema, table) || schema.find("index", table)) return [];
    const { missing_ok } = as(node, "RenameStmt") ?? as(node, "AlterObjectSchemaStmt") ?? {};
    if (missing_ok && schema.lacks("relation", table)) return [];
    const message = `Code that still says ${nameOf(table)} fails as soon as the table has its new name.`;
    return [{ message, remedy: KEEP_OLD_TABLE_NAME }];
  },
};
