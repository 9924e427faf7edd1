import * as z from "zod";

export const DECLARATION_FORMAT = 1;

const text = z.string().regex(/^[^\0]*$/, "cannot hold a zero byte");
const sql = z.string().trim().min(1, "give an SQL expression");
const flag = z.boolean().default(false);
const length = z.int().min(0).optional();
const list = z.array(z.string(), 'write a list of names, as in ["a", "b"]');
const names = list.min(1, "name a column");
const description = text.optional();
const message = text.optional();

function section<Entry extends z.ZodType>(
  entry: Entry,
): z.ZodDefault<z.ZodRecord<z.ZodString, Entry>> {
  return z.record(z.string(), entry, "write each entry as a table named for it").default({});
}

/** Reads a bare string as a table with that one key. */
function shorthand<Entry extends z.ZodType>(key: string, entry: Entry): z.ZodType<z.output<Entry>> {
  return z.preprocess((value) => (typeof value === "string" ? { [key]: value } : value), entry);
}

const valueRules = {
  min: z.unknown().optional(),
  max: z.unknown().optional(),
  min_length: length,
  max_length: length,
  match: text.optional(),
  one_of: z.array(z.unknown()).min(1, "give at least one value").optional(),
};

const constraints = z.strictObject({
  ...valueRules,
  trim: z.boolean().optional(),
  message,
  messages: z.partialRecord(z.object(valueRules).keyof(), text).optional(),
});

const columnKeys = {
  description,
  required: flag,
  unique: flag,
  primary_key: flag,
  private: flag,
  sensitive: flag,
  read_only: flag,
  by_name: z.union([z.boolean(), z.string()], "write true, or the name of a column").default(false),
};

export const attributeSchema = z.strictObject({
  ...columnKeys,
  type: z.string(),
  index: flag,
  identity: flag,
  default: z.unknown().optional(),
  default_sql: sql.optional(),
  update_default: z.unknown().optional(),
  update_default_sql: sql.optional(),
  constraints: constraints.default({}),
});

const attributes = section(shorthand("type", attributeSchema));

const belongsTo = z.strictObject({
  ...columnKeys,
  table: z.string(),
  column: z.string().optional(),
  references: z.string().optional(),
  on_delete: z.enum(["restrict", "cascade", "set_null"]).default("restrict"),
  not_found_message: message,
  filter: sql.optional(),
});

const relatedRows = { table: z.string(), filter: sql.optional(), sort: names.optional() };

const hasMany = z.strictObject({
  ...relatedRows,
  column: z.string().optional(),
  references: z.string().optional(),
  violation_message: message,
});

const manyToMany = z.strictObject({
  ...relatedRows,
  through: z.string().optional(),
  description,
  attributes,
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
  relationship: z.union([z.string(), names], 'write a name, or a path such as "books.reviews"'),
  field: z.string().optional(),
  filter: sql.optional(),
  sort: names.optional(),
  private: flag,
  description,
});

const argument = z.strictObject({
  type: z.string(),
  description,
  required: flag,
  default: z.unknown().optional(),
  constraints: constraints.default({}),
});

const functionKeys = {
  description,
  function: z.string().optional(),
  arguments: section(shorthand("type", argument)),
};

const calculation = z.strictObject({
  ...functionKeys,
  sql,
  type: z.string().optional(),
  private: flag,
});

const change = z.strictObject({ sql: sql.optional(), value: z.unknown().optional() });

const writeActionSchema = z.strictObject({
  ...functionKeys,
  accept: list.optional(),
  reject: list.default([]),
  require: list.default([]),
  changes: section(shorthand("sql", change)),
  validations: section(validation),
});

const destroyAction = writeActionSchema.extend({ soft: z.boolean().optional() });

const pagination = z.strictObject({
  offset: flag,
  keyset: flag,
  countable: flag,
  required: z.boolean().default(true),
  default_limit: z.int().positive().optional(),
  max_page_size: z.int().positive().default(250),
});

const readAction = z.strictObject({
  ...functionKeys,
  filter: sql.optional(),
  sort: names.optional(),
  pagination: pagination.optional(),
});

const ACTIONS = ["create", "read", "update", "destroy"] as const;

/** The shape of a resource's TOML file. */
export const declarationSchema = z.strictObject({
  format: z.int().positive().optional(),
  name: z.string(),
  description,
  actions: z.array(z.enum(ACTIONS)).default([...ACTIONS]),
  soft_delete: flag,
  optimistic_lock: z.union([z.boolean(), list], "write true, or a list of actions").default(false),
  source: flag,
  base_filter: sql.optional(),
  attributes,
  belongs_to: section(belongsTo),
  has_one: section(hasMany),
  has_many: section(hasMany),
  many_to_many: section(manyToMany),
  identities: section(identity),
  validations: section(validation),
  aggregates: section(aggregate),
  calculations: section(calculation),
  create: section(writeActionSchema),
  read: section(readAction),
  update: section(writeActionSchema),
  destroy: section(destroyAction),
});

export type Declaration = z.output<typeof declarationSchema>;
export type Attribute = z.output<typeof attributeSchema>;
export type BelongsTo = z.output<typeof belongsTo>;
export type HasMany = z.output<typeof hasMany>;
export type Aggregate = z.output<typeof aggregate>;
export type Validation = z.output<typeof validation>;
export type Calculation = z.output<typeof calculation>;
export type WriteAction = z.output<typeof destroyAction>;
export type ReadAction = z.output<typeof readAction>;
export type ValueRule = keyof typeof valueRules;

export const KNOWN_KEYS = [
  ...[declarationSchema, attributeSchema, constraints, belongsTo, hasMany, manyToMany, identity],
  ...[validation, aggregate, calculation, change, destroyAction, readAction, pagination],
].flatMap((schema) => Object.keys(schema.shape));
