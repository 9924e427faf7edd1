import { truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  compile,
  mistakesOf,
  PLANS,
  plan,
  project,
  statementsOf,
  subPlan,
} from "../test/project.ts";
import { buildMigrations } from "./index.ts";
import { LIMITS } from "./limits.ts";

/** Sub-plans 0 to `depth`, of which each includes the next `times` times. */
function chain(depth, times) {
  const files = {
    [PLANS]: plan("1.0.0", [subPlan("0.toml")]),
    [`${depth}.toml`]: plan("1.0.0", []),
  };
  for (let level = 0; level < depth; level++) {
    files[`${level}.toml`] = plan("1.0.0", Array(times).fill(subPlan(`${level + 1}.toml`)));
  }
  return files;
}

const exceeded = (reason) => [{ kind: "limit_exceeded", message: expect.stringContaining(reason) }];

test("plans nest up to the limit and no further", async () => {
  expect(await compile(chain(LIMITS.planNesting - 1, 1))).toHaveLength(1);
  expect(await mistakesOf(compile(chain(LIMITS.planNesting, 1)))).toMatchObject(exceeded("nested"));
});

test("sub-plans that multiply each other are stopped", async () => {
  expect(await mistakesOf(compile(chain(20, 10)))).toMatchObject(exceeded("100000 items"));
});

test.each([
  ["a.sql", LIMITS.sourceBytes],
  [PLANS, LIMITS.planBytes],
])("too large a %s is refused unread", async (file, limit) => {
  const { options } = project({ [PLANS]: plan("1.0.0", ["a.sql"]), "a.sql": "" });
  truncateSync(join(options.source, file), limit + 1);
  expect(await mistakesOf(buildMigrations(options))).toMatchObject(exceeded("the limit is"));
});

test("a source that is loaded over and over cannot fill the memory", async () => {
  const files = {
    [PLANS]: plan("1.0.0", Array(300).fill("a.sql")),
    "a.sql": `SELECT '${"x".repeat(2 ** 20)}';`,
  };
  expect(await mistakesOf(compile(files))).toMatchObject(exceeded("256 MB"));
});

test("a template that never stops writing is stopped", async () => {
  const template = `{% for (;;) { %}SELECT '${"x".repeat(1000)}';{% } %}`;
  const files = { [PLANS]: plan("1.0.0", ["a.eta.sql"]), "a.eta.sql": template };
  expect(await mistakesOf(compile(files))).toMatchObject(exceeded("endless loop"));
});

test("a statement that overwhelms the parser is refused, and the next one is still checked", async () => {
  expect(await mistakesOf(statementsOf(`SELECT 1${"+1".repeat(50_000)};\nSELEC 2;`))).toMatchObject(
    [
      { kind: "limit_exceeded", line: 1 },
      { kind: "invalid_sql", line: 2 },
    ],
  );
  const wide = `SELECT 1${",1".repeat(LIMITS.statementTokens / 2)};`;
  expect(await mistakesOf(statementsOf(wide))).toMatchObject(exceeded("parse = false"));
});

test("a file of nothing but mistakes gives only the first ones", async () => {
  expect(await mistakesOf(statementsOf("no sql;\n".repeat(5000)))).toHaveLength(
    LIMITS.mistakesPerSource,
  );
});

test("a long INSERT is checked in batches, to its last line, and stays one statement", async () => {
  const rows = Array.from(
    { length: 5000 },
    (_, id) => `(${id}, f('é),(', '${"x".repeat(40)}'), DEFAULT)`,
  );
  const insert = (list, end) =>
    `INSERT INTO t (a, b, c) VALUES\n${list.join(",\n")}\nON CONFLICT (a) DO ${end};`;
  const sound = insert(rows, "UPDATE SET (a, b) = (1, 2), (c) = ROW(3)");
  expect(await statementsOf(sound)).toEqual([{ kind: "plain", sql: sound, line: 1, column: 1 }]);
  expect(
    await mistakesOf(statementsOf(insert(rows.with(4000, "('é',,)"), "NOTHING"))),
  ).toMatchObject([{ line: 4002, column: 6 }]);
  expect(await mistakesOf(statementsOf(insert(rows, "LITTLE")))).toMatchObject([{ line: 5002 }]);
});
