import * as z from "zod";

export const DECLARATION_FORMAT = 1;

const text = z.string().regex(/^[^\0]*$/, "cannot hold a zero byte");
const sql = z.string().trim().min(1, "give an SQL expression");
const flag = z.boolean().default(false);
const length = z.int().min(0).optional();
const names = z
  .array(z.string(), 'write a list of names, as in ["a", "b"]')
  .min(1, "name a column");
const description = text.optional();
const message = text.optional();

const columnFlags = { description, required: flag, unique: flag, private: flag, read_only: flag };

const constraints = z.strictObject({
  min: z.unknown().optional(),
  max: z.unknown().optional(),
  min_length: length,
  max_length: length,
  match: text.optional(),
  one_of: z.array(z.unknown()).min(1, "give at least one value").optional(),
});

export const attributeSchema = z.strictObject({
  ...columnFlags,
  type: z.string(),
  index: flag,
  default: z.unknown().optional(),
  default_sql: sql.optional(),
  constraints: constraints.default({}),
});

const belongsTo = z.strictObject({
  ...columnFlags,
  table: z.string(),
  on_delete: z.enum(["restrict", "cascade", "set_null"]).default("restrict"),
});

const hasMany = z.strictObject({ table: z.string(), column: z.string().optional() });

const manyToMany = z.strictObject({
  table: z.string(),
  through: z.string().optional(),
  description,
});

const identity = z.strictObject({ keys: names, message });

const validation = z.strictObject({
  check: sql.optional(),
  at_least_one_of: names.optional(),
  exactly_one_of: names.optional(),
  message,
});

const aggregate = z.strictObject({
  kind: z.enum(["count", "exists", "sum", "avg", "min", "max", "first", "list"]),
  relationship: z.string(),
  field: z.string().optional(),
  filter: sql.optional(),
  sort: names.optional(),
  description,
});

const calculation = z.strictObject({ sql, type: z.string().optional(), description });

const ACTIONS = ["create", "read", "update", "destroy"] as const;

function section<Entry extends z.ZodType>(
  entry: Entry,
): z.ZodDefault<z.ZodRecord<z.ZodString, Entry>> {
  return z.record(z.string(), entry, "write each entry as a table named for it").default({});
}

/** The shape of a resource's TOML file. */
export const declarationSchema = z.strictObject({
  format: z.int().positive().optional(),
  name: z.string(),
  description,
  actions: z
    .array(z.enum(ACTIONS))
    .min(1, "allow at least one")
    .default([...ACTIONS]),
  soft_delete: flag,
  optimistic_lock: flag,
  attributes: section(
    z.preprocess((value) => (typeof value === "string" ? { type: value } : value), attributeSchema),
  ),
  belongs_to: section(belongsTo),
  has_many: section(hasMany),
  many_to_many: section(manyToMany),
  identities: section(identity),
  validations: section(validation),
  aggregates: section(aggregate),
  calculations: section(calculation),
});

export type Declaration = z.output<typeof declarationSchema>;
export type Attribute = z.output<typeof attributeSchema>;
export type Aggregate = z.output<typeof aggregate>;

export const KNOWN_KEYS = [
  declarationSchema,
  attributeSchema,
  constraints,
  belongsTo,
  hasMany,
  manyToMany,
  identity,
  validation,
  aggregate,
  calculation,
].flatMap((schema) => Object.keys(schema.shape));
