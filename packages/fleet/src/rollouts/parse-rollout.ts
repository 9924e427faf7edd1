import { dirname, parse, resolve } from "node:path";
import { type ErrorPath, type MsdbError, toError } from "@msdb/errors";
import {
  assertKnownFormat,
  describeIssues,
  nearestName,
  parseToml,
  readText,
} from "@msdb/migration";
import { RolloutError } from "@msdb/registry";
import * as z from "zod";
import type { RolloutDefinition } from "./definition.ts";
import { FILE_FORMAT, KEYS, type ParsedRollout, rolloutSchema } from "./schema.ts";

type Problem = { path: ErrorPath; message: string };

/** A file's spelling of a key and an object's. Swapping makes each unknown in the other's place. */
const SPELLINGS = new Map(
  Object.entries({
    stage: "stages",
    max_failures: "maxFailures",
    out_of_order: "outOfOrder",
  }).flatMap(([file, object]) => [[file, object] as const, [object, file] as const]),
);

/** Throws all the mistakes in the definition's shape, together. */
export async function parseRollout(
  source: string | RolloutDefinition,
  folder: string,
): Promise<ParsedRollout> {
  if (typeof source !== "string") return { ...check(source, (key) => key, objectMistake), folder };
  const path = resolve(folder, source);
  const toml = parseToml(await readText(path, source), source);
  const { format } = toml.data as { format?: unknown };
  assertKnownFormat("The file", format, FILE_FORMAT, (message) =>
    toml.mistake(["format"], message),
  );
  const data = { name: parse(source).name, ...(respell(toml.data) as object) };
  return { ...check(data, swap, toml.mistake), path, folder: dirname(path) };
}

function check(
  data: unknown,
  spell: (key: string) => string,
  mistakeAt: ParsedRollout["mistake"],
): Pick<ParsedRollout, "definition" | "mistake"> {
  const spelled = (path: readonly PropertyKey[]): ErrorPath =>
    path.map((step) => (typeof step === "number" ? step : spell(String(step))));
  const mistake: ParsedRollout["mistake"] = (path, message) => mistakeAt(spelled(path), message);

  const parsed = rolloutSchema.safeParse(data);
  const issues = (parsed.error?.issues ?? []).map((issue) => ({
    ...issue,
    ...(issue.code === "unrecognized_keys" && { keys: issue.keys.map(spell) }),
    path: [...spelled(issue.path)],
  }));
  const mistakes = [
    ...describeIssues(issues, KEYS.map(spell)).map(({ path, message }) => mistakeAt(path, message)),
    ...Array.from(problemsBetweenStages(data), ({ path, message }) => mistake(path, message)),
  ];
  if (parsed.success && mistakes.length === 0) return { definition: parsed.data, mistake };
  throw toError(mistakes.sort((a, b) => Number(a.context.line) - Number(b.context.line)));
}

/** A lenient schema, so that conflicts between stages are reported although other fields are invalid. */
const outline = z.object({
  stages: z.array(
    z.object({
      name: z.string().catch(""),
      after: z.array(z.string()).optional().catch([]),
      select: z.record(z.string(), z.unknown()).catch({}),
    }),
  ),
});

function* problemsBetweenStages(data: unknown): Generator<Problem> {
  /** For each stage so far, all that it waits for, directly or not. */
  const awaited = new Map<string, string[]>();
  const stages = outline.safeParse(data).data?.stages ?? [];
  for (const [index, { name, after, select }] of stages.entries()) {
    const at = (...path: ErrorPath): ErrorPath => ["stages", index, ...path];
    const earlier = [...awaited.keys()];
    if (name !== "" && earlier.includes(name)) {
      yield { path: at("name"), message: `Two stages are named "${name}". Rename one.` };
    }
    for (const [position, other] of (after ?? []).entries()) {
      if (earlier.includes(other)) continue;
      const near = nearestName(other, earlier);
      const remedy = near ? `Did you mean "${near}"?` : "A stage waits only for stages above it.";
      yield {
        path: at("after", position),
        message: `No earlier stage is named "${other}". ${remedy}`,
      };
    }
    const direct = after ?? earlier.slice(-1);
    const all = [...new Set(direct.flatMap((other) => [other, ...(awaited.get(other) ?? [])]))];
    for (const [position, other] of (Array.isArray(select.from) ? select.from : []).entries()) {
      if (all.includes(other)) continue;
      const message = `The stage picks from "${other}", which is no stage that it waits for. Check the name, and "after".`;
      yield { path: at("select", "from", position), message };
    }
    if (select.count !== undefined && select.percent !== undefined) {
      yield { path: at("select", "percent"), message: 'Give "count" or "percent", not both.' };
    }
    awaited.set(name, all);
  }
}

function objectMistake(path: ErrorPath, message: string): MsdbError {
  const place = path.length > 0 ? `, at ${path.join(".")}` : "";
  return new RolloutError("invalid_rollout", `In the rollout${place}: ${message}`, { path });
}

function swap(key: string): string {
  return SPELLINGS.get(key) ?? key;
}

function respell(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(respell);
  if (typeof value !== "object" || value === null || value instanceof Date) return value;
  // The names of arguments are the user's own.
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [swap(key), key === "args" ? item : respell(item)]),
  );
}
