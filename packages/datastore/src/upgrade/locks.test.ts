import { describe, expect, test } from "vitest";
import {
  build,
  failureOf,
  openSession,
  relayed,
  runnerIn,
  sharedDatastore,
  stepwise,
  terminate,
} from "../../test/fixtures.ts";
import {
  attemptUpgrade,
  type ProgressEvent,
  upgradeDatastore,
  upgradeDatastores,
} from "../index.ts";

const { datastore, sql } = sharedDatastore();

/** `onProgress`, and a promise of its first `waiting` event of one kind. */
function waitingOn(what: string) {
  let onProgress = (_: ProgressEvent) => {};
  const seen = new Promise<string>((resolve) => {
    onProgress = (event) => event.type === "waiting" && event.on === what && resolve(event.message);
  });
  return { onProgress, seen };
}

test("five runners start on a new database together, and each migration runs once", async () => {
  const migrations = await build({
    "1.0.0": "CREATE TABLE t (a int); INSERT INTO t VALUES (1);",
    "1.1.0": stepwise("INSERT INTO t VALUES (2); CREATE INDEX CONCURRENTLY ON t (a);"),
    "1.2.0": "INSERT INTO t VALUES (3);",
  });
  const results = await upgradeDatastores(Array(5).fill(datastore), { migrations, concurrency: 5 });
  expect(results.map(({ to, error }) => error ?? to)).toEqual(Array(5).fill("1.2.0"));
  expect(results.flatMap(({ applied }) => applied).sort()).toEqual(["1.0.0", "1.1.0", "1.2.0"]);
  expect(await sql("SELECT array_agg(a) FROM t")).toEqual([{ array_agg: [1, 2, 3] }]);
});

test("a concurrent index build outlasts the lock timeout, and a waiter does not deadlock it", async () => {
  await sql("CREATE TABLE t (a int)");
  const migrations = await build({ "1.0.0": stepwise("CREATE INDEX CONCURRENTLY ON t (a);") });
  const writer = await openSession(datastore, "BEGIN; INSERT INTO t VALUES (1)");
  const builder = upgradeDatastore(datastore, {
    migrations,
    lockTimeoutMs: 50,
    lockBudgetMs: 0,
    retries: 0,
  });
  await runnerIn(datastore, "CONCURRENTLY", "Lock");

  await expect(
    upgradeDatastore(datastore, { migrations, runnerTimeoutMs: 100 }),
  ).rejects.toMatchObject({ kind: "runner_timeout" });
  const { onProgress, seen } = waitingOn("runner");
  const waiter = upgradeDatastore(datastore, { migrations, onProgress, retries: 0 });
  await seen;
  await writer.query("COMMIT");
  expect([(await builder).outcome, (await waiter).outcome]).toEqual(["migrated", "current"]);
});

test.each([
  ["transactional", (source: string) => source],
  ["non-transactional", stepwise],
])("a %s migration behind a long transaction backs off, and names it", async (_, plan) => {
  await sql("CREATE TABLE t (a int); CREATE TABLE other ()");
  const migrations = await build({
    "1.0.0": plan("INSERT INTO t VALUES (1);\nALTER TABLE t ADD b int;"),
  });
  const blocker = await openSession(datastore, "BEGIN; TABLE t");
  await openSession(datastore, "BEGIN; TABLE other");
  const error = await failureOf(
    upgradeDatastore(datastore, { migrations, lockTimeoutMs: 30, lockBudgetMs: 150 }),
  );
  expect(error).toMatchObject({
    kind: "lock_timeout",
    context: { line: 2, blockers: [{ pid: blocker.pid, tables: ["t"] }] },
  });
  expect(error.message).toContain(`Process ${blocker.pid} (role ${datastore.roles.migrator})`);

  const { onProgress, seen } = waitingOn("lock");
  const run = upgradeDatastore(datastore, { migrations, lockTimeoutMs: 30, onProgress });
  await seen;
  // This read would never return if it had to queue until the blocker ends.
  await sql("TABLE t");
  await blocker.query("COMMIT");
  await run;
  expect(await sql("TABLE t")).toEqual([{ a: 1, b: null }]);
});

