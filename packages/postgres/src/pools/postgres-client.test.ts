import { inspect } from "node:util";
import postgres4 from "postgres";
import postgres3 from "postgres3";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { query } from "../../../../test/support/server.ts";
import { testPools as anyPools, PASSWORD, PATIENT, testTenant } from "../../test/pool-tenant.ts";
import { ConnectionBudget } from "../budget.ts";

const tenant = testTenant();
const pidOf = async (sql) => (await sql`SELECT pg_backend_pid() AS pid`)[0].pid;
const onlyOne = () => new ConnectionBudget(1, "eu1");

// The two ends of the range of versions that msdb works with.
describe.each([
  ["3.4.4", postgres3],
  ["4", postgres4],
])("postgres.js %s", (_version, driver) => {
  const testPools = (options?) => anyPools({ driver, ...options });

  test("runs queries and transactions on a budget of one", async () => {
    await query(tenant.config, "DROP TABLE IF EXISTS notes; CREATE TABLE notes (n int)");
    const sql = await testPools().postgres(tenant.source({ budget: onlyOne() }));
    await Promise.all([1, 2, 3].map((n) => sql.begin((tx) => tx`INSERT INTO notes VALUES (${n})`)));
    const failing = sql.begin(async (tx) => {
      await tx`INSERT INTO notes VALUES (4)`;
      throw new Error("undo");
    });
    await expect(failing).rejects.toThrow("undo");
    expect((await sql`SELECT sum(n)::int FROM notes`)[0].sum).toBe(6);

    const large = "é".repeat(1_000_000);
    expect((await sql`SELECT ${large}::text AS text`)[0].text === large).toBe(true);
    expect(sql.parameters.server_version).toMatch(/^\d+/);
    expect(inspect(sql, { depth: null })).not.toContain(PASSWORD);
  });

  test("reads the database's own types on one connection, also when answers pile up", async () => {
    await query(tenant.config, "DROP TYPE IF EXISTS mood; CREATE TYPE mood AS ENUM ('calm')");
    const sql = await testPools().postgres(tenant.source({ budget: onlyOne() }));
    const stall = setInterval(() =>
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 25),
    );
    onTestFinished(() => clearInterval(stall));
    expect((await sql`SELECT '{calm}'::mood[] AS moods`)[0].moods).toEqual(["calm"]);
  });

  test("keeps its connection between loans, with a clean session", async () => {
    const sql = await testPools().postgres(tenant.source({ size: 1 }));
    const read = async () => {
      const [row] = await sql`SELECT current_setting('app.mark', true) AS mark, pg_backend_pid()`;
      return row;
    };
    const [{ pg_backend_pid }] =
      await sql`SELECT set_config('app.mark', 'x', false), pg_backend_pid()`;
    await expect.poll(read, { ...PATIENT, interval: 200 }).toEqual({ mark: "", pg_backend_pid });
  });

  test("makes way for a waiting tenant even when it is never idle", async () => {
    const budget = onlyOne();
    const pools = testPools();
    const sql = await pools.postgres(tenant.source({ budget }));
    await sql`SELECT 1`;
    let served = false;
    const load = Array.from({ length: 4 }, async () => {
      while (!served) await sql.begin((tx) => tx`SELECT pg_sleep(${0.01})`);
    });
    served = (await pools.pg(tenant.source({ budget })).query("SELECT true AS ok")).rows[0].ok;
    await Promise.all(load);
    expect(served).toBe(true);
  });

  test("a reserved connection is never taken away", async () => {
    const source = tenant.source({ budget: onlyOne() });
    const reserved = await (await testPools().postgres(source)).reserve();
    const pid = await pidOf(reserved);
    const other = await testPools({ waitMs: 300 }).postgres(
      tenant.source({ budget: source.budget }),
    );
    await expect(other`SELECT 1`).rejects.toMatchObject({ kind: "budget_spent" });
    expect(await pidOf(reserved)).toBe(pid);
    reserved.release();
  });

  test("reservations queue, and one that is held long is given back too", async () => {
    const source = tenant.source({ size: 1, budget: onlyOne() });
    const sql = await testPools().postgres(source);
    const slept = [1.1, 0, 0].map(async (seconds) => {
      const reserved = await sql.reserve();
      const rows = await reserved`SELECT pg_sleep(${seconds})`;
      reserved.release();
      return rows.length;
    });
    expect(await Promise.all(slept)).toEqual([1, 1, 1]);
    expect(await source.budget.run(async () => source.budget.used)).toBe(1);
  });

  test("listens on a connection of its own, which counts", async () => {
    const source = tenant.source({ size: 1 });
    const sql = await testPools().postgres(source);
    const heard = vi.fn();
    await sql.listen("news", heard);
    await sql.notify("news", "hello");
    await expect.poll(() => heard.mock.calls, PATIENT).toEqual([["hello"]]);
    expect(source.budget.used).toBe(2);
    await sql.end();
    expect(source.budget.used).toBe(0);
  });

  test("cancels a query while the budget is spent", async () => {
    const sql = await testPools().postgres(tenant.source({ budget: onlyOne() }));
    const pid = await pidOf(sql);
    const sleeping = sql`SELECT pg_sleep(600)`.simple().execute();
    await expect.poll(() => tenant.isRunning(pid), PATIENT).toBe(true);
    sleeping.cancel();
    await expect(sleeping).rejects.toMatchObject({ code: "57014" });
  });

  test("replaces a lost connection, and checks the database again", async () => {
    const source = tenant.source({ check: vi.fn(async () => true) });
    const sql = await testPools().postgres(source);
    const pid = await pidOf(sql);
    await tenant.terminate(pid);
    await expect.poll(() => source.budget.used, PATIENT).toBe(0);
    await expect.poll(() => pidOf(sql), PATIENT).not.toBe(pid);
    expect(source.check).toHaveBeenCalledTimes(2);
  });

  test("takes postgres.js's options, and shares a client among equal options", async () => {
    const [pools, source] = [testPools(), tenant.source()];
    const camel = () => pools.postgres(source, { transform: driver.camel, onnotice: () => {} });
    const [sql, plain] = [await camel(), await pools.postgres(source)];
    expect([...(await sql`SELECT 1 AS row_id`)]).toEqual([{ rowId: 1 }]);
    expect([...(await plain`SELECT 1 AS row_id`)]).toEqual([{ row_id: 1 }]);
    expect(await camel()).toBe(sql);
    expect(plain.options.prepare).toBe(true);
    await expect(pools.postgres(source, { max: 50 })).rejects.toThrow(/"max".*pool_size/);
  });

  test("a connection that is released inside a transaction is not used again", async () => {
    await query(tenant.config, "DROP TABLE IF EXISTS kept; CREATE TABLE kept (n int)");
    const sql = await testPools().postgres(tenant.source({ size: 1 }));
    const reserved = await sql.reserve();
    await reserved`BEGIN`;
    await reserved`INSERT INTO kept VALUES (1)`;
    reserved.release();
    await sql`INSERT INTO kept VALUES (2)`;
    expect(await query(tenant.config, "TABLE kept")).toEqual([{ n: 2 }]);
  });
});
