import { expect, onTestFinished, test, vi } from "vitest";
import { testProject } from "../../../../test/support/project.ts";
import { startProxy } from "../../../../test/support/proxy.ts";
import { adminUrl } from "../../../../test/support/server.ts";
import { Batch } from "./batch.ts";
import { GrowingLimit } from "./growing-limit.ts";
import { openRuntime } from "./runtime.ts";

/** The limit in each round, on a server where so much work at once takes `durationAt` each. */
function limitsOver(rounds: number, budget: number, durationAt: (limit: number) => number) {
  const limit = new GrowingLimit(budget);
  return Array.from({ length: rounds }, () => {
    const { value } = limit;
    for (const end of Array.from({ length: value }, () => limit.begin())) end(durationAt(value));
    return value;
  });
}

test("a limit grows while that is faster, up to half of the budget", () => {
  expect(limitsOver(5, 32, () => 200)).toEqual([4, 8, 16, 16, 16]);
  expect(limitsOver(4, 20, () => 200)).toEqual([4, 8, 10, 10]);
  expect(limitsOver(2, 3, () => 200)).toEqual([3, 3]);
});

test("a limit steps back when the work only queues, and tries again later", () => {
  const limits = limitsOver(30, 64, (limit) => Math.max(80, 10 * limit));
  expect(limits.slice(0, 5)).toEqual([4, 8, 16, 8, 8]);
  expect(limits.filter((limit) => limit === 16)).toHaveLength(2);
});

const project = await testProject();
const servers = ["a", "b"].map((name) => ({ name, url: adminUrl() }));

async function runtimeWith(migrate = {}) {
  const runtime = await openRuntime({ cwd: project.folder, env: project.env, servers, migrate });
  onTestFinished(() => runtime.db.close());
  return runtime;
}

/** Work that never ends on the server "a" until `release`. */
function stuckOnA() {
  let release = () => {};
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  const seen = { stuck: 0, done: 0, release };
  async function work({ name, server }: { name: string; server: string }) {
    if (server === "a") {
      seen.stuck++;
      await released;
    }
    seen.done++;
    return name;
  }
  return { seen, work };
}

test.each([
  [undefined, 4],
  [4, 3],
])("with the concurrency %s, a stuck server holds up no other", async (concurrency, most) => {
  const batch = new Batch(await runtimeWith({ concurrency }), {});
  const instances = Array.from({ length: 40 }, (_, n) => ({
    name: `t${n}`,
    server: n < 20 ? "a" : "b",
  }));
  const { seen, work } = stuckOnA();
  const results = batch.forEachInstance(instances, async (instance) => {
    await new Promise(setImmediate);
    if (instance.server === "b") expect(seen.stuck).toBeLessThanOrEqual(most);
    return work(instance);
  });
  await vi.waitFor(() => expect(seen).toMatchObject({ done: 20, stuck: 4 }), 30_000);
  seen.release();
  expect(await results).toEqual(instances.map(({ name }) => name));
});

test("rows beyond the first page go at their own server's pace, and stay in name order", async () => {
  const runtime = await runtimeWith();
  const fleet = await project.open({ servers });
  await fleet.provision({ name: "model", owner: "paged", server: "b" });
  await runtime.db.query(
    `INSERT INTO ms_syst_data.syst_instances
       (internal_name, dbserver_name, application_id, owner_id, instance_type_id)
     SELECT 'p' || lpad(n::text, 4, '0'), CASE WHEN n <= 600 THEN 'a' ELSE 'b' END,
            application_id, owner_id, instance_type_id
     FROM ms_syst_data.syst_instances, generate_series(1, 1200) n WHERE internal_name = 'model'`,
  );
  const { seen, work } = stuckOnA();
  const results = new Batch(runtime, {}).forEachRow({ owner: "paged" }, work);
  await vi.waitFor(() => expect(seen).toMatchObject({ done: 601, stuck: 4 }), 30_000);
  seen.release();
  const names = await results;
  expect(names).toHaveLength(1201);
  expect(names).toEqual(names.toSorted());
});

test("a migration finishes on one server while another server is silent", async () => {
  const proxy = await startProxy(adminUrl());
  onTestFinished(() => proxy.stop());
  const own = await testProject();
  const options = {
    servers: [
      { name: "near", url: adminUrl() },
      { name: "far", url: proxy.url },
    ],
    migrate: { connectTimeoutMs: 120_000 },
  };
  const far = [1, 2, 3, 4, 5].map((n) => ({ name: `far${n}`, server: "far" }));
  const created = await (await own.open(options)).provisionAll([
    ...far,
    { name: "near", server: "near" },
  ]);
  expect(created.map(({ outcome }) => outcome)).toEqual(Array(6).fill("migrated"));

  await own.build({ "1.1.0": "SELECT 1;" });
  const fleet = await own.open(options);
  proxy.silence();
  const results = await fleet.migrate({
    onProgress(event) {
      if (event.type === "finished" && event.name === "near") void proxy.restore();
    },
  });
  expect(results.map(({ name, outcome }) => [name, outcome])).toEqual(
    created.map(({ name }) => [name, "migrated"]),
  );
});
