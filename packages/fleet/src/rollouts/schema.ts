import type { ErrorPath, MsdbError } from "@msdb/errors";
import * as z from "zod";
import { duration } from "../config/schema.ts";
import type { StepFunction } from "./definition.ts";

export const FILE_FORMAT = 1;

const text = z
  .string()
  .refine((value) => value.trim() !== "", "must not be empty")
  .refine((value) => value.isWellFormed() && !value.includes("\0"), "must be plain text");
const name = text.regex(/^\P{Cc}{0,100}$/u, "takes one line of up to 100 characters");
const list = z.array(text).min(1, "must not be empty");
const budget = z.int().min(0, "must be 0 or more");

const identifier = z
  .string()
  .regex(/^[a-z][\w-]{0,99}$/i, "takes letters, digits, _ and -, and starts with a letter");
const scalar = z.union(
  [z.string(), z.number(), z.boolean()],
  "expected a string, a number or a boolean",
);

const NEEDS_UNIT =
  'expected a time with its unit, such as "30s", "10min" or "2h", of up to 24 days';

// A bare number would be read as milliseconds, which nobody means here.
const time = z
  .string(NEEDS_UNIT)
  .refine((value) => /[a-z]$/.test(value) && duration.safeParse(value).success, NEEDS_UNIT);

const label = { name: name.optional(), description: text.optional() };
const timed = { ...label, timeout: time.optional() };
const params = z.array(text).optional();
const withSql = { ...timed, sql: text.optional(), file: text.optional(), params };

function hasOneSource(
  { sql, file }: { sql?: string; file?: string },
  context: z.RefinementCtx,
): void {
  if ((sql === undefined) !== (file === undefined)) return;
  const message = sql === undefined ? "missing; add it as a string" : 'cannot go with "file"';
  context.addIssue({ code: "custom", path: ["sql"], message });
}

const ACTIONS = [
  z.strictObject({ ...timed, type: z.literal("migrate"), to: text.optional() }),
  z
    .strictObject({ ...withSql, type: z.literal("check"), reason: text.optional() })
    .superRefine(hasOneSource),
  z.strictObject({ ...withSql, type: z.literal("sql") }).superRefine(hasOneSource),
  z.strictObject({ ...withSql, type: z.literal("validate") }).superRefine(hasOneSource),
  z
    .strictObject({
      ...withSql,
      type: z.literal("read"),
      name: identifier,
      rows: z.enum(["one", "optional", "many"]).default("one"),
    })
    .superRefine(hasOneSource),
  z.strictObject({ ...label, type: z.literal("debug"), params }),
  z.strictObject({
    ...timed,
    type: z.literal("branch"),
    when: text,
    params,
    steps: z.lazy(() => actions).default([]),
    otherwise: z.lazy(() => actions).default([]),
  }),
  z.strictObject({
    ...timed,
    type: z.literal("rollout"),
    file: text,
    args: z
      .record(
        z.string(),
        z.union([scalar, z.strictObject({ from: text })], 'expected a value, or { from = "name" }'),
      )
      .default({}),
  }),
  z.strictObject({
    ...timed,
    type: z.literal("function"),
    run: z.custom<StepFunction>(
      (run) => typeof run === "function",
      "a function can be a step only in a rollout that a program passes as an object",
    ),
  }),
] as const;

const GATES = [
  z.strictObject({ ...label, type: z.literal("pause"), duration: time }),
  z.strictObject({ ...label, type: z.literal("approval"), message: text.optional() }),
] as const;

const ACTION_TYPES = "migrate, check, sql, validate, read, debug, branch";

const wrapFunction = (step: unknown): unknown =>
  typeof step === "function" ? { type: "function", run: step } : step;

const actions: z.ZodType<unknown[]> = z.array(
  z.preprocess(
    wrapFunction,
    z.discriminatedUnion(
      "type",
      ACTIONS,
      `a branch takes steps of the type ${ACTION_TYPES} or rollout`,
    ),
  ),
);

const step = z.preprocess(
  wrapFunction,
  z.discriminatedUnion(
    "type",
    [...ACTIONS, ...GATES],
    `expected a step of the type ${ACTION_TYPES}, rollout, pause or approval`,
  ),
);

const selection = z.strictObject({
  names: list.optional(),
  owner: text.optional(),
  type: text.optional(),
  server: text.optional(),
  from: list.optional(),
  count: z.int().min(1, "must be at least 1").optional(),
  percent: z.number().gt(0, "must be above 0").max(100, "must be at most 100").optional(),
});

const stage = z.strictObject({
  name,
  select: selection.default({}),
  after: z.array(text).optional(),
  maxFailures: budget.optional(),
  steps: z
    .array(step)
    .min(1, "must not be empty")
    .default([{ type: "migrate" }]),
});

const argument = z.strictObject({
  type: z.enum(["text", "integer", "number", "boolean"]).default("text"),
  default: scalar.optional(),
  optional: z.boolean().default(false),
  description: text.optional(),
});

export const rolloutSchema = z.strictObject({
  format: z.literal(FILE_FORMAT, `this msdb reads format ${FILE_FORMAT}`).optional(),
  name,
  application: text.optional(),
  to: text.optional(),
  maxFailures: budget.default(0),
  outOfOrder: z.boolean().default(false),
  args: z.record(identifier, argument).optional(),
  stages: z.array(stage, "expected at least one stage").min(1, "must not be empty"),
});

export const KEYS = [rolloutSchema, stage, selection, argument, ...ACTIONS, ...GATES].flatMap(
  ({ shape }) => Object.keys(shape),
);

/** A step that has the right shape. Its files are unread, and its parameters unchecked. */
export type ParsedStep = z.infer<(typeof ACTIONS)[number] | (typeof GATES)[number]>;

export interface ParsedRollout {
  definition: z.infer<typeof rolloutSchema>;
  /** The full path of its file, if it has a file. */
  path?: string;
  /** Where the paths in it start. */
  folder: string;
  /** An error that points at a value of the definition. */
  mistake(path: ErrorPath, message: string): MsdbError;
}
