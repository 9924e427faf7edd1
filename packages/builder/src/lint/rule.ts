import type { Location } from "@msdb/migration";
import type { AlterTableCmd, Node, RangeVar } from "libpg-query";
import { allOf, as } from "../sql/tree.ts";

/** One statement, and what its migration has done before it. */
export interface Subject {
  node: Node;
  /** The text that was parsed, with stand-ins for its placeholders. */
  sql: string;
  /** Whether the migration runs in one transaction. */
  transaction: boolean;
  /** Whether this migration created the table, so that nobody can be using it yet. */
  isNew(table: RangeVar | undefined): boolean;
  /** The ALTER TABLE commands that this migration has already run on the table. */
  earlierCommands(table: RangeVar | undefined): readonly AlterTableCmd[];
}

export interface Problem {
  message: string;
  /** The safe way to the same end. */
  remedy: string;
  /** A name in the statement, or a byte offset into it as parse trees give. Default: its start. */
  at?: string | number;
}

export interface LintFinding {
  rule: string;
  message: string;
  /** The safe way to the same end. */
  remedy: string;
  type: string;
  version: string;
  location: Location;
}

export interface Rule {
  name: string;
  /** Runs only when the configuration turns it on. */
  isOptIn?: boolean;
  check(subject: Subject): Problem[] | Promise<Problem[]>;
}

export interface TableCommand extends AlterTableCmd {
  relation: RangeVar | undefined;
  /** The table's name, for messages. */
  table: string;
}

/** The commands of an ALTER TABLE on a table from an earlier migration. */
export function commandsOnLiveTable({ node, isNew }: Subject): TableCommand[] {
  const { relation, cmds, objtype } = as(node, "AlterTableStmt") ?? {};
  if (objtype !== "OBJECT_TABLE" || isNew(relation)) return [];
  const table = nameOf(relation);
  return allOf(cmds, "AlterTableCmd").map((command) => ({ ...command, relation, table }));
}

export function nameOf(table: RangeVar | undefined): string {
  return [table?.schemaname, table?.relname].filter(Boolean).join(".");
}
