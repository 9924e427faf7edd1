import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { packageRoot } from "@msdb/migration";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { barrier, PATIENTLY } from "../../../../../test/support/barrier.ts";
import { startServer } from "../../../../../test/support/private-server.ts";
import { query, SECRET } from "../../../../../test/support/server.ts";
import {
  CURE,
  FAILS_ON_POISON,
  POISON,
  sharedTenants,
} from "../../../../../test/support/tenants.ts";

const NAMES = ["a", "b", "c", "d", "e", "f"];
let servers: Awaited<ReturnType<typeof startServer>>[];
let tenants: Awaited<ReturnType<typeof sharedTenants>>;

beforeAll(async () => {
  servers = await Promise.all([startServer(), startServer()]);
  const config = () =>
    servers
      .map(
        ({ adminUrl }, n) =>
          `[[server]]\nname = "s${n}"\nurl = "${adminUrl}"\nmax_instances = 3\nmax_connections = ${2 - n}\n`,
      )
      .join("\n");
  tenants = await sharedTenants(NAMES, { url: servers[0].adminUrl, config });
});
afterAll(() => Promise.all(servers.map((server) => server.stop())));

const onBoth = () => barrier(servers.map(({ adminUrl }) => adminUrl));
const outcomes = (results) => results.map(({ outcome }) => outcome);
const leftovers = () =>
  query(
    tenants.registryUrl,
    "SELECT key FROM graphile_worker.jobs UNION ALL SELECT job_key FROM ms_appl_data.assignments",
  );

/** A worker in this process, which stops with the test. It resolves once the worker is ready. */
async function startWorker(options = {}) {
  const fleet = await tenants.open(options);
  const stopping = new AbortController();
  const events = [];
  const working = fleet.work({
    signal: stopping.signal,
    onProgress: (event) => events.push(event),
  });
  const stop = async () => {
    stopping.abort();
    const result = await working;
    await fleet.close();
    return result;
  };
  onTestFinished(async () => void (await stop()));
  await expect.poll(() => events.length, PATIENTLY).toBeGreaterThan(0);
  return { stop, events };
}

function spawnWorker() {
  const main = join(packageRoot(), "dist/cli.js");
  const child = spawn(
    process.execPath,
    [main, "-C", tenants.folder, "worker", "--concurrency", "2"],
    {
      cwd: packageRoot(),
      env: { ...process.env, ...tenants.env },
    },
  );
  const worker = { child, said: "", exited: once(child, "close") };
  child.stderr.on("data", (text) => (worker.said += text));
  onTestFinished(() => void child.kill("SIGKILL"));
  return worker;
}

test("three workers keep to two servers' budgets, and outlive one that is killed in mid-migration", async () => {
  const { sql, reachedBy, waiting, lift } = await onBoth();
  const { fleet, version } = await tenants.release(
    `INSERT INTO notes (body) VALUES ('once'); ${sql}`,
  );
  const workers = [spawnWorker(), spawnWorker(), spawnWorker()];
  await expect
    .poll(() => workers.map(({ said }) => said), PATIENTLY)
    .toEqual(Array(3).fill(expect.stringContaining("Ready")));

  const migrating = fleet.migrate({ distributed: true, concurrency: 6 });
  await reachedBy(2, 1);
  // The budgets also hold when a second dispatcher hands out instances of its own.
  const rival = (await tenants.open()).migrate({ distributed: true, names: ["e", "f"] });
  await expect.poll(async () => (await leftovers()).length, PATIENTLY).toBe(2 * 5);
  const jobs = JSON.stringify(
    await query(tenants.registryUrl, "SELECT * FROM graphile_worker._private_jobs"),
  );
  for (const secret of [SECRET, new URL(servers[0].adminUrl).password])
    expect(jobs).not.toContain(secret);

  const before = (await waiting()).flat();
  await expect
    .poll(() => workers.some(({ said }) => said.includes("applying")), PATIENTLY)
    .toBe(true);
  const victim = workers.find(({ said }) => said.includes("applying"));
  victim.child.kill("SIGKILL");
  for (let replaced = false; !replaced; await new Promise((resolve) => setTimeout(resolve, 25))) {
    const [first, second] = await waiting();
    expect([first.length <= 2, second.length <= 1]).toEqual([true, true]);
    const now = [...first, ...second];
    replaced = now.length === 3 && now.some((pid) => !before.includes(pid));
  }
  await lift();

  const all = outcomes([...(await migrating), ...(await rival)]);
  expect(all.sort()).toEqual([...Array(2).fill("current"), ...Array(6).fill("migrated")]);
  for (const name of NAMES) expect(await tenants.sql(name, "SELECT FROM notes")).toHaveLength(1);
  expect((await fleet.listInstances()).map((one) => [one.state, one.version])).toEqual(
    Array(6).fill(["active", version]),
  );
  expect(await leftovers()).toEqual([]);

  const survivors = workers.filter((worker) => worker !== victim);
  for (const { child } of survivors) child.kill("SIGTERM");
  expect(await Promise.all(survivors.map(({ exited }) => exited))).toEqual(
    Array(2).fill([130, null]),
  );
});

