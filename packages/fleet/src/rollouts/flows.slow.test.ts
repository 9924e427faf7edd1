import { leavesOf } from "@msdb/errors";
import { afterEach, beforeAll, expect, test } from "vitest";
import { writeFiles } from "../../../../test/support/folder.ts";
import { query } from "../../../../test/support/server.ts";
import { sharedTenants } from "../../../../test/support/tenants.ts";

let tenants: Awaited<ReturnType<typeof sharedTenants>>;
beforeAll(async () => {
  tenants = await sharedTenants(["a", "b"]);
});
afterEach(async () => {
  await tenants.settle();
  for (const name of ["a", "b"]) await tenants.sql(name, "DELETE FROM notes");
});

const onA = (name, ...steps) => ({
  name,
  stages: [{ name: "s", select: { names: ["a"] }, steps }],
});
const bodies = async (name = "a") =>
  (await tenants.sql(name, "SELECT body FROM notes ORDER BY id")).map(({ body }) => body);
const INSERT = "INSERT INTO notes (body) VALUES ($1)";
const errorOf = (status) => status.stages[0].instances[0].error;
const formatOf = async (name) =>
  (
    await query(tenants.registryUrl, "SELECT format FROM ms_appl_data.rollouts WHERE name = $1", [
      name,
    ])
  )[0]?.format;

test("arguments and results outlast the process and the files, and stay text", async () => {
  writeFiles(tenants.folder, {
    "r/main.toml": `args.stage = { description = "any text" }
args.extra = { type = "integer", default = 2 }
[[stage]]
name = "look"
steps = [
  { type = "read", name = "t", sql = "SELECT $1::int + 1 AS n, '2020-01-02 03:04:05.678901'::timestamp AS at", params = ["extra"] },
  { type = "debug" },
  { type = "approval" },
]
[[stage]]
name = "write"
select.from = ["look"]
steps = [
  { type = "rollout", name = "first", file = "parts/note.toml", args = { body = { from = "stage" } } },
  { type = "rollout", name = "second", file = "parts/note.toml", args = { body = { from = "t.at" } } },
  { type = "check", sql = "SELECT count(*) = 2 FROM notes WHERE id = ANY($1)", params = ["second.all.id"] },
]`,
    "r/parts/note.toml": `args.body = {}
[[stage]]
name = "only"
steps = [
  { type = "sql", file = "note.sql", params = ["body"] },
  { type = "read", name = "all", rows = "many", sql = "SELECT id, body FROM notes ORDER BY id" },
]`,
    "r/parts/note.sql": `${INSERT};\n`,
  });
  const text = "O'Hara $1; -- a=b";
  const started = await tenants.cli(["rollout", "start", "r/main.toml", "--arg", `stage=${text}`]);
  expect(started).toMatchObject({ code: 0, stdout: expect.stringContaining('a: {"t":{') });
  expect(started.stderr).toContain(
    `Step 2 (debug) of stage "look": {"stage":"${text}","extra":"2"`,
  );
  expect(await formatOf("main")).toBe(2);

  writeFiles(tenants.folder, { "r/main.toml": "", "r/parts/note.sql": "" });
  await tenants.cli("rollout approve");
  const { json } = await tenants.cli("rollout resume --json");
  const at = "2020-01-02 03:04:05.678901";
  expect([json.state, json.stages[0].instances[1].results]).toEqual([
    "completed",
    { t: { n: 3, at } },
  ]);
  expect(json.stages[1].instances[0].results["first.all"]).toMatchObject([{ body: text }]);
  expect([await bodies("a"), await bodies("b")]).toEqual([
    [text, at],
    [text, at],
  ]);
});

test("a rollout without the newer features is stored as format 1", async () => {
  await tenants.fleet.rollouts.start(onA("plain", { type: "sql", sql: "SELECT 1" }, () => {}));
  await tenants.fleet.rollouts.start(onA("named", { type: "migrate", name: "up" }));
  expect([await formatOf("plain"), await formatOf("named")]).toEqual([1, 2]);
});

