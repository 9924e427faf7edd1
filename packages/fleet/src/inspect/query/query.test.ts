import { Writable } from "node:stream";
import { runCli } from "@msdb/cli";
import { describe, expect, test, vi } from "vitest";
import { NOTES, testProject } from "../../../../../test/support/project.ts";
import { adminUrl, query } from "../../../../../test/support/server.ts";

const project = await testProject({
  "1.0.0": `${NOTES} INSERT INTO notes (body) VALUES (<%= literal(ms_instance) %>);`,
});
const fleet = await project.open();
await fleet.provisionAll([{ name: "=c" }, { name: "a" }, { name: "b" }]);
const { cli } = project;
const { database, roles } = await fleet.describeInstance("a");

async function events(sql, options = {}, from = fleet) {
  const all = [];
  for await (const event of from.query(sql, options)) all.push(event);
  return all;
}
const onA = (sql, options = {}) => events(sql, { names: ["a"], ...options });
const rowsOf = (all) => all.flatMap((event) => event.rows ?? []);
const sessions = async () =>
  (
    await query(adminUrl(), "SELECT FROM pg_stat_activity WHERE datname LIKE $1", [
      `${project.app}%`,
    ])
  ).length;

describe("fleet.query", () => {
  test("gives instances in name order, and goes on after one fails", async () => {
    const all = await events("SELECT 1 / (body <> 'a')::int AS one FROM notes", {
      names: ["b", "a"],
    });
    expect(all).toMatchObject([
      { type: "finished", name: "a", outcome: "failed", error: { context: { sqlstate: "22012" } } },
      { type: "rows", name: "b", columns: [{ name: "one" }], rows: [[1]] },
      { type: "finished", name: "b", outcome: "done", command: "SELECT", rowCount: 1 },
    ]);
  });

  test("keeps values exact", async () => {
    const texts = {
      bigint: "9223372036854775807",
      numeric: "-12345678901234567890.1234567890",
      timestamp: "2024-03-31 02:30:00.123456",
      date: "2024-01-01",
      bytea: "\\x00ff",
      jsonb: '{"n": 9007199254740993}',
      float8: "0.30000000000000004",
    };
    const values = Object.entries(texts).map(([type, text]) => `'${text}'::${type}`);
    expect(rowsOf(await onA(`SELECT ${values}, true, -1, NULL`))).toEqual([
      [...Object.values(texts), true, -1, null],
    ]);
  });

  test("runs as the owner or as a context, never as the admin", async () => {
    const who = "SELECT session_user, current_user";
    expect(rowsOf(await onA(who))).toEqual([[roles.migrator, roles.owner]]);
    expect(rowsOf(await onA(who, { context: "appusr" }))).toEqual([[roles.appusr, roles.appusr]]);
    await expect(onA(who, { context: "admin" })).rejects.toMatchObject({ kind: "unknown_context" });
  });

  test.each([
    ["DELETE FROM notes", "25006"],
    ["WITH gone AS (DELETE FROM notes RETURNING 1) SELECT * FROM gone", "25006"],
    ["COMMIT; DELETE FROM notes", "42601"],
    ["DO $$ BEGIN SET TRANSACTION READ WRITE; DELETE FROM notes; END $$", "25001"],
    ["DO $$ BEGIN COMMIT; DELETE FROM notes; END $$", "2D000"],
  ])("stays read-only for %s", async (sql, sqlstate) => {
    expect(await onA(sql)).toMatchObject([{ outcome: "failed", error: { context: { sqlstate } } }]);
  });

  test("commits a write, and runs what needs no transaction", async () => {
    const write = { write: true };
    await onA("CREATE TABLE written AS SELECT 7 AS n", write);
    expect(await onA("VACUUM written", write)).toMatchObject([
      { outcome: "done", command: "VACUUM" },
    ]);
    expect(rowsOf(await onA("TABLE written"))).toEqual([[7]]);
    expect(await onA("DROP TABLE written; SELECT", write)).toMatchObject([{ outcome: "failed" }]);
  });

  test.each(["COPY notes TO STDOUT", "COPY notes FROM STDIN"])("refuses %s", async (sql) => {
    expect(await onA(sql, { write: true })).toMatchObject([
      { error: { kind: "invalid_argument" } },
    ]);
  });

  test("holds the server back for a slow reader", async () => {
    await onA("CREATE SEQUENCE produced", { write: true });
    const sql = "SELECT nextval('produced'), repeat('x', 10000), generate_series(1, 20000)";
    for await (const _ of fleet.query(sql, { names: ["a"], write: true })) {
      const blocked =
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'ClientWrite'";
      const migrator = await fleet.instanceUrl("a", "migrator");
      await vi.waitFor(async () => expect(await query(migrator, blocked)).toHaveLength(1), 20_000);
      expect(rowsOf(await onA("SELECT last_value < 10000 FROM produced"))).toEqual([[true]]);
      break;
    }
    await vi.waitFor(async () => expect(await sessions()).toBe(0), 20_000);
  });

  test("rolls a write back when the reader leaves before its last row", async () => {
    const sql = `WITH gone AS (DELETE FROM notes RETURNING 1)
      SELECT repeat('x', 1000), generate_series(1, 2000) FROM gone`;
    for await (const _ of fleet.query(sql, { names: ["a"], write: true })) break;
    expect(rowsOf(await onA("SELECT body FROM notes"))).toEqual([["a"]]);
  });

  test("streams long results through a budget of one connection", async () => {
    const narrow = await project.open({
      servers: [{ name: "default", url: adminUrl(), maxConnections: 1 }],
    });
    const all = await events("SELECT generate_series(1, 40000)", {}, narrow);
    expect(all.length).toBeGreaterThan(6);
    expect(rowsOf(all).every(([n], index) => n === (index % 40000) + 1)).toBe(true);
    expect(rowsOf(all)).toHaveLength(120_000);
  });

  test("reports every instance after an interruption", async () => {
    const stop = new AbortController();
    const running = events("SELECT pg_sleep(600)", { signal: stop.signal, concurrency: 1 });
    await vi.waitFor(async () => expect(await sessions()).toBe(1), 20_000);
    stop.abort();
    expect((await running).map(({ outcome }) => outcome)).toEqual(["failed", "skipped", "skipped"]);
  });

  test("skips a suspended instance unless it is named", async () => {
    await fleet.suspendInstance("a");
    expect(await events("SELECT")).toContainEqual(
      expect.objectContaining({ name: "a", outcome: "skipped" }),
    );
    expect(rowsOf(await onA("SELECT 1"))).toEqual([[1]]);
    await fleet.resumeInstance("a");
  });
});

