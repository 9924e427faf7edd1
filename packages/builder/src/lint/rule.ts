import type { Location } from "@msdb/migration";
import type { AlterTableCmd, Node } from "libpg-query";
import { allOf, as } from "../sql/tree.ts";
import { addedColumn } from "./schema/columns.ts";
import { nameOf } from "./schema/names.ts";
import type { Name, Relation } from "./schema/objects.ts";
import type { Schema } from "./schema/schema.ts";

/** One statement, and the schema as the statements before it have left it. */
export interface Subject {
  node: Node;
  /** The text that was parsed, with stand-ins for its placeholders. */
  sql: string;
  /** It stands in a DO block, which may not run it. */
  isInBlock: boolean;
  schema: Schema;
}

export interface Problem {
  message: string;
  /** The safe way to the same end. */
  remedy: string;
  /** A name in the statement, or a byte offset into it as parse trees give. Default: its start. */
  at?: string | number;
  /** Asked at the end of the migration, whose later statements may have mended the problem. */
  isMended?: () => boolean;
  /** The table that lint expects to be scanned or rewritten. A replay can show that it is not. */
  scans?: Name;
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
  relation: Name | undefined;
  /** The table's name, for messages. */
  table: string;
  /** The table before the statement, if lint knows it. */
  known: Relation | undefined;
}

/** Whether a table is from an earlier migration, so that a tenant may be using it. */
export function isLive(schema: Schema, table: Name | undefined): boolean {
  return !schema.isNew(schema.find("relation", table));
}

/** The commands of an ALTER TABLE on a table from an earlier migration. */
export function commandsOnLiveTable({ node, schema }: Subject): TableCommand[] {
  const { relation, cmds, objtype, missing_ok } = as(node, "AlterTableStmt") ?? {};
  if (objtype !== "OBJECT_TABLE" || !isLive(schema, relation)) return [];
  if (missing_ok && schema.lacks("relation", relation)) return [];
  const [table, known] = [nameOf(relation), schema.find("relation", relation)];
  const isSkipped = (command: AlterTableCmd): boolean =>
    command.missing_ok === true && known?.columns.has(addedColumn(command)?.colname ?? "") === true;
  return allOf(cmds, "AlterTableCmd")
    .filter((command) => !isSkipped(command))
    .map((command) => ({ ...command, relation, table, known }));
}
