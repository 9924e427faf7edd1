import { type Drop, dropsIn } from "../drops.ts";
import { dropLater } from "../remedies.ts";
import type { Problem, Rule } from "../rule.ts";
import { nameOf, type Target } from "../schema/names.ts";
import { fullName, type SchemaObject, SPACE_OF } from "../schema/objects.ts";
import type { Schema } from "../schema/schema.ts";

/** What an application's queries name, besides tables. */
const CALLED_BY_NAME: ReadonlyArray<Target["kind"]> = [
  "view",
  "materialized view",
  "foreign table",
  "sequence",
  "function",
  "procedure",
];

export const dropObject: Rule = {
  name: "drop-object",
  check: (subject) => dropsIn(subject).flatMap((drop) => problemsOf(drop, subject.schema)),
};

/** Whether the migration has put another object of the same name in the place of a lost object. */
export function isReplaced(schema: Schema, lost: Target): boolean {
  return schema
    .findAll(SPACE_OF[lost.kind], lost)
    .some((other) => !("replaced" in other) || other.replaced === schema.migration);
}

function problemsOf({ target, object, all }: Drop, schema: Schema): Problem[] {
  // drop-table speaks for all that these hold.
  if (target.kind === "schema" || target.kind === "table") return [];
  const problem = (lost: Target, name: string, how = ""): Problem => ({
    message: `The ${lost.kind} ${name} is dropped${how} and not created again, so code that still uses it fails.`,
    remedy: `Create it again in this migration. Or: ${dropLater("drop-object")}`,
    at: target.relname,
    isMended: () => isReplaced(schema, lost),
  });
  if (!object) {
    const lost = { ...target, schemaname: schema.place(target).schema };
    return CALLED_BY_NAME.includes(target.kind) ? [problem(lost, nameOf(target))] : [];
  }
  return all
    .filter((each) => isInUse(each, schema))
    .map((each) => {
      const lost = { kind: each.kind, schemaname: each.schema, relname: each.name };
      return problem(lost, fullName(each), each === object ? "" : " by CASCADE");
    });
}

function isInUse(object: SchemaObject, schema: Schema): boolean {
  const isTrigger = "isTrigger" in object && object.isTrigger;
  return CALLED_BY_NAME.includes(object.kind) && !isTrigger && !schema.isNew(object);
}