test("a step runs again for other arguments only", async () => {
  const rollout = { ...onA("again", { type: "sql", sql: INSERT, params: ["x"] }), args: { x: {} } };
  for (const x of ["1", "1", "2"]) await tenants.fleet.rollouts.start(rollout, { args: { x } });
  expect(await bodies()).toEqual(["1", "2"]);
});

test("a resumed function gets the arguments and results of the start", async () => {
  const seen = [];
  const read = { type: "read", name: "none", rows: "optional", sql: "SELECT 1 AS n WHERE false" };
  const definition = {
    ...onA("program", read, { type: "approval" }, ({ args, results }) => seen.push(args, results)),
    args: { x: {}, y: { optional: true } },
  };
  const { rollouts } = tenants.fleet;
  await rollouts.start(definition, { args: { x: 7 } });
  await rollouts.approve();
  await rollouts.resume("program", { definition });
  expect(seen).toEqual([{ x: "7", y: null }, { none: null }]);
});

test("validate keeps nothing, and finds a deferred violation", async () => {
  const deferred = `CREATE TABLE u (i int UNIQUE DEFERRABLE INITIALLY DEFERRED); INSERT INTO u VALUES (1), (1)`;
  const status = await tenants.fleet.rollouts.start(
    onA(
      "trial",
      { type: "validate", sql: "INSERT INTO notes (body) VALUES ('x')" },
      { type: "validate", name: "unique", sql: deferred },
    ),
  );
  expect(errorOf(status).message).toMatch(/^Step 2 \(validate "unique"\).*duplicate key/);
  expect(await bodies()).toEqual([]);
});

test.each([
  [{ type: "read", name: "r", sql: "SELECT FROM notes" }, 'set rows = "optional"'],
  [{ type: "read", name: "r", sql: "DELETE FROM notes RETURNING id" }, "read-only"],
  [{ type: "sql", sql: "SELECT pg_sleep(600)", timeout: "200ms" }, "took longer than 200ms"],
  [{ type: "function", run: () => new Promise(() => {}), timeout: "2s" }, "took longer"],
])("the step %j fails", async (step, message) => {
  const status = await tenants.fleet.rollouts.start(onA("failing", step));
  expect([status.state, errorOf(status).message]).toEqual([
    "halted",
    expect.stringContaining(message),
  ]);
});

test("a migrate step has a timeout too", async () => {
  const { fleet, version } = await tenants.release(
    "SELECT pg_sleep(600) FROM notes WHERE body = 'slow';",
  );
  await tenants.sql("a", "INSERT INTO notes (body) VALUES ('slow')");
  const rollout = onA("slow", { type: "migrate", timeout: "500ms" });
  await expect(fleet.rollouts.start(rollout, { distributed: true })).rejects.toThrow("Workers");
  const status = await fleet.rollouts.start(rollout);
  await tenants.sql("a", "DELETE FROM notes");
  expect([status.state, errorOf(status).kind]).toEqual(["halted", "step_timeout"]);
  expect(await tenants.having(version)).toEqual([]);
});

test("mistakes in arguments, parameters and files come before any change", async () => {
  writeFiles(tenants.folder, {
    "bad.toml": `args.count = { type = "integer" }
args.needed = {}
[[stage]]
name = "s"
steps = [
  { type = "sql", file = "gone.sql", params = ["later.n"] },
  { type = "read", name = "count", sql = "SELECT 1" },
  { type = "rollout", file = "bad.toml" },
]`,
  });
  const args = { count: "1.5", neded: "x" };
  const mistakes = await tenants.fleet.rollouts.start("bad.toml", { args }).catch(leavesOf);
  expect(mistakes.map(({ message }) => message)).toEqual(
    [
      /no argument "neded". Did you mean "needed"/,
      /^bad.toml:1: The argument "count" must be a whole number/,
      /^bad.toml:2: The argument "needed" has no value/,
      /^bad.toml:6: "later.n" is no argument/,
      /^bad.toml:6: Cannot read gone.sql/,
      /^bad.toml:7: .* is named "count" too/,
      /^bad.toml:8: .* it would run itself/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(await formatOf("bad")).toBeUndefined();
});
