import type { AlterTableCmd, Node, RangeVar } from "libpg-query";
import { withoutStandIns } from "../sql/stand-ins.ts";
import { allOf, as, namesOf, textOf } from "../sql/tree.ts";
import type { Subject } from "./rule.ts";

/** Follows the tables of a type through its statements, in the order in which they run. */
export interface Tables extends Pick<Subject, "isNew" | "earlierCommands"> {
  startMigration(): void;
  startSource(): void;
  follow(node: Node): void;
}

const DEFAULT_SCHEMA = "public";

export function followTables(): Tables {
  /** For each table, the number of the migration that created it. */
  const origins = new Map<string, number>();
  const commands = new Map<string, AlterTableCmd[]>();
  let migration = 0;
  let schema = DEFAULT_SCHEMA;

  const keyOf = (table: RangeVar | undefined): string =>
    withoutStandIns(JSON.stringify([table?.schemaname ?? schema, table?.relname]));

  const move = (table: RangeVar | undefined, change: RangeVar): void => {
    const origin = origins.get(keyOf(table));
    origins.delete(keyOf(table));
    origins.set(keyOf({ ...table, ...change }), origin ?? 0);
  };

  return {
    isNew: (table) => origins.get(keyOf(table)) === migration,
    earlierCommands: (table) => commands.get(keyOf(table)) ?? [],
    startMigration() {
      migration++;
      commands.clear();
    },
    startSource() {
      schema = DEFAULT_SCHEMA;
    },
    follow(node) {
      const { table, if_not_exists } = creationIn(node);
      if (table && !(if_not_exists && origins.has(keyOf(table))))
        origins.set(keyOf(table), migration);
      for (const dropped of tablesDroppedBy(node)) origins.delete(keyOf(dropped));

      const rename = as(node, "RenameStmt");
      if (rename?.renameType === "OBJECT_TABLE") move(rename.relation, { relname: rename.newname });
      const moved = as(node, "AlterObjectSchemaStmt");
      if (moved?.relation) move(moved.relation, { schemaname: moved.newschema });

      const altered = as(node, "AlterTableStmt");
      if (altered) {
        const key = keyOf(altered.relation);
        commands.set(key, [...(commands.get(key) ?? []), ...allOf(altered.cmds, "AlterTableCmd")]);
      }
      const setting = as(node, "VariableSetStmt");
      if (setting?.name === "search_path") schema = textOf(setting.args?.[0]) || DEFAULT_SCHEMA;
    },
  };
}

export function tablesDroppedBy(node: Node): RangeVar[] {
  const drop = as(node, "DropStmt");
  if (drop?.removeType !== "OBJECT_TABLE") return [];
  return allOf(drop.objects, "List").map(({ items }) => {
    const names = namesOf(items);
    return { schemaname: names.at(-2), relname: names.at(-1) };
  });
}

function creationIn(node: Node): { table?: RangeVar; if_not_exists?: boolean } {
  if ("CreateStmt" in node) return { ...node.CreateStmt, table: node.CreateStmt.relation };
  if ("CreateTableAsStmt" in node) {
    return { ...node.CreateTableAsStmt, table: node.CreateTableAsStmt.into?.rel };
  }
  return { table: as(node, "SelectStmt")?.intoClause?.rel };
}
