import { afterAll, expect, test } from "vitest";
import { startServer } from "../../../../../test/support/private-server.ts";
import { testProject } from "../../../../../test/support/project.ts";
import { query } from "../../../../../test/support/server.ts";

const [eu, us] = await Promise.all([
  startServer(),
  startServer({ settings: { max_connections: 20 } }),
]);
afterAll(() => Promise.all([eu.stop(), us.stop()]));

const servers = [
  { name: "eu", url: eu.adminUrl, pools: ["standard", "gold"], maxInstances: 3 },
  { name: "us", url: us.adminUrl, pools: ["standard"], maxInstances: 2 },
];
const project = await testProject(undefined, { url: eu.adminUrl });
const fleet = await project.open({ servers });

test("instances go to a server of their type's pools that has room", async () => {
  await fleet.registry.createInstanceType({ name: "gold", serverPools: ["gold"] });
  await fleet.provisionAll([
    { name: "g1", type: "gold" },
    { name: "g2", type: "gold" },
  ]);
  await expect(fleet.provision({ name: "g3", type: "gold", server: "us" })).rejects.toThrow(
    /"us" is in none/,
  );

  const results = await fleet.provisionAll(["a", "b", "c", "d"].map((name) => ({ name })));
  expect(results.filter(({ error }) => error)).toMatchObject([{ error: { kind: "no_capacity" } }]);
  const onUs = await fleet.listInstances({ server: "us" });
  expect(onUs).toHaveLength(2);
  expect(await fleet.listInstances({ server: "eu", type: "gold" })).toHaveLength(2);
  const { rows } = await (await fleet.pool(onUs[0].name)).query(
    "SELECT inet_server_port() AS port",
  );
  expect(rows).toEqual([{ port: us.port }]);
});

test("the registry is found again when the servers change places", async () => {
  const reordered = await project.open({ servers: servers.toReversed() });
  expect(await reordered.listInstances()).toHaveLength(5);
});

test("a server can be listed again with another admin, who then makes the roles", async () => {
  await query(eu.superuserUrl, "CREATE ROLE second LOGIN CREATEDB CREATEROLE PASSWORD 'two'");
  const url = Object.assign(new URL(eu.adminUrl), { username: "second", password: "two" }).href;
  const other = await testProject(undefined, { url: eu.adminUrl });
  const twice = await other.open({ servers: [...servers, { name: "eu2", url }] });
  await twice.provision({ name: "late", server: "eu2" });
  expect((await (await twice.pool("late")).query("TABLE notes")).rows).toEqual([]);
  const { roles } = await twice.describeInstance("late");
  const heldByFirst =
    "SELECT FROM pg_roles WHERE rolname = ANY ($1) AND pg_has_role(oid, 'MEMBER')";
  expect(await query(eu.adminUrl, heldByFirst, [Object.values(roles)])).toEqual([]);
  await twice.close();
});

test("an admin in template1 keeps no connection there, which would block other creations", async () => {
  const other = await testProject(undefined, { url: eu.adminUrl });
  const url = eu.adminUrl.replace(/postgres$/, "template1");
  const inTemplate = await other.open({ servers: [{ name: "eu3", url }] });
  await inTemplate.provision({ name: "from_template1" });
  const sessions =
    "SELECT FROM pg_stat_activity WHERE datname = 'template1' AND usename IS NOT NULL";
  expect(await query(eu.superuserUrl, sessions)).toEqual([]);
  await inTemplate.close();
});

test("60 instances, a third of them failing, get through 20 connections and leave none", async () => {
  const crowded = await testProject(undefined, { url: us.adminUrl });
  const first = await crowded.open();
  await first.provisionAll(
    Array.from({ length: 60 }, (_, n) => ({ name: `t${n}`, bindings: { n: `${n % 3}` } })),
  );
  await Promise.all([first.close(), fleet.stopAllApplications()]);

  await crowded.build({ "1.1.0": "SELECT pg_sleep(0.1); SELECT 1 / <%= n %>" });
  const second = await crowded.open({ migrate: { retries: 20 } });
  const results = await second.migrate({ concurrency: 30 });
  expect(results.filter(({ outcome }) => outcome === "migrated")).toHaveLength(40);
  expect(results.filter(({ error }) => error?.context.sqlstate === "22012")).toHaveLength(20);
  expect(await second.listInstances({ state: "failed" })).toHaveLength(20);
  await second.close();
  const others = "SELECT datname FROM pg_stat_activity WHERE datname <> current_database()";
  await expect.poll(() => query(us.superuserUrl, others), { timeout: 30_000 }).toEqual([]);
});

test("a server that is down fails its own instances and no others", async () => {
  await us.stop();
  await project.build({ "1.1.0": "SELECT" });
  const later = await project.open({ servers, migrate: { retries: 0 } });
  const outcomes = (await later.migrate()).map(({ outcome, error }) => error?.kind ?? outcome);
  expect(outcomes.sort()).toEqual([
    "migrated",
    "migrated",
    "migrated",
    "unreachable",
    "unreachable",
  ]);
});

test("a sign-up passes over the server that is down, although it has the most room", async () => {
  const roomy = [
    { ...servers[0], maxInstances: 10 },
    { ...servers[1], maxInstances: 100 },
  ];
  const later = await project.open({ servers: roomy, migrate: { retries: 0 } });
  await later.provision({ name: "during_the_outage" });
  expect(await later.describeInstance("during_the_outage")).toMatchObject({ server: "eu" });
});