test("a worker with other files takes nothing, and the dispatcher says so", async () => {
  const { version } = await tenants.release("SELECT 1;");
  const stale = await startWorker();
  await tenants.build({ [version]: "SELECT 2;" });

  const impatient = await tenants.open({ migrate: { runnerTimeoutMs: 1 } });
  expect(await impatient.migrate({ distributed: true, names: ["a"] })).toMatchObject([
    { outcome: "failed", error: { kind: "no_worker" } },
  ]);
  expect((await impatient.describeInstance("a")).state).toBe("active");

  const events = [];
  const migrating = (await tenants.open()).migrate({
    distributed: true,
    onProgress: (event) => events.push(event),
  });
  await expect
    .poll(() => events.find(({ type }) => type === "waiting")?.message, PATIENTLY)
    .toMatch(/^No running worker has/);
  await startWorker();
  expect(outcomes(await migrating)).toEqual(Array(6).fill("migrated"));
  expect(await stale.stop()).toEqual({ jobs: 0 });
});

test("a rollout hands its migrations to a worker with another admin login, and halts on a failure", async () => {
  const { fleet, version } = await tenants.release(FAILS_ON_POISON);
  await query(
    servers[0].superuserUrl,
    `CREATE ROLE deputy LOGIN CREATEDB CREATEROLE PASSWORD 'deputy' IN ROLE ${tenants.env.MSDB_REGISTRY}_operator;
     GRANT CONNECT ON DATABASE ${tenants.env.MSDB_REGISTRY} TO deputy`,
  );
  const deputy = Object.assign(new URL(servers[0].adminUrl), {
    username: "deputy",
    password: "deputy",
  }).href;
  const signals = process.listenerCount("SIGTERM");
  const worker = await startWorker({
    servers: [
      { name: "s0", url: deputy },
      { name: "s1", url: servers[1].adminUrl },
    ],
  });
  expect(process.listenerCount("SIGTERM")).toBe(signals);

  await tenants.sql("a", POISON);
  const [canary, ...rest] = await fleet.migrate({ canary: 1, distributed: true });
  expect(canary.error).toMatchObject({
    kind: "statement_failed",
    context: { file: `${version}.sql` },
  });
  expect(outcomes(rest)).toEqual(Array(5).fill("skipped"));
  await tenants.sql("a", CURE);
  expect(await fleet.rollouts.resume()).toMatchObject({ state: "completed", distributed: true });
  expect(await worker.stop()).toEqual({ jobs: 7 });
});

test("an interrupted dispatcher cancels what the workers have in hand", async () => {
  const { sql, reachedBy, lift } = await onBoth();
  const { fleet, version } = await tenants.release(sql);
  await startWorker();
  const stop = new AbortController();
  const migrating = fleet.migrate({ distributed: true, concurrency: 6, signal: stop.signal });
  await reachedBy(2, 1);
  stop.abort();
  expect(outcomes(await migrating)).not.toContain("migrated");
  await reachedBy(0, 0);
  await lift();
  expect([await tenants.having(version), await leftovers()]).toEqual([[], []]);
  expect((await fleet.listInstances()).map(({ state }) => state)).toEqual(Array(6).fill("active"));
});

test("a worker outlasts a crash of the registry's server", async () => {
  const { fleet } = await tenants.release();
  const { events } = await startWorker();
  await servers[0].restart("immediate");
  await expect.poll(() => events.length, PATIENTLY).toBe(2);
  expect(outcomes(await fleet.migrate({ distributed: true }))).toEqual(Array(6).fill("migrated"));
});
