/** The kinds of object that get pages, in the order in which they are listed. */
export const GROUPS = ["tables", "views", "routines", "types", "sequences"] as const;

export type Group = (typeof GROUPS)[number];

/** Joins objects within one reading. It differs between databases, so it is never printed. */
export type ObjectId = string;

export interface Described {
  name: string;
  comment: string | null;
}

export interface Grant {
  /** A context, `PUBLIC`, or a role that the datastore does not own. */
  grantee: string;
  /** Such as `SELECT` or `UPDATE (price)`. */
  privileges: string[];
}

export interface Column extends Described {
  type: string;
  /** Of an array, the type of its elements. */
  typeId: ObjectId;
  notNull: boolean;
  /** The default, or how the value is generated. */
  default: string | null;
}

export interface Definition extends Described {
  definition: string;
}

export interface Constraint extends Definition {
  kind: "primary key" | "unique" | "foreign key" | "other";
  columns: string[];
  target: ObjectId | null;
  targetColumns: string[];
}

export interface Trigger extends Definition {
  routine: ObjectId;
  enabled: boolean;
}

export interface Policy extends Definition {
  grantees: string[];
}

/** A table, view, type or sequence, or one overload of a routine. */
export interface CatalogObject extends Described {
  id: ObjectId;
  group: Group;
  /** Such as `materialized view` or `procedure`. */
  kind: string;
  schema: string;
  /** The component of msdb that created it. The application's own objects have none. */
  component?: string;
  /** A routine's parameters. */
  parameters: string | null;
  /** By their labels. Those that do not apply are null. */
  facts: Record<string, string | null>;
  source: string | null;
  /** An enum's labels. */
  values: string[];
  columns: Column[];
  constraints: Constraint[];
  indexes: Definition[];
  triggers: Trigger[];
  policies: Policy[];
  grants: Grant[];
  /** The tables that it inherits from, or is a partition of. */
  parents: ObjectId[];
  /** The relations that a view reads. */
  reads: ObjectId[];
}

export interface Schema extends Described {
  component?: string;
  grants: Grant[];
}

/** What a database holds, apart from its ledger and its extensions' objects. Lists are sorted. */
export interface Catalog {
  schemas: Schema[];
  objects: CatalogObject[];
  extensions: Described[];
}
