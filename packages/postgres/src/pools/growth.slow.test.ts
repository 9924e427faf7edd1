import { describe, expect, test } from "vitest";
import { testPools, testTenant } from "../../test/pool-tenant.ts";
import { ConnectionBudget } from "../budget.ts";

const tenant = testTenant();

const drivers = {
  pg: async (pools, source, sql) => (await pools.pg(source).query(sql)).rows,
  "postgres.js": async (pools, source, sql) => (await pools.postgres(source)).unsafe(sql),
};

describe.each(Object.entries(drivers))("%s", (_name, send) => {
  /** Pools that share one budget, and a count of their logins. */
  function fleetOf(tenants, limit) {
    const budget = new ConnectionBudget(limit, "eu1");
    const counts = { logins: 0, mostUsed: 0 };
    const noteLogin = budget.loginTime.noteLogin.bind(budget.loginTime);
    budget.loginTime.noteLogin = (ms) => {
      counts.logins++;
      counts.mostUsed = Math.max(counts.mostUsed, budget.used);
      noteLogin(ms);
    };
    const pools = testPools();
    const sources = Array.from({ length: tenants }, () => tenant.source({ budget, size: 10 }));
    return { counts, query: (index, sql = "SELECT 1") => send(pools, sources[index], sql) };
  }

  /** Runs `count` calls, `callers` at a time. */
  async function run(count, callers, call) {
    let next = 0;
    const caller = async () => {
      while (next < count) await call(next++);
    };
    await Promise.all(Array.from({ length: callers }, caller));
  }

  test("quick queries wait for their tenant's connection, and do not log in again", async () => {
    const { counts, query } = fleetOf(10, 12);
    await run(3_000, 30, () => query(Math.floor(Math.random() * 10)));
    // A login for each waiter would make more than a thousand.
    expect(counts.logins).toBeLessThan(150);
    expect(counts.mostUsed).toBeLessThanOrEqual(12);
  });

  test("a stream of rare tenants does not push a frequent tenant out", async () => {
    const { query } = fleetOf(13, 3);
    const pidOf = async () => (await query(0, "SELECT pg_backend_pid() AS pid"))[0].pid;
    const pids = new Set();
    for (let rare = 1; rare < 13; rare += 3) {
      await run(50, 1, async () => pids.add(await pidOf()));
      await run(3, 1, (offset) => query(rare + offset));
    }
    expect(pids.size).toBeLessThan(4);
  });

  test("slow queries get parallel connections from a budget that quick tenants fill", async () => {
    const { query } = fleetOf(6, 6);
    await run(120, 6, (n) => query(n % 6));
    // Each of these ends only when all four run at once.
    const meet = `DO $$ BEGIN
      PERFORM pg_advisory_lock_shared(1);
      WHILE (SELECT count(*) FROM pg_locks l JOIN pg_database d ON d.oid = l.database
             WHERE locktype = 'advisory' AND datname = current_database()) < 4 LOOP
        PERFORM pg_sleep(0.01);
      END LOOP;
      PERFORM pg_sleep(1);
    END $$; SELECT pg_advisory_unlock_all()`;
    let isDone = false;
    const others = [1, 2].map(async (index) => {
      while (!isDone) await query(index);
    });
    const met = await Promise.allSettled([1, 2, 3, 4].map(() => query(0, meet)));
    isDone = true;
    await Promise.all(others);
    expect(met.map(({ status }) => status)).toEqual(Array(4).fill("fulfilled"));
  });

  test("every tenant is served when far more of them are busy than the budget holds", async () => {
    const { counts, query } = fleetOf(8, 2);
    const served = new Set();
    const keepBusy = async (index) => {
      while (served.size < 8) served.add(await query(index).then(() => index));
    };
    await Promise.all(Array.from({ length: 24 }, (_, caller) => keepBusy(caller % 8)));
    expect([served.size, counts.mostUsed]).toEqual([8, 2]);
  });
});
