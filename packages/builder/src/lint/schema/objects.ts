import type { Node } from "libpg-query";

/** The name of an object as a statement writes it. Parse trees name tables in this form. */
export interface Name {
  schemaname?: string;
  relname?: string;
}

interface Made {
  /** Empty for a schema. */
  schema: string;
  name: string;
  /** The number of the migration that made it; 0 when lint did not see it made. */
  migration: number;
  /** The source that made or last replaced it. */
  source?: string;
  /** The statement that made or last replaced it. */
  definition?: Node;
  /** What a DROP … CASCADE takes this object along with. */
  uses: Set<SchemaObject>;
  /** A statement that lint cannot follow may have dropped it. */
  mayBeGone?: boolean;
}

export interface Column {
  migration: number;
  /** Set for one of the project's own types, and for an array of such a type. */
  type?: DataType;
  isRequired: boolean;
  /** The functions that a generated column calls. */
  generatedBy: Routine[];
}

export interface TableConstraint {
  isCheck: boolean;
  isValid: boolean;
  columns: Column[];
  /** The columns that it keeps from being null. Unknown when lint did not see it made. */
  requires?: Column[];
}

export interface Relation extends Made {
  kind: "table" | "view" | "materialized view" | "foreign table" | "sequence";
  columns: Map<string, Column>;
  /** False when a query or a statement that lint cannot follow gave it columns. */
  hasAllColumns: boolean;
  constraints: Map<string, TableConstraint>;
  /** Its triggers and policies, as in "trigger audit". */
  parts: Set<string>;
  /** The columns that ALTER TABLE has touched, and "" once it has touched a constraint. */
  altered: Set<string>;
  isPartitioned?: boolean;
  partitionOf?: Relation;
  isDefaultPartition?: boolean;
  /** A materialized view WITH NO DATA. */
  isEmpty?: boolean;
}

export interface Index extends Made {
  kind: "index";
  table: Relation;
  /** `undefined` stands for an expression. */
  columns: Array<Column | undefined>;
}

export interface DataType extends Made {
  kind: "type" | "domain";
  labels: Set<string>;
  base?: DataType;
  checks: Set<string>;
  isRequired?: boolean;
  default?: Node;
}

export interface Routine extends Made {
  kind: "function" | "procedure";
  /** The types of its input, as in "int4, text[]". */
  signature: string;
  isVolatile: boolean;
  isTrigger: boolean;
  /** The number of the migration that made or last replaced it. */
  replaced: number;
}

export interface Namespace extends Made {
  kind: "schema";
}

export type SchemaObject = Relation | Index | DataType | Routine | Namespace;

/** The objects of one space cannot share a name. */
export interface Spaces {
  relation: Relation;
  index: Index;
  type: DataType;
  routine: Routine;
  schema: Namespace;
}

export type Space = keyof Spaces;

export const SPACE_OF: Record<SchemaObject["kind"], Space> = {
  table: "relation",
  view: "relation",
  "materialized view": "relation",
  "foreign table": "relation",
  sequence: "relation",
  index: "index",
  type: "type",
  domain: "type",
  function: "routine",
  procedure: "routine",
  schema: "schema",
};

/** The name for messages. */
export function fullName({ schema, name }: SchemaObject): string {
  return schema === "" || schema === "public" ? name : `${schema}.${name}`;
}

/** A type, and those that it is a domain over. */
export function withBases(type: DataType | undefined): DataType[] {
  return type ? [type, ...withBases(type.base)] : [];
}
