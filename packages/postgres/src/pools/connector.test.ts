import { inspect } from "node:util";
import { defineError } from "@msdb/errors";
import { describe, expect, test, vi } from "vitest";
import { connect } from "../../../../test/support/server.ts";
import { PASSWORD, PATIENT, testPools, testTenant } from "../../test/pool-tenant.ts";
import { ConnectionBudget } from "../budget.ts";

const tenant = testTenant();
const TestError = defineError("test", { refused: { class: "forbidden", description: "No." } });
const ONE = [{ n: 1 }];

const drivers = {
  pg: async (pools, source) => (await pools.pg(source).query("SELECT 1 AS n")).rows,
  "postgres.js": async (pools, source) => [
    ...(await (await pools.postgres(source))`SELECT 1 AS n`),
  ],
};

describe.each(Object.entries(drivers))("%s", (_name, select) => {
  test("recovers from a rotated password", async () => {
    await tenant.alterRole("PASSWORD 'second'");
    const config = vi.fn(async ({ refresh }) => ({
      ...tenant.config,
      password: refresh ? "second" : PASSWORD,
    }));
    expect(await select(testPools(), tenant.source({ config }))).toEqual(ONE);
    expect(config.mock.calls).toEqual([[{ refresh: false }], [{ refresh: true }]]);
  });

  test("gives up on a password that stays wrong, without showing it", async () => {
    const source = tenant.source({
      config: async () => ({ ...tenant.config, password: `${PASSWORD}?` }),
    });
    const error = await select(testPools(), source).catch((error) => error);
    expect([error.code, source.budget.used]).toEqual(["28P01", 0]);
    expect(inspect(error, { depth: null, showHidden: true })).not.toContain(PASSWORD);
  });

  test("passes on the reason why a login is refused", async () => {
    await tenant.alterRole("NOLOGIN");
    const source = tenant.source({
      async config({ refresh }) {
        if (refresh) throw new TestError("refused");
        return tenant.config;
      },
    });
    await expect(select(testPools(), source)).rejects.toBeInstanceOf(TestError);
  });

  test("backs off while the server has no room", async () => {
    await tenant.alterRole("CONNECTION LIMIT 1");
    const other = await connect(tenant.config);
    const config = vi.fn(async () => tenant.config);
    const selecting = select(testPools(), tenant.source({ config }));
    await expect.poll(() => config.mock.calls.length, PATIENT).toBeGreaterThan(1);
    await other.end();
    expect(await selecting).toEqual(ONE);
  });

  test("catches up once for all callers and contexts, within a budget of one", async () => {
    const budget = new ConnectionBudget(1, "eu1");
    let migrated = false;
    const source = tenant.source({
      budget,
      check: async (query) => (await query(`SELECT 1; SELECT ${migrated} AS ok`))[0].ok,
      catchUp: vi.fn(() =>
        budget.run(async () => {
          migrated = true;
        }),
      ),
    });
    const pools = testPools();
    const sources = [source, source, { ...source, context: "apiusr" }];
    expect(await Promise.all(sources.map((each) => select(pools, each)))).toEqual([ONE, ONE, ONE]);
    expect(source.catchUp).toHaveBeenCalledTimes(1);
  });

  test("gives up on a database that stays behind", async () => {
    const source = tenant.source({ check: async () => false, catchUp: vi.fn(async () => {}) });
    await expect(select(testPools(), source)).rejects.toMatchObject({ kind: "still_behind" });
    expect([source.catchUp.mock.calls.length, source.budget.used]).toEqual([3, 0]);
  });

  test("passes on a failed check or catch-up, and tries again for the next caller", async () => {
    const source = tenant.source({
      check: vi
        .fn(async () => true)
        .mockRejectedValueOnce(new Error("check failed"))
        .mockResolvedValueOnce(false),
      catchUp: () => Promise.reject(new Error("migration failed")),
    });
    const pools = testPools();
    await expect(select(pools, source)).rejects.toThrow("check failed");
    await expect(select(pools, source)).rejects.toThrow("migration failed");
    await expect.poll(() => select(pools, source), PATIENT).toEqual(ONE);
  });

  test.each([
    ["3D000", { database: "pools_no_such_database" }],
    ["ENOENT", { host: import.meta.dirname }],
    ["ERR_SOCKET_BAD_PORT", { port: 70_000 }],
  ])("fails with %s and frees the slot", async (code, wrong) => {
    const source = tenant.source({ config: async () => ({ ...tenant.config, ...wrong }) });
    await expect(select(testPools(), source)).rejects.toMatchObject({ code });
    expect(source.budget.used).toBe(0);
  });
});

test("stops backing off in the end", async () => {
  await tenant.alterRole("CONNECTION LIMIT 0");
  // This jitter makes every pause zero.
  const random = vi.spyOn(Math, "random").mockReturnValue(-1);
  const error = await drivers.pg(testPools(), tenant.source()).catch((error) => error);
  random.mockRestore();
  expect(error).toMatchObject({ kind: "server_busy", cause: { code: "53300" } });
  expect(error.message).toMatch(/"eu1".*10 times.*max_connections/);
});
