import { diffSnapshots } from "@msdb/datastore";
import type { Migration } from "@msdb/migration";
import type { Node } from "libpg-query";
import { parseOne } from "../../scaffold/sql/parse.ts";
import { NOT_NULL_NAME, type SchemaObject, type Snapshot } from "../scratch/schema.ts";
import { partsOfName } from "../sql-text.ts";

/** By the bare name of a table, the columns that were added after it was made. */
export type LateColumns = ReadonlyMap<string, ReadonlySet<string>>;

/** How `actual` departs from `wanted`. A column that was added later may stand anywhere. */
export function differencesOf(wanted: Snapshot, actual: Snapshot, late: LateColumns): string[] {
  return diffSnapshots(comparable(wanted, actual, late), comparable(actual, wanted, late));
}

function comparable(snapshot: Snapshot, other: Snapshot, late: LateColumns): Snapshot {
  const isLate = (table: SchemaObject | undefined, column: string): boolean => {
    if (!table) return false;
    const parent = snapshot.get(`table ${table.facts.parent}`);
    return !!late.get(pathOf(table).at(-1) ?? "")?.has(column) || isLate(parent, column);
  };
  return new Map(
    Array.from(snapshot, ([key, object]) => {
      const columns = object.columns.filter(
        (column) => !isLate(object, pathOf(snapshot.get(column)).at(-1) ?? ""),
      );
      // A NOT NULL that one side lacks is one difference, and its name is not a second one.
      const { [NOT_NULL_NAME]: _, ...unnamed } = object.facts;
      const facts = other.get(key)?.facts[NOT_NULL_NAME] ? object.facts : unnamed;
      return [key, { ...object, columns, facts }];
    }),
  );
}

function pathOf(object: SchemaObject | undefined): string[] {
  return partsOfName(object?.name ?? "") ?? [];
}

/** Follows ADD COLUMN and RENAME through the migrations. The parser must be loaded. */
export function lateColumnsOf(migrations: readonly Migration[]): LateColumns {
  const late = new Map<string, Set<string>>();
  for (const { statements } of migrations.flatMap(({ sections }) => sections)) {
    const created = new Set<string>();
    for (const { sql } of statements) {
      const parsed = /^(ALTER|CREATE\s+(\w+\s+)?TABLE)\b/i.test(sql) ? parseOne(sql) : undefined;
      if (parsed && "node" in parsed) follow(parsed.node, late, created);
    }
  }
  return late;
}

function follow(node: Node, late: Map<string, Set<string>>, created: Set<string>): void {
  if ("CreateStmt" in node && !node.CreateStmt.if_not_exists) {
    created.add(node.CreateStmt.relation?.relname ?? "");
  } else if ("AlterTableStmt" in node) {
    const table = node.AlterTableStmt.relation?.relname ?? "";
    for (const command of created.has(table) ? [] : (node.AlterTableStmt.cmds ?? [])) {
      const { subtype, def } = "AlterTableCmd" in command ? command.AlterTableCmd : {};
      if (subtype !== "AT_AddColumn" || !def || !("ColumnDef" in def)) continue;
      late.set(table, (late.get(table) ?? new Set<string>()).add(def.ColumnDef.colname ?? ""));
    }
  } else if ("RenameStmt" in node) {
    const { renameType, relation, subname = "", newname = "" } = node.RenameStmt;
    const columns = late.get(relation?.relname ?? "");
    if (columns && renameType === "OBJECT_TABLE") late.set(newname, columns);
    else if (renameType !== "OBJECT_TABCONSTRAINT" && columns?.has(subname)) columns.add(newname);
  }
}
