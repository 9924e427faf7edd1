import { as } from "../sql/tree.ts";
import type { Subject } from "./rule.ts";
import { droppedBy, type Target } from "./schema/names.ts";
import { type SchemaObject, SPACE_OF } from "./schema/objects.ts";

export interface Drop {
  target: Target;
  /** `undefined` when lint did not see it made. */
  object: SchemaObject | undefined;
  /** The object and what goes with it. */
  all: SchemaObject[];
  cascades: boolean;
}

/** What a DROP names, but for what IF EXISTS will not find in any database. */
export function dropsIn({ node, schema }: Subject): Drop[] {
  const { missing_ok, behavior } = as(node, "DropStmt") ?? {};
  const cascades = behavior === "DROP_CASCADE";
  return droppedBy(node).flatMap((target) => {
    const space = SPACE_OF[target.kind];
    const object = schema.findTarget(target);
    const isOtherOverload = !object && schema.find(space, target) !== undefined;
    if (missing_ok && (isOtherOverload || schema.lacks(space, target))) return [];
    const all = object && cascades ? schema.withDependents(object) : [object ?? []].flat();
    return { target, object, all, cascades };
  });
}
