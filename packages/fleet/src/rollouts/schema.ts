import * as z from "zod";
import { duration } from "../config/schema.ts";
import type { StepFunction } from "./definition.ts";
import type { Action, Flow, Gate } from "./flow.ts";

export const FILE_FORMAT = 1;

type Unnumbered<Step> = Step extends unknown ? Omit<Step, "id"> : never;

const text = z
  .string()
  .refine((value) => value.trim() !== "", "must not be empty")
  .refine((value) => value.isWellFormed() && !value.includes("\0"), "must be plain text");
const name = text.regex(/^\P{Cc}{0,100}$/u, "takes one line of up to 100 characters");
const list = z.array(text).min(1, "must not be empty");
const budget = z.int().min(0, "must be 0 or more");

const ACTIONS = [
  z.strictObject({ type: z.literal("migrate"), to: text.optional() }),
  z.strictObject({ type: z.literal("check"), sql: text, reason: text.optional() }),
  z.strictObject({ type: z.literal("sql"), sql: text }),
  z.strictObject({
    type: z.literal("branch"),
    when: text,
    steps: z.lazy(() => actions).default([]),
    otherwise: z.lazy(() => actions).default([]),
  }),
  z.strictObject({
    type: z.literal("function"),
    run: z.custom<StepFunction>(
      (run) => typeof run === "function",
      "a function can be a step only in a rollout that a program passes as an object",
    ),
  }),
] as const;

const NEEDS_UNIT =
  'expected a time with its unit, such as "30s", "10min" or "2h", of up to 24 days';

const GATES = [
  z.strictObject({
    type: z.literal("pause"),
    // A bare number would be read as milliseconds, which nobody means here.
    duration: z
      .string(NEEDS_UNIT)
      .refine((value) => /[a-z]$/.test(value) && duration.safeParse(value).success, NEEDS_UNIT),
  }),
  z.strictObject({ type: z.literal("approval"), message: text.optional() }),
] as const;

const wrapFunction = (step: unknown): unknown =>
  typeof step === "function" ? { type: "function", run: step } : step;

const actions: z.ZodType<unknown[]> = z.array(
  z.preprocess(
    wrapFunction,
    z.discriminatedUnion(
      "type",
      ACTIONS,
      "a branch takes steps of the type migrate, check, sql or branch",
    ),
  ),
);

const step = z.preprocess(
  wrapFunction,
  z.discriminatedUnion(
    "type",
    [...ACTIONS, ...GATES],
    "expected a step of the type migrate, check, sql, branch, pause or approval",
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

export const rolloutSchema = z.strictObject({
  format: z.literal(FILE_FORMAT, `this msdb reads format ${FILE_FORMAT}`).optional(),
  name,
  application: text.optional(),
  to: text.optional(),
  maxFailures: budget.default(0),
  outOfOrder: z.boolean().default(false),
  stages: z.array(stage, "expected at least one stage").min(1, "must not be empty"),
});

export const KEYS = [rolloutSchema, stage, selection, ...ACTIONS, ...GATES].flatMap(({ shape }) =>
  Object.keys(shape),
);

export function flowOf({ format: _, stages, ...rest }: z.infer<typeof rolloutSchema>): Flow {
  return {
    ...rest,
    stages: stages.map((stage, index) => ({
      ...stage,
      after:
        stage.after ??
        stages
          .slice(0, index)
          .slice(-1)
          .map(({ name }) => name),
      steps: numbered(stage.steps, ""),
    })),
  };
}

function numbered<Step extends Action | Gate>(steps: readonly unknown[], prefix: string): Step[] {
  return (steps as Array<Unnumbered<Action | Gate>>).map((step, index) => {
    const id = `${prefix}${index + 1}`;
    if (step.type === "pause") return { ...step, id, ms: duration.parse(step.duration) };
    if (step.type !== "branch") return { ...step, id };
    const steps = numbered(step.steps, `${id}.`);
    return { ...step, id, steps, otherwise: numbered(step.otherwise, `${id}.otherwise.`) };
  }) as Step[];
}
