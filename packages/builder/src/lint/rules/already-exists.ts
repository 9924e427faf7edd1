import type { Node } from "libpg-query";
import { allOf, as } from "../../sql/tree.ts";
import type { Problem, Rule, Subject } from "../rule.ts";
import { addedColumn } from "../schema/columns.ts";
import { creationIn, occupantOf, partCreatedBy } from "../schema/creation.ts";
import { columnOf, dottedName, nameOf, typeText } from "../schema/names.ts";
import { fullName, type Name, type Relation, type SchemaObject } from "../schema/objects.ts";

const ALTER_INSTEAD =
  "Take the statement, or its source, out of this plan. To change the object, " +
  "edit its source and run `msdb diff`, or write an ALTER in a new source.";

export const alreadyExists: Rule = {
  name: "already-exists",
  // A block usually looks before it creates.
  check: (subject) =>
    subject.isInBlock ? [] : [...problemsOfObject(subject), ...problemsOfParts(subject)],
};

function problemsOfObject({ node, schema }: Subject): Problem[] {
  const existing = occupantOf(schema, node);
  if (!existing || existing.mayBeGone || existing.schema === "pg_temp") return [];
  const what = `The ${existing.kind} ${fullName(existing)}`;
  const ifExists =
    creationIn(node)?.ifExists ?? (as(node, "IndexStmt")?.if_not_exists ? "skip" : "fail");
  if (ifExists === "fail") {
    const isReplaceable = ["view", "function", "procedure"].includes(existing.kind);
    return [exists(what, isReplaceable ? "Write CREATE OR REPLACE." : ALTER_INSTEAD)];
  }
  const obstacle = ifExists === "replace" && obstacleToReplacing(existing, node);
  if (!obstacle) return [];
  return [
    {
      message: `${what} exists already, and CREATE OR REPLACE cannot ${obstacle}. The migration would fail.`,
      remedy: `Drop the ${existing.kind} first, in the same migration, and grant its privileges again.`,
    },
  ];
}

function obstacleToReplacing({ definition }: SchemaObject, node: Node): string | undefined {
  const [oldRoutine, routine] = [definition, node].map((it) => as(it, "CreateFunctionStmt"));
  if (oldRoutine?.returnType && routine?.returnType) {
    const types = [oldRoutine.returnType, routine.returnType];
    const [before, after] = types.map((type) => `${type.setof === true} ${typeText(type)}`);
    const isKnown = !types.some((type) => type.pct_type);
    return isKnown && before !== after ? "change its return type" : undefined;
  }
  const [before, after] = [definition, node].map(columnsOfView);
  const keepsColumns = !before || !after || before.every((name, index) => name === after[index]);
  return keepsColumns ? undefined : "drop, rename or reorder its columns";
}

/** Nothing unless the text names every column. */
function columnsOfView(node: Node | undefined): string[] | undefined {
  const { query, aliases } = as(node, "ViewStmt") ?? {};
  const targets = allOf(as(query, "SelectStmt")?.targetList, "ResTarget");
  const isStar = (val: Node | undefined): boolean =>
    allOf(as(val, "ColumnRef")?.fields, "A_Star").length > 0;
  const names = targets.flatMap(({ name, val }) =>
    isStar(val) ? [] : (name ?? columnOf(val) ?? []),
  );
  return !aliases && targets.length > 0 && names.length === targets.length ? names : undefined;
}

function problemsOfParts({ node, schema }: Subject): Problem[] {
  const certain = (name: Name | undefined): Relation | undefined => {
    const table = schema.find("relation", name);
    return table?.mayBeGone ? undefined : table;
  };
  const created = partCreatedBy(node);
  if (created && certain(created.table)?.parts.has(created.part)) {
    if (as(node, "CreateTrigStmt")?.replace) return [];
    const remedy = "Drop it first, with DROP … IF EXISTS above this statement.";
    return [exists(`The ${created.part} of ${nameOf(created.table)}`, remedy)];
  }
  if ("AlterEnumStmt" in node) {
    const { typeName, oldVal, newVal = "", skipIfNewValExists } = node.AlterEnumStmt;
    const type = schema.find("type", dottedName(typeName));
    if (oldVal || skipIfNewValExists || type?.mayBeGone || !type?.labels.has(newVal)) return [];
    return [exists(`The value '${newVal}' of ${fullName(type)}`, "Write ADD VALUE IF NOT EXISTS.")];
  }
  const { relation, cmds } = as(node, "AlterTableStmt") ?? {};
  const commands = allOf(cmds, "AlterTableCmd");
  return commands.flatMap((command) => {
    const name = addedColumn(command)?.colname;
    if (!name || command.missing_ok || !certain(relation)?.columns.has(name)) return [];
    if (commands.some((other) => other.subtype === "AT_DropColumn" && other.name === name))
      return [];
    return exists(`The column ${nameOf(relation)}.${name}`, ALTER_INSTEAD);
  });
}

function exists(what: string, remedy: string): Problem {
  return { message: `${what} exists already, so creating it again fails.`, remedy };
}
