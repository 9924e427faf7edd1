import { leavesOf } from "@msdb/errors";
import { expect, test } from "vitest";
import { tempFolder } from "../../../../test/support/folder.ts";
import { nextAction } from "./flow.ts";
import { readRollout } from "./read-rollout.ts";

const read = (text) => readRollout("spring.toml", tempFolder({ "spring.toml": text }));
const mistakesOf = (reading) => reading.then(() => [], leavesOf);

const FILE = `max_failures = 2
[[stage]]
name = "first"
select = { count = 1 }
max_failures = 0
[[stage]]
name = "second"
steps = [
  { type = "branch", when = "SELECT true", steps = [{ type = "migrate" }], otherwise = [{ type = "sql", sql = "x" }] },
  { type = "pause", duration = "2min" },
]`;

test("a file and an object give the same flow, with its defaults", async () => {
  const { flow } = await read(FILE);
  const object = await readRollout(
    {
      name: "spring",
      maxFailures: 2,
      stages: [
        { name: "first", select: { count: 1 }, maxFailures: 0 },
        {
          name: "second",
          steps: [
            {
              type: "branch",
              when: "SELECT true",
              steps: [{ type: "migrate" }],
              otherwise: [{ type: "sql", sql: "x" }],
            },
            { type: "pause", duration: "2min" },
          ],
        },
      ],
    },
    ".",
  );
  expect(object.flow).toEqual(flow);
  expect(flow.stages).toMatchObject([
    { after: [], steps: [{ id: "1", type: "migrate" }] },
    {
      after: ["first"],
      steps: [{ otherwise: [{ id: "1.otherwise.1" }] }, { id: "2", ms: 120_000 }],
    },
  ]);
});

test("a file saved as UTF-16 with Windows line ends reads the same", async () => {
  const saved = Buffer.from(`\ufeff${FILE.replaceAll("\n", "\r\n")}`, "utf16le");
  expect((await read(saved)).flow).toEqual((await read(FILE)).flow);
});

test("the next step follows the recorded answer of a branch", async () => {
  const [branch] = (await read(FILE)).flow.stages[1].steps;
  const next = (progress) => nextAction([branch], progress)?.id;
  expect([next({}), next({ 1: true }), next({ 1: false })]).toEqual(["1", "1.1", "1.otherwise.1"]);
  expect(next({ 1: true, 1.1: true })).toBeUndefined();
});

test("all mistakes come together, each with its place", async () => {
  const mistakes = await mistakesOf(
    read(`maxFailures = 1
[[stage]]
name = "canary"
select = { count = 1, percent = 5 }
steps = [
  { type = "pause", duration = "30" },
  { type = "check" },
  { type = "branch", when = "x", steps = [{ type = "approval" }] },
]
[[stage]]
name = "canary"
after = ["canry"]
select = { from = ["canary"] }`),
  );
  expect(mistakes.map(({ message }) => message)).toEqual([
    'spring.toml:1: Unknown key "maxFailures". Did you mean "max_failures"?',
    'spring.toml:4: Give "count" or "percent", not both.',
    expect.stringMatching(/^spring.toml:6: "duration": expected a time with its unit/),
    'spring.toml:7: "sql": missing; add it as a string.',
    expect.stringMatching(/^spring.toml:8: "type": a branch takes steps of the type/),
    'spring.toml:11: Two stages are named "canary". Rename one.',
    'spring.toml:12: No earlier stage is named "canry". Did you mean "canary"?',
    expect.stringMatching(
      /^spring.toml:13: The stage picks from "canary", which is no stage that it/,
    ),
  ]);
  expect(mistakes[1].context).toMatchObject({ line: 4, column: 23, caret: 22 });
});

test("of a newer format, only that is said", async () => {
  expect(await mistakesOf(read("format = 2\nwaves = 3"))).toMatchObject([
    { message: expect.stringContaining("has format 2, and this msdb reads format 1") },
  ]);
});

test("a mistake in an object has its path", async () => {
  const definition = { name: "x", stages: [{ name: "a", select: { percent: 101 } }] };
  expect(await mistakesOf(readRollout(definition, "."))).toMatchObject([
    { kind: "invalid_rollout", path: ["stages", 0, "select", "percent"] },
  ]);
});
