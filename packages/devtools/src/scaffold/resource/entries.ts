import type { ErrorPath } from "@msdb/errors";
import {
  type Attribute,
  attributeSchema,
  type BelongsTo,
  type Declaration,
} from "../declaration.ts";
import { idColumnName } from "./model.ts";

/** One declared column, from whichever part of the declaration. */
export interface Entry {
  /** The name as it was declared: `farm`. */
  given: string;
  /** The column's name: `farm_id`. */
  name: string;
  path: ErrorPath;
  /** Where the type or the table is written. */
  typePath: ErrorPath;
  attribute: Attribute;
  /** The table or the enum that the column refers to. */
  target?: { kind: "ref" | "enum"; name: string };
  /** What only `belongs_to` can say. */
  reference: Partial<BelongsTo>;
}

export const SOURCE_TABLE = "source";

export function entriesOf({ attributes, belongs_to, source }: Declaration): Entry[] {
  const entries = Object.entries(attributes).map(([given, attribute]) =>
    entryOf(given, attribute, ["attributes", given]),
  );
  for (const [given, reference] of Object.entries(belongs_to)) {
    const { table, column, references, on_delete, not_found_message, filter, ...flags } = reference;
    const path = ["belongs_to", given];
    const entry = entryOf(given, attributeSchema.parse({ ...flags, type: `ref:${table}` }), path);
    const name = column ?? (references === undefined ? entry.name : `${given}_${references}`);
    entries.push({ ...entry, name, reference, typePath: [...path, "table"] });
  }
  if (source) {
    const attribute = { type: `ref:${SOURCE_TABLE}`, required: true, by_name: true };
    entries.push(entryOf("source", attributeSchema.parse(attribute), ["source"]));
  }
  return entries;
}

/** An identity column named `id` can only be meant as the key. */
export function isKey({ name, attribute }: Entry): boolean {
  return attribute.primary_key || (attribute.identity && name === "id");
}

function entryOf(given: string, attribute: Attribute, path: ErrorPath): Entry {
  const [, kind, subject = ""] = /^(ref|enum):(.*)$/s.exec(attribute.type) ?? [];
  const target = kind ? { kind: kind as "ref" | "enum", name: subject } : undefined;
  const name = target ? idColumnName(given) : given;
  return { given, name, path, typePath: [...path, "type"], attribute, target, reference: {} };
}
