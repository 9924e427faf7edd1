import { LOCKS, selectLock } from "@msdb/postgres";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { startServer } from "../../../../test/support/private-server.ts";
import { testProject } from "../../../../test/support/project.ts";
import { startProxy } from "../../../../test/support/proxy.ts";
import { connect, query } from "../../../../test/support/server.ts";

const [home, tenants] = await Promise.all([startServer(), startServer()]);
afterAll(() => Promise.all([home.stop(), tenants.stop()]));
const project = await testProject(undefined, { url: home.adminUrl });
const servers = (homeUrl = home.adminUrl, tenantsUrl = tenants.adminUrl) => [
  { name: "home", url: homeUrl },
  { name: "tenants", url: tenantsUrl },
];
await (await project.open({ servers: servers() })).provisionAll([
  { name: "acme", server: "tenants" },
  { name: "globex", server: "tenants" },
  { name: "initech", server: "home" },
]);

const serves = async (fleet, name) =>
  (await (await fleet.pool(name)).query("SELECT")).rowCount === 1;

/** A fleet that reaches each server through a proxy. */
async function proxiedFleet(options = {}) {
  const [toHome, toTenants] = [await startProxy(home.adminUrl), await startProxy(tenants.adminUrl)];
  const fleet = await project.open({ servers: servers(toHome.url, toTenants.url), ...options });
  onTestFinished(async () => {
    await Promise.all([fleet.close({ timeoutMs: 0 }), toHome.stop(), toTenants.stop()]);
  });
  return { fleet, toHome, toTenants };
}

test.each(["refuse", "silence"])(
  "a started tenant serves on through %s() of the registry",
  async (fault) => {
    const migrate = { retries: 1, connectTimeoutMs: 3_000 };
    const { fleet, toHome, toTenants } = await proxiedFleet({ migrate });
    await fleet.startInstance("globex");
    await fleet.migrate({ names: ["globex"] });
    const pool = await fleet.pool("acme");
    await pool.query("SELECT");
    await toHome[fault]();
    toTenants.cut();
    await expect.poll(() => pool.totalCount, { timeout: 60_000 }).toBe(0);

    expect([await serves(fleet, "acme"), await serves(fleet, "globex")]).toEqual([true, true]);
    await expect(fleet.pool("initech")).rejects.toMatchObject({
      kind: "registry_unusable",
      message: expect.stringContaining("the registry"),
    });
    await toHome.restore();
    expect(await serves(fleet, "initech")).toBe(true);
  },
);

test("registry connections that have gone silent are replaced", async () => {
  const { fleet, toHome } = await proxiedFleet();
  toHome.silence("open");
  expect(await serves(fleet, "acme")).toBe(true);
});

test("closing ends the calls that wait for a silent registry", async () => {
  const { fleet, toHome } = await proxiedFleet({ migrate: { connectTimeoutMs: 600_000 } });
  toHome.silence();
  const calls = [fleet.pool("acme"), fleet.status(), fleet.registry.listOwners()];
  const failures = Promise.all(calls.map((call) => call.catch(({ kind }) => kind)));
  await fleet.close({ timeoutMs: 100 });
  expect(await failures).toEqual(["closed", "closed", "closed"]);
});

test("calls that wait for a lock end at their signal, and keep nobody else waiting", async () => {
  const { fleet } = await proxiedFleet();
  const holder = await connect(project.registryUrl);
  onTestFinished(() => holder.end());
  await holder.query(`BEGIN; ${selectLock(LOCKS.placement)}`);
  const stop = new AbortController();
  const calls = ["a", "b", "c"].map((name) =>
    fleet.provision({ name }, { signal: stop.signal }).catch(({ kind }) => kind),
  );
  expect(await serves(fleet, "acme")).toBe(true);
  stop.abort();
  expect(await Promise.all(calls)).toEqual(["aborted", "aborted", "aborted"]);
});

test("a dead server before the registry's fails only its own tenants", async () => {
  const dead = await startProxy(tenants.adminUrl);
  await dead.refuse();
  const migrate = { retries: 0 };
  const fleet = await project.open({ servers: servers(undefined, dead.url).reverse(), migrate });
  expect(await serves(fleet, "initech")).toBe(true);
  await expect(serves(fleet, "acme")).rejects.toMatchObject({ code: "ECONNREFUSED" });

  await expect(project.open({ servers: servers(dead.url).reverse(), migrate })).rejects.toThrow(
    "creates none until all servers answer",
  );
  const registries = "SELECT FROM pg_database WHERE datname = $1";
  expect(await query(tenants.adminUrl, registries, [project.env.MSDB_REGISTRY])).toEqual([]);
});
