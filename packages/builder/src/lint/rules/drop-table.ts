import { type Drop, dropsIn } from "../drops.ts";
import { dropLater } from "../remedies.ts";
import type { Rule } from "../rule.ts";
import { nameOf } from "../schema/names.ts";
import type { Schema } from "../schema/schema.ts";

const remedy = dropLater("drop-table");

export const dropTable: Rule = {
  name: "drop-table",
  check(subject) {
    if ("DropOwnedStmt" in subject.node) {
      return [{ message: "DROP OWNED drops every table of the role, with its rows.", remedy }];
    }
    return dropsIn(subject).flatMap((drop) => {
      const message = lossIn(drop, subject.schema);
      return message ? { message, remedy, at: drop.target.relname } : [];
    });
  },
};

function lossIn({ target, object, all, cascades }: Drop, schema: Schema): string | undefined {
  // A new schema or table can hold a table in use, which was moved or attached to it.
  const held = object ? schema.withDependents(object) : all;
  if (object && held.every((each) => schema.isNew(each))) return undefined;
  if (target.kind === "table") {
    return `Dropping ${nameOf(target)} deletes its rows, and breaks code that still uses it.`;
  }
  if (target.kind !== "schema" || !cascades) return undefined;
  return `Dropping the schema ${target.relname} drops every table in it.`;
}
