import * as z from "zod";

const MILLISECONDS = { ms: 1, s: 1_000, min: 60_000, m: 60_000, h: 3_600_000 };

/** A number of milliseconds, or a text such as "30s". */
export const duration = z.unknown().transform((value, context): number => {
  const [, amount, unit = "ms"] = /^(\d+(?:\.\d+)?) ?(ms|s|min|m|h)?$/.exec(String(value)) ?? [];
  const milliseconds = Math.round(Number(amount) * MILLISECONDS[unit as "ms"]);
  if (milliseconds >= 1 && milliseconds < 2 ** 31) return milliseconds;
  context.addIssue('expected a time above zero, such as "500ms", "30s" or "5min"');
  return z.NEVER;
});

const text = z.string().min(1, "must not be empty");
const count = z.int().min(1, "must be at least 1");
const scalar = z
  .union([z.string(), z.number(), z.boolean()], "expected a string, a number or a boolean")
  .transform(String);
const passwordMode = z.enum(["scram", "plain", "complex"]);

export const bindingName = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, "a binding's name takes letters, digits and _")
  .refine((name) => !name.startsWith("ms_"), "names that start with ms_ are msdb's own");

/** These would collide with msdb's own roles, or with its other `ms_` bindings. */
const RESERVED_CONTEXTS = ["owner", "migrator", "database", "instance", "migration_version"];

const contextName = z
  .string()
  .regex(/^[a-z][a-z0-9_]{0,29}$/, "a context's name takes up to 30 of a-z, 0-9 and _")
  .refine((name) => !RESERVED_CONTEXTS.includes(name), "msdb uses this name; choose another");

const context = z.strictObject({
  login: z.boolean().default(true),
  pool_size: z.int().min(0).optional(),
  settings: z.record(z.string(), scalar).default({}),
});

const application = z.strictObject({
  extensions: z.array(text).default([]),
  bindings: z.record(bindingName, scalar).default({}),
  secret_bindings: z.array(bindingName).default([]),
  encoding: text.optional(),
  locale: text.optional(),
  spares: z.int().min(0, "must not be negative").default(0),
  provision: z.enum(["replay", "clone"]).default("replay"),
  contexts: z
    .record(
      contextName,
      z.preprocess((value) => (value === false ? null : value), context.nullable()),
    )
    .default({}),
});

const passwordFunction = z.custom<() => string | Promise<string>>(
  (value) => typeof value === "function",
  "expected a function; in msdb.toml, use password_command",
);

const server = z.strictObject({
  name: text,
  url: text,
  password: passwordFunction.optional(),
  password_command: text.optional(),
  client_url: text.optional(),
  pools: z.array(text).default([]),
  max_instances: z.int().min(0).optional(),
  max_connections: count.default(32),
  password_mode: passwordMode.optional(),
  session_pooling: z.boolean().optional(),
});

const migrate = z.strictObject({
  mode: z.enum(["start", "first_use", "never"]).default("start"),
  when_ahead: z.enum(["warn", "fail"]).default("warn"),
  drafts: z.enum(["warn", "refuse"]).default("warn"),
  concurrency: count.optional(),
  connect_timeout: duration.optional(),
  runner_timeout: duration.optional(),
  lock_timeout: duration.optional(),
  lock_budget: duration.optional(),
  index_timeout: duration.optional(),
  idle_timeout: duration.optional(),
  retries: z.int().min(0).optional(),
});

const drift = z.strictObject({ ignore: z.array(text).default([]) });

/** The shape of `msdb.toml`. */
export const settingsSchema = z.strictObject({
  format: z.literal(1, "this msdb reads format 1; upgrade msdb").optional(),
  source: text.default("database"),
  destination: text.default("migrations"),
  env_file: text.optional(),
  password_mode: passwordMode.default("scram"),
  server: z.array(server, "write each server as a [[server]] table").default([]),
  application: z.record(z.string(), application).default({}),
  migrate: migrate.prefault({}),
  drift: drift.prefault({}),
  lint: z.record(z.string(), z.boolean()).default({}),
});

export type Settings = z.output<typeof settingsSchema>;

export const DEFAULT_APPLICATION = application.parse({});

export const KNOWN_KEYS = [settingsSchema, server, application, context, drift, migrate].flatMap(
  (schema) => Object.keys(schema.shape),
);
