import type { AlterEnumStmt } from "libpg-query";
import { as } from "../../sql/tree.ts";
import type { Problem, Rule } from "../rule.ts";
import { dottedName, movedBy, nameOf } from "../schema/names.ts";
import { SPACE_OF } from "../schema/objects.ts";
import type { Schema } from "../schema/schema.ts";
import { isReplaced } from "./drop-object.ts";

export const renameObject: Rule = {
  name: "rename-object",
  check({ node, schema }) {
    if ("AlterEnumStmt" in node) return renamedLabel(node.AlterEnumStmt, schema);
    const target = movedBy(node)?.target;
    if (!target || target.kind === "table" || target.kind === "index") return [];
    const { missing_ok } = as(node, "RenameStmt") ?? as(node, "AlterObjectSchemaStmt") ?? {};
    if (missing_ok && schema.lacks(SPACE_OF[target.kind], target)) return [];
    const object = schema.findTarget(target);
    if (schema.isNew(object) || (object?.kind === "function" && object.isTrigger)) return [];
    const lost = { ...target, schemaname: object?.schema ?? target.schemaname };
    return [
      {
        message: `Code that still says ${nameOf(target)} fails as soon as the ${target.kind} has its new name.`,
        remedy:
          "Keep both names until no code uses the old name. If no code does, " +
          "add the comment -- msdb:ignore rename-object",
        // A new schema of the old name does not hold the old objects.
        isMended: () => target.kind !== "schema" && isReplaced(schema, lost),
      },
    ];
  },
};

function renamedLabel({ typeName, oldVal }: AlterEnumStmt, schema: Schema): Problem[] {
  const type = dottedName(typeName);
  if (oldVal === undefined || schema.isNew(schema.find("type", type))) return [];
  return [
    {
      message: `Code that still reads or writes '${oldVal}' of ${nameOf(type)} fails as soon as the value is renamed.`,
      remedy:
        "Add the new value, and release code that knows both values. " +
        "Then update the rows in a later migration.",
    },
  ];
}
