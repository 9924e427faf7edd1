import type { Node } from "libpg-query";
import { allOf, as, textOf } from "../../sql/tree.ts";
import { type Drop, dropsIn } from "../drops.ts";
import { dropLater } from "../remedies.ts";
import { commandsOnLiveTable, type Problem, type Rule, type TableCommand } from "../rule.ts";
import { dottedName, nameOf } from "../schema/names.ts";
import { fullName } from "../schema/objects.ts";
import type { Schema } from "../schema/schema.ts";

const remedy = dropLater("drop-column");
const CONVERT_FIRST =
  "Leave out CASCADE, so that PostgreSQL refuses while a column depends on it. " +
  "Give such a column another type first, or drop the column by name.";

export const dropColumn: Rule = {
  name: "drop-column",
  check: (subject) => [
    ...commandsOnLiveTable(subject)
      .filter((command) => dropsValues(command, subject.schema))
      .map(({ table, name }) => ({
        message: `Dropping ${table}.${name} deletes its values, and breaks code that still uses it.`,
        remedy,
        at: name,
      })),
    ...dropsIn(subject).flatMap((drop) => cascadeOf(drop, subject.schema)),
    ...otherLossesIn(subject.node, subject.schema),
  ],
};

function dropsValues(command: TableCommand, schema: Schema): boolean {
  const { subtype, name = "", missing_ok, known } = command;
  if (subtype !== "AT_DropColumn") return false;
  const column = known?.columns.get(name);
  if (column) return !schema.isNew(column);
  return !missing_ok || !known?.hasAllColumns || schema.mayBeHidden(name);
}

function cascadeOf({ target, object, all, cascades }: Drop, schema: Schema): Problem[] {
  if (!cascades) return [];
  const isType = target.kind === "type" || target.kind === "domain";
  if (isType && !object) return [blindCascade(nameOf(target))];
  const lost = schema
    .columnsUsing(all)
    .filter(({ table, column }) => !all.includes(table) && !schema.isNew(column))
    .map(({ table, name }) => `${fullName(table)}.${name}`);
  if (lost.length === 0) return [];
  const message = `Dropping ${nameOf(target)} with CASCADE drops ${lost.join(", ")}, with all values.`;
  return [{ message, remedy: CONVERT_FIRST, at: target.relname }];
}

function otherLossesIn(node: Node, schema: Schema): Problem[] {
  const { removeType, behavior, objects = [] } = as(node, "DropStmt") ?? {};
  if (behavior === "DROP_CASCADE" && /^OBJECT_(EXTENSION|COLLATION)$/.test(removeType ?? "")) {
    return objects.map((object) =>
      blindCascade(textOf(object) ?? nameOf(dottedName(as(object, "List")?.items))),
    );
  }
  const { objtype, relation, cmds } = as(node, "AlterTableStmt") ?? {};
  if (objtype !== "OBJECT_TYPE" || schema.isNew(schema.find("type", relation))) return [];
  return allOf(cmds, "AlterTableCmd")
    .filter(({ subtype }) => subtype === "AT_DropColumn")
    .map(({ name }) => ({
      message: `Dropping ${nameOf(relation)}.${name} deletes its values in every column of that type.`,
      remedy,
      at: name,
    }));
}

function blindCascade(name: string): Problem {
  const message = `Dropping ${name} with CASCADE drops every column that depends on it, with all values.`;
  return { message, remedy: CONVERT_FIRST };
}
