import { IMPORT_TOOLS } from "@msdb/migration";
import * as z from "zod";

const path = z.string().min(1, "give the path of a file");
const versionText = z.string({ error: 'write a version in quotes, as in "1.0.0"' });
const number = z.number().int().optional();

const sqlItem = z.strictObject({
  type: z.literal("sql"),
  file: path,
  vars: z.record(z.string(), z.unknown()).optional(),
  parse: z.boolean().optional(),
});
const backfillItem = z.strictObject({
  type: z.literal("backfill"),
  file: path,
  vars: sqlItem.shape.vars,
  table: z.string({ error: 'name the table to go through, as in table = "shop.orders"' }),
  key: z.string({ error: 'name one column, as in key = "id"' }).optional(),
  batch_size: z.int().min(1, "must be at least 1").max(10_000_000).default(1000),
});
const scriptItem = z.strictObject({ type: z.literal("script"), file: path });
const planItem = z.strictObject({ type: z.literal("plan"), file: path });
const componentItem = z.strictObject({
  type: z.literal("component"),
  name: z.string(),
  version: versionText,
});

export const itemSchema = z.preprocess(
  (item) => (typeof item === "string" ? { type: "sql", file: item } : item),
  z.discriminatedUnion("type", [sqlItem, backfillItem, scriptItem, planItem, componentItem], {
    error:
      'write a path, or a table whose type is "backfill", "script", "sql", "plan" or "component"',
  }),
);

const requirement = z.strictObject({ name: z.string(), version: versionText.optional() });

export const requirementSchema = z.preprocess(
  (item) => (typeof item === "string" ? { name: item } : item),
  requirement,
);

const imported = z.strictObject({
  from: z.enum(IMPORT_TOOLS),
  id: z.string(),
  checksum: z.string().optional(),
  repeatable: z.boolean().optional(),
  table: z.string().min(1).optional(),
});

/** Items are checked one by one, so that a faulty item does not hide the mistakes in the others. */
export const entrySchema = z.strictObject({
  version: z.union([z.string(), z.number().int()], { error: 'write it as in version = "1.0.0"' }),
  release: number,
  update: number,
  sponsor: number,
  sponsor_modification: number,
  transaction: z.boolean().optional(),
  run_as: z.enum(["migrator", "admin"]).optional(),
  per_instance: z.boolean().optional(),
  imported: imported.optional(),
  requires: z.array(z.unknown()).optional(),
  load_files: z.array(z.unknown()),
});

export const fileSchema = z.strictObject({
  format: z.number().int().positive().optional(),
  build_plan: z.array(z.unknown(), { error: "start each plan with [[build_plan]]" }).optional(),
});

export const KNOWN_KEYS = [fileSchema, entrySchema, sqlItem, backfillItem, componentItem].flatMap(
  (schema) => Object.keys(schema.shape),
);