describe("an interruption", () => {
  const slowOnce = "INSERT INTO t VALUES (1); SELECT pg_sleep(600) WHERE nextval('tries') = 1;";
  const prepare = async () => {
    await sql("CREATE TABLE t (a int); CREATE SEQUENCE tries");
    return build({ "1.0.0": "SELECT;", "1.1.0": slowOnce, "1.2.0": "SELECT;" });
  };
  const asleep = () => runnerIn(datastore, "pg_sleep", "Timeout");

  test("by a signal cancels the statement and starts nothing new", async () => {
    const migrations = await prepare();
    const controller = new AbortController();
    const run = upgradeDatastores([datastore, datastore], {
      migrations,
      concurrency: 1,
      signal: controller.signal,
    });
    await asleep();
    controller.abort();
    const [first, second] = await run;
    expect(first).toMatchObject({ outcome: "failed", to: "1.0.0", error: { kind: "aborted" } });
    expect(first.steps.map((step) => step.status)).toEqual(["applied", "failed", "unreached"]);
    expect(second.outcome).toBe("skipped");
    expect((await upgradeDatastore(datastore, { migrations })).applied).toEqual(["1.1.0", "1.2.0"]);
  });

  test("of the backend is got over by the same run", async () => {
    const run = upgradeDatastore(datastore, { migrations: await prepare() });
    await terminate(datastore, await asleep());
    expect((await run).applied).toEqual(["1.0.0", "1.1.0", "1.2.0"]);
    expect(await sql("TABLE t")).toHaveLength(1);
  });

  test("that kills the runner in mid-statement leaves no stale lock", async (context) => {
    const [{ version }] = await sql("SELECT version()");
    if (!version.includes("linux"))
      context.skip("only a server on Linux watches for a dead client");
    const migrations = await prepare();
    const { through, runners } = await relayed(datastore);
    const run = attemptUpgrade(through, { migrations, retries: 0 });
    await asleep();
    for (const runner of runners) runner.destroy();
    expect((await run).result.error?.kind).toBe("connection_lost");
    expect((await upgradeDatastore(datastore, { migrations })).applied).toEqual(["1.1.0", "1.2.0"]);
  });

  test("that swallows the answer to COMMIT is settled by the ledger", async () => {
    await sql("CREATE TABLE t (a int)");
    const migrations = await build({ "1.0.0": "INSERT INTO t VALUES (1);" });
    let sent = 0;
    const { through } = await relayed(datastore, (text, runner) => {
      if (text.includes("INSERT INTO t ") && text.includes("COMMIT") && ++sent === 1)
        runner.destroy();
    });
    expect(await upgradeDatastore(through, { migrations })).toMatchObject({
      outcome: "migrated",
      from: null,
      applied: ["1.0.0"],
    });
    expect(await sql("TABLE t")).toHaveLength(1);
    expect(sent).toBe(1);
  });
});

test("one small migration costs two round trips", async () => {
  const migrations = await build({
    "1.0.0": "SELECT;",
    "1.1.0": "CREATE TABLE t (); COMMENT ON TABLE t IS 'x';",
  });
  await upgradeDatastore(datastore, { migrations, to: "1.0.0" });
  const queries: string[] = [];
  const { through, runners } = await relayed(
    datastore,
    (text) => /^[QP]/.test(text) && queries.push(text),
  );
  await upgradeDatastore(through, { migrations });
  expect([runners.size, queries.length]).toEqual([1, 2]);
});

test("a runner waits while the ledger itself is locked", async () => {
  const migrations = await build({ "1.0.0": "SELECT;", "1.1.0": "SELECT;" });
  await upgradeDatastore(datastore, { migrations, to: "1.0.0" });
  const blocker = await openSession(datastore, "BEGIN; LOCK msdb.migrations");
  const { onProgress, seen } = waitingOn("runner");
  const run = upgradeDatastore(datastore, { migrations, lockTimeoutMs: 30, onProgress });
  await seen;
  await blocker.query("COMMIT");
  expect((await run).applied).toEqual(["1.1.0"]);
});
