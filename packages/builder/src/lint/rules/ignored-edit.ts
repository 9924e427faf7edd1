import type { CreateStmt, Node } from "libpg-query";
import { allOf, as } from "../../sql/tree.ts";
import type { Problem, Rule } from "../rule.ts";
import { creationIn, occupantOf } from "../schema/creation.ts";
import { shapeOf } from "../schema/names.ts";
import { fullName, type Relation, type SchemaObject } from "../schema/objects.ts";

export const ignoredEdit: Rule = {
  name: "ignored-edit",
  check({ node, schema }) {
    const isSkipped = creationIn(node)?.ifExists === "skip" || as(node, "IndexStmt")?.if_not_exists;
    const existing = isSkipped ? occupantOf(schema, node) : undefined;
    if (!existing?.definition || existing.kind === "schema") return [];
    const [before, after] = [existing.definition, node].map((it) => as(it, "CreateStmt"));
    if (existing.kind !== "table" || !before || !after) {
      const isEdited = essenceOf(existing.definition) !== essenceOf(node);
      return isEdited && !existing.mayBeGone ? [ignored(existing, "this definition")] : [];
    }
    const isSameSource = existing.source === schema.source;
    const missing = (): string[] => editsMissing(existing, before, after, isSameSource);
    if (missing().length === 0) return [];
    const what = missing().map((name) => name || "its constraints");
    const problem = ignored(existing, `the edit of ${what.join(", ")}`);
    return [{ ...problem, isMended: () => missing().length === 0 }];
  },
};

/** The edited columns that no ALTER TABLE has touched. "" stands for the table's constraints. */
function editsMissing(
  table: Relation,
  before: CreateStmt,
  after: CreateStmt,
  isSameSource: boolean,
): string[] {
  const [old, wanted] = [elementsOf(before), elementsOf(after)];
  // Another source may describe only the part of the table that it needs.
  const names = new Set([...wanted.keys(), ...(isSameSource ? old.keys() : [])]);
  return [...names].filter(
    (name) => old.get(name) !== wanted.get(name) && !table.altered.has(name),
  );
}

function elementsOf({ tableElts }: CreateStmt): Map<string, string> {
  const columns = allOf(tableElts, "ColumnDef");
  const elements = new Map(columns.map((column) => [column.colname ?? "", shapeOf(column)]));
  const constraints = allOf(tableElts, "Constraint").map(shapeOf).sort();
  return constraints.length > 0 ? elements.set("", constraints.join()) : elements;
}

/** A CREATE without what says only how and under which name it runs. */
function essenceOf(node: Node): string {
  const fields = Object.values(node).flatMap((statement) => Object.entries(statement ?? {}));
  const aside = ["if_not_exists", "concurrent", "relation", "sequence", "into"];
  return shapeOf(fields.filter(([key]) => !aside.includes(key)));
}

function ignored(object: SchemaObject, what: string): Problem {
  return {
    message: `The ${object.kind} ${fullName(object)} exists already, so IF NOT EXISTS skips this statement, and ${what} reaches no database.`,
    remedy:
      "Take the source out of this plan, and run `msdb diff`. " +
      "Or write the change as an ALTER, or a DROP and a CREATE, in a new source.",
  };
}
