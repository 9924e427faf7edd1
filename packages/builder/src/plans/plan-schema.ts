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
const planItem = z.strictObject({ type: z.literal("plan"), file: path });
const componentItem = z.strictObject({
  type: z.literal("component"),
  name: z.string(),
  version: versionText,
});

export const itemSchema = z.preprocess(
  (item) => (typeof item === "string" ? { type: "sql", file: item } : item),
  z.discriminatedUnion("type", [sqlItem, planItem, componentItem], {
    error: 'write a path, or a table whose type is "sql", "plan" or "component"',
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

export const KNOWN_KEYS = [fileSchema, entrySchema, sqlItem, componentItem].flatMap((schema) =>
  Object.keys(schema.shape),
);
