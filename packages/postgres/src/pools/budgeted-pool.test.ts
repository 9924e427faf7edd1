import { once } from "node:events";
import { inspect } from "node:util";
import { sql as drizzleSql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import { integer, pgTable } from "drizzle-orm/pg-core";
import { Kysely, PostgresDialect } from "kysely";
import pg from "pg";
import { describe, expect, test, vi } from "vitest";
import { query } from "../../../../test/support/server.ts";
import { PASSWORD, PATIENT, testPools, testTenant } from "../../test/pool-tenant.ts";
import { ConnectionBudget } from "../budget.ts";
import { sleep } from "../sleep.ts";

const tenant = testTenant();
const pidOf = async (db) => (await db.query("SELECT pg_backend_pid() AS pid")).rows[0].pid;
const counts = (pool) => [pool.totalCount, pool.idleCount, pool.waitingCount];

describe("as a pg.Pool", () => {
  test("opens lazily, counts, and emits pg's events", async () => {
    const source = tenant.source({ size: 1, config: vi.fn(async () => tenant.config) });
    const pool = testPools().pg(source);
    const events = [];
    for (const name of ["connect", "acquire", "release", "remove"]) {
      pool.on(name, () => events.push(name));
    }
    expect(pool).toBeInstanceOf(pg.Pool);
    expect(source.config).not.toHaveBeenCalled();

    const client = await pool.connect();
    const queued = pool.query("SELECT $1::int AS n", [7]);
    expect(counts(pool)).toEqual([1, 0, 1]);
    client.release();
    expect((await queued).rows).toEqual([{ n: 7 }]);
    expect(counts(pool)).toEqual([1, 1, 0]);
    expect(() => client.release()).toThrow("released a second time");
    expect(inspect([pool, client], { depth: null })).not.toContain(PASSWORD);

    await pool.end();
    expect(events.join()).toBe("connect,acquire,release,acquire,release,remove");
    expect([pool.ended, source.budget.used]).toEqual([true, 0]);
    await expect(pool.query("SELECT 1")).rejects.toMatchObject({ kind: "closed" });
  });

  test("takes callbacks", async () => {
    const pool = testPools().pg(tenant.source());
    const called = (start) => new Promise((resolve) => start((...values) => resolve(values)));
    const [, client, release] = await called((done) => pool.connect(done));
    release();
    const [, result] = await called((done) => pool.query("SELECT pg_backend_pid() AS pid", done));
    expect(result.rows[0].pid).toBe(client.processID);
    await called((done) => pool.end(done));
    expect((await called((done) => pool.connect(done)))[0].kind).toBe("closed");
  });

  test("runs Kysely, with transactions", async () => {
    const db = new Kysely({
      dialect: new PostgresDialect({ pool: testPools().pg(tenant.source()) }),
    });
    await db.schema.createTable("kysely").addColumn("n", "integer").execute();
    const insert = (tx, n) => tx.insertInto("kysely").values({ n }).execute();
    await db.transaction().execute((tx) => insert(tx, 1));
    const failing = db.transaction().execute(async (tx) => {
      await insert(tx, 2);
      await insert(tx, "two");
    });
    await expect(failing).rejects.toMatchObject({ code: "22P02" });
    expect(await db.selectFrom("kysely").selectAll().execute()).toEqual([{ n: 1 }]);
    await db.destroy();
  });

  test("runs Drizzle, with transactions", async () => {
    const db = drizzle(testPools().pg(tenant.source()));
    const table = pgTable("drizzle", { n: integer() });
    await db.execute(drizzleSql`CREATE TABLE drizzle (n integer)`);
    await db.transaction(async (tx) => {
      await tx.insert(table).values({ n: 1 });
      expect(await db.select().from(table)).toEqual([]);
    });
    const failing = db.transaction(async (tx) => {
      await tx.insert(table).values({ n: 2 });
      tx.rollback();
    });
    await expect(failing).rejects.toThrow("Rollback");
    expect(await db.select().from(table)).toEqual([{ n: 1 }]);
  });

  test.each(["BEGIN", "BEGIN; SELECT 1 / 0", "BEGIN; SELECT pg_sleep(0.05)"])(
    "does not lend a connection again after %s",
    async (sql) => {
      await query(tenant.config, "DROP TABLE IF EXISTS kept; CREATE TABLE kept (n int)");
      const onOpenTransaction = vi.fn();
      const pool = testPools({ onOpenTransaction }).pg(tenant.source({ size: 1 }));
      const client = await pool.connect();
      const running = client.query(sql).catch(() => {});
      if (!sql.includes("sleep")) await running;
      client.release();
      await pool.query("INSERT INTO kept VALUES (1)");
      expect(await query(tenant.config, "TABLE kept")).toEqual([{ n: 1 }]);
      expect(onOpenTransaction).toHaveBeenCalledTimes(1);
    },
  );

  test("the wait for a client that is never released ends", async () => {
    const pool = testPools({ waitMs: 5 }).pg(tenant.source({ size: 1 }));
    await pool.connect();
    await expect(pool.connect()).rejects.toThrow(/never released, or raise its pool_size/);
  });

  test("closes a connection that stays idle", async () => {
    const source = tenant.source();
    const pool = testPools({ idleMs: 5 }).pg(source);
    await pool.query("SELECT 1");
    await expect.poll(() => [pool.totalCount, source.budget.used], PATIENT).toEqual([0, 0]);
  });
});

describe("under a spent budget", () => {
  test("the least used connection makes way for a tenant or for work", async () => {
    const budget = new ConnectionBudget(2, "eu1");
    const pools = testPools();
    const [a, b, c] = [1, 2, 3].map(() => pools.pg(tenant.source({ budget })));
    for (const pool of [a, a, a, b, c]) await pool.query("SELECT 1");
    expect([a, b, c].map((pool) => pool.totalCount)).toEqual([1, 0, 1]);
    expect(await budget.run(async () => [a.totalCount, c.totalCount])).toEqual([1, 0]);
  });

  test("a pool that is never idle lets a waiting tenant in", async () => {
    const budget = new ConnectionBudget(2, "eu1");
    const pools = testPools();
    const busy = pools.pg(tenant.source({ budget, size: 2 }));
    let served = false;
    const load = Array.from({ length: 6 }, async () => {
      while (!served) await busy.query("SELECT pg_sleep(0.01)");
    });
    await expect.poll(() => budget.used, PATIENT).toBe(2);
    served = (await pools.pg(tenant.source({ budget })).query("SELECT true AS ok")).rows[0].ok;
    await Promise.all(load);
    expect(served).toBe(true);
  });

  test("a pool larger than the budget shares the connection it has", async () => {
    const budget = new ConnectionBudget(1, "eu1");
    const pool = testPools().pg(tenant.source({ budget, size: 5 }));
    const pids = await Promise.all(Array.from({ length: 20 }, () => pidOf(pool)));
    expect([new Set(pids).size, budget.waiting]).toEqual([1, 0]);
  });

  test("a statement that was not awaited finishes before its connection is taken", async () => {
    const source = tenant.source({ budget: new ConnectionBudget(1, "eu1") });
    const client = await testPools().pg(source).connect();
    const running = client.query("SELECT 1 AS n FROM pg_sleep(0.05)");
    client.release();
    await source.budget.run(async () => {});
    expect((await running).rows).toEqual([{ n: 1 }]);
  });

  test("work waits for other work, and not for ever for a pool's client", async () => {
    const budget = new ConnectionBudget(1, "eu1", 10);
    await Promise.all([1, 2].map(() => budget.run(() => sleep(50))));
    await testPools().pg(tenant.source({ budget })).connect();
    await expect(budget.run(async () => {})).rejects.toMatchObject({ kind: "budget_spent" });
  });

  test("the wait ends with an error that names the server and the remedy", async () => {
    const source = tenant.source({ budget: new ConnectionBudget(1, "eu1") });
    const pool = testPools({ waitMs: 20 }).pg(source);
    const error = await source.budget.run(() => pool.query("SELECT 1").catch((error) => error));
    expect(error).toMatchObject({ component: "pools", kind: "budget_spent" });
    expect(error.message).toMatch(/server "eu1".*max_connections.*msdb\.toml/);
    expect([source.budget.used, source.budget.waiting]).toEqual([0, 0]);
  });
});

describe("when the server ends a connection", () => {
  test("an idle one is reported and replaced, and the database is checked again", async () => {
    const onError = vi.fn();
    const source = tenant.source({ check: vi.fn(async () => true) });
    const pool = testPools({ onError }).pg(source);
    const [pid] = await Promise.all([pidOf(pool), pidOf(pool)]);
    expect(source.check).toHaveBeenCalledTimes(1);
    await Promise.all([once(pool, "error"), tenant.terminate(pid)]);
    expect(onError.mock.calls).toEqual([[expect.objectContaining({ code: "57P01" }), source]]);

    const clients = await Promise.all([pool.connect(), pool.connect()]);
    expect(await Promise.all(clients.map(pidOf))).not.toContain(pid);
    expect(source.check).toHaveBeenCalledTimes(2);
  });

  test("nobody needs to listen, and a checked-out one frees its slot", async () => {
    const source = tenant.source();
    const pool = testPools().pg(source);
    const [held, idle] = await Promise.all([pool.connect(), pool.connect()]);
    idle.release();
    await Promise.all([held, idle].map(({ processID }) => tenant.terminate(processID)));
    await expect.poll(() => source.budget.used, PATIENT).toBe(0);
    held.release();
    expect(counts(pool)).toEqual([0, 0, 0]);
  });

  test("one that ends in mid-query goes to no other caller", async () => {
    const pool = testPools().pg(tenant.source({ size: 1 }));
    const client = await pool.connect();
    const next = pidOf(pool);
    const ended = client.query("SELECT pg_terminate_backend(pg_backend_pid())");
    await expect(ended.finally(() => client.release())).rejects.toMatchObject({ code: "57P01" });
    expect(await next).not.toBe(client.processID);
  });
});
