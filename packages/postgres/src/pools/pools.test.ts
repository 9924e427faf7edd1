import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test, vi } from "vitest";
import { PATIENT, testPools, testTenant } from "../../test/pool-tenant.ts";

const tenant = testTenant();

test("keeps one pool for each instance, context and driver, until it is ended", async () => {
  const pools = testPools();
  const source = tenant.source();
  const [pool, sql] = [pools.pg(source), await pools.postgres(source)];
  expect(pools.pg({ ...source })).toBe(pool);
  expect(await pools.postgres({ ...source })).toBe(sql);
  expect(pools.pg({ ...source, context: "apiusr" })).not.toBe(pool);

  await Promise.all([pool.end(), sql.end()]);
  expect((await pools.pg(source).query("SELECT 1")).rowCount).toBe(1);
  expect(await (await pools.postgres(source))`SELECT 1`).toHaveLength(1);
});

test("refuses a size of zero", () => {
  expect(() => testPools().pg(tenant.source({ size: 0 }))).toThrow("pool_size");
});

test("closes the instances that a filter names", async () => {
  const pools = testPools();
  for (const instance of ["a", "b", "c", "d"]) pools.pg(tenant.source({ instance }));
  await pools.close({ instance: "a" });
  await pools.close({ instances: new Set() });
  expect(pools.open()).toEqual(["b", "c", "d"]);
  await pools.close({ instances: new Set(["b", "c", "unknown"]) });
  expect(pools.open()).toEqual(["d"]);
  await pools.close();
  expect(pools.open()).toEqual([]);
});

test("close lets running and queued work finish", async () => {
  const pools = testPools();
  const source = tenant.source({ size: 1 });
  const sql = await pools.postgres(source);
  await sql`SELECT 1`;
  const work = Promise.all([
    pools.pg(source).query("SELECT pg_sleep(0.05)"),
    pools.pg(source).query("SELECT 1"),
    sql`SELECT pg_sleep(0.05)`.execute(),
  ]);
  await pools.close({}, { timeoutMs: Number.POSITIVE_INFINITY });
  expect(source.budget.used).toBe(0);
  expect(await work).toHaveLength(3);
});

test("close ends by force what outlasts the timeout, on the server too", async () => {
  const pools = testPools();
  const source = tenant.source({ size: 1 });
  const client = await pools.pg(source).connect();
  const sql = await pools.postgres(source);
  const reserved = await sql.reserve();
  const pids = [client.processID, (await reserved`SELECT pg_backend_pid() AS pid`)[0].pid];
  const running = () => Promise.all(pids.map(tenant.isRunning));
  const stuck = tenant.source({
    check: async () => false,
    catchUp: vi.fn(() => new Promise(() => {})),
  });
  const work = Promise.allSettled([
    client.query("SELECT pg_sleep(600)"),
    reserved`SELECT pg_sleep(600)`,
    sql.begin((tx) => tx`SELECT pg_sleep(600)`),
    sql.begin((tx) => tx`SELECT pg_sleep(600)`),
    pools.pg(source).query("SELECT 1"),
    pools.pg(stuck).query("SELECT 1"),
  ]);
  await expect.poll(running, PATIENT).toEqual([true, true]);
  await expect.poll(() => stuck.catchUp, PATIENT).toHaveBeenCalled();

  await pools.close({}, { timeoutMs: 10 });
  expect((await work).map(({ status }) => status)).toEqual(Array(6).fill("rejected"));
  expect(source.budget.used).toBe(0);
  await expect.poll(running, PATIENT).toEqual([false, false]);
});

async function runScript(body, setUp = "") {
  const script = `${setUp}
    const { ConnectionBudget, Pools } = await import("${new URL("../index.ts", import.meta.url)}");
    const pools = new Pools({ idleMs: 600_000 });
    const source = {
      instance: "a", context: "appusr", size: 1, budget: new ConnectionBudget(1, "eu1"),
      config: async () => (${JSON.stringify(tenant.config)}), check: async () => true,
    };
    ${body}`;
  const args = ["--import", "tsx", "--input-type=module", "--eval", script];
  return (await promisify(execFile)(process.execPath, args, { timeout: 100_000 })).stdout;
}

test("a script runs to its end, and exits without closing its pools", async () => {
  const printed = await runScript(`
    await pools.pg(source).query("SELECT 1");
    await pools.pg({ ...source, instance: "b" }).query("SELECT 1");
    await (await pools.postgres(source)).unsafe("SELECT 1");
    console.log("done");`);
  expect(printed).toBe("done\n");
});

test("without postgres.js, pg works and the error says what to install", async () => {
  const hook = `export const resolve = (name, context, next) =>
    next(name === "postgres" ? "postgres-is-not-installed" : name, context);`;
  const printed = await runScript(
    `await pools.pg(source).query("SELECT 1");
    await pools.postgres(source).catch((error) => console.log(error.kind, error.message));`,
    `(await import("node:module")).register("data:text/javascript,${encodeURIComponent(hook)}");`,
  );
  expect(printed).toMatch(/^missing_driver .*npm install postgres/);
});