describe("fleet.map", () => {
  test("gives an outcome for each instance", async () => {
    const results = await fleet.map(
      async (client, { name }) => {
        if (name === "b") throw new Error("no");
        return (await client.query("SELECT current_database() AS db")).rows[0].db;
      },
      { names: ["a", "b"], context: "appusr" },
    );
    expect(results).toMatchObject([
      { name: "a", outcome: "done", value: database, error: null },
      { name: "b", outcome: "failed", value: null, error: { message: "no" } },
    ]);
  });

  test("does not call uncommitted work done", async () => {
    const [result] = await fleet.map((client) => client.query("BEGIN; DELETE FROM notes"), {
      names: ["a"],
    });
    expect(result.error.message).toContain("left a transaction open");
  });
});

describe("msdb query", () => {
  const ab = ["--instance", "a", "--instance", "b"];

  test("prints a table", async () => {
    const { code, stdout } = await cli([
      "query",
      "SELECT body AS instance, NULL AS x, E'1\\n' AS x FROM notes",
      ...ab,
    ]);
    expect([code, stdout]).toEqual([
      0,
      "_instance  instance  x     x\na          a         NULL  1\\n\nb          b         NULL  1\\n\n",
    ]);
    expect(
      (await cli(["query", "UPDATE notes SET body = body", "--write", ...ab])).stdout,
    ).toContain("b         UPDATE 1");
  });

  test("prints one JSON document, and exits 1 when an instance fails", async () => {
    const { code, json } = await cli([
      "--json",
      "query",
      "SELECT generate_series(1, 9000 / (body <> 'a')::int) FROM notes",
      ...ab,
    ]);
    expect(code).toBe(1);
    expect(json.instances).toMatchObject([
      { name: "a", rows: [], outcome: "failed", error: { context: { sqlstate: "22012" } } },
      { name: "b", outcome: "done", rowCount: 9000 },
    ]);
    expect(json.instances[1].rows).toHaveLength(9000);
    expect(await cli(["--json", "query", " "])).toMatchObject({
      code: 2,
      json: { error: { kind: "invalid_argument" } },
    });
  });

  test("shows a shared failure once, with the server's hint", async () => {
    const { stderr } = await cli(["query", "SELECT bodi FROM notes", ...ab]);
    expect(stderr).toMatch(/^Failed: a, b\n {2}error: column "bodi".*\n +hint: .*notes.body.*\n$/);
  });

  test("keeps formulas out of CSV, and numbers in", async () => {
    const sql = `SELECT '=1+1' AS "@sum", -1.5 AS n, '-1.5' AS t, ' +x' AS s, '' AS e, NULL AS z, 'a,"b' AS q, '-Infinity'::float8 AS f`;
    const { stdout } = await cli(["query", sql, "--instance", "=c", "--format", "csv"]);
    expect(stdout).toBe(
      `instance,'@sum,n,t,s,e,z,q,f\n'=c,'=1+1,-1.5,'-1.5,' +x,"",,"a,""b",'-Infinity\n`,
    );
  });

  test("does not put other columns under a CSV header", async () => {
    await events("ALTER TABLE notes ADD extra int", { names: ["b"], write: true });
    const { code, stdout, stderr } = await cli(["query", "TABLE notes", "--format", "csv", ...ab]);
    expect([code, stdout]).toEqual([1, "instance,id,body\na,1,a\n"]);
    expect(stderr).toContain("Failed: b");
  });

  test("stops reading when its own reader has gone", async () => {
    const stdout = new Writable({ write: (_chunk, _encoding, done) => done(new Error("gone")) }).on(
      "error",
      () => {},
    );
    const terminal = {
      cwd: project.folder,
      env: project.env,
      stdout,
      stderr: stdout,
      signal: new AbortController().signal,
    };
    expect(
      await runCli(["query", "SELECT generate_series(1, 1e12)", "--format", "csv"], terminal),
    ).toBe(0);
  });
});
