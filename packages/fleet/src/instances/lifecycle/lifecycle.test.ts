import { expect, test } from "vitest";
import { testProject } from "../../../../../test/support/project.ts";
import { adminUrl, connect, query, SECRET } from "../../../../../test/support/server.ts";

const project = await testProject();
const { app } = project;
const [fleet, replica] = [await project.open(), await project.open()];

const canLogIn = (url) =>
  query(url, "SELECT").then(
    () => true,
    () => false,
  );
const states = async (owner) => (await fleet.listInstances({ owner })).map(({ state }) => state);

/** A query on a connection that is opened for it, by a pool that may hold an old password. */
async function onNewConnection(pool) {
  while (pool.idleCount > 0) (await pool.connect()).release(true);
  return (await pool.query("SELECT FROM notes")).rowCount;
}

test("one tenant goes from its owner's creation to its purge", async () => {
  const { registry } = fleet;
  await fleet.startApplication(app);
  const owner = await registry.createOwner({ name: "umbrella", displayName: "Umbrella Ltd" });
  const type = await registry.createInstanceType({ name: "trial" });
  await registry.createInstanceTypeApplication(type, app);
  await registry.createInstance({ name: "walk", application: app, owner, type, server: "default" });
  await expect(fleet.startInstance("walk")).rejects.toThrow(/is uninitialized/);

  await fleet.initializeInstance("walk");
  await fleet.startInstance("walk");
  const pool = await fleet.pool("walk");
  await pool.query("INSERT INTO notes (body) VALUES ('hello')");
  await expect(fleet.purgeInstance("walk")).rejects.toThrow(/only a retired one/);
  await fleet.suspendInstance("walk", { reason: "unpaid" });
  await fleet.resumeInstance("walk", { reason: "paid" });
  expect((await pool.query("SELECT body FROM notes")).rows).toEqual([{ body: "hello" }]);

  await fleet.retireInstance("walk", { reason: "left" });
  const { history } = await fleet.describeInstance("walk");
  expect(history.map(({ to }) => to).filter((state) => state !== "migrating")).toEqual(
    "uninitialized initializing initialized active suspended active purge_eligible".split(" "),
  );
  expect(history.slice(-3).map(({ reason }) => reason)).toEqual(["unpaid", "paid", "left"]);

  await fleet.purgeInstance("walk");
  expect(pool.ended).toBe(true);
  const leftovers = `SELECT datname FROM pg_database WHERE datname = '${app}_walk'
    UNION SELECT rolname FROM pg_roles WHERE rolname LIKE '${app}_walk%'`;
  expect(await query(adminUrl(), leftovers)).toEqual([]);
  await fleet.retireOwner("umbrella");
  await registry.purgeOwner("umbrella");
  expect(await registry.ownerExists("umbrella")).toBe(false);
});

test("a suspension ends sessions and stops logins, in every process", async () => {
  await fleet.provision({ name: "late" });
  const url = await fleet.instanceUrl("late");
  const [session, pool] = [await connect(url), await replica.pool("late")];
  await fleet.suspendInstance("late");
  await expect(session.query("SELECT pg_sleep(100)")).rejects.toThrow();
  expect(await canLogIn(url)).toBe(false);
  await expect(pool.query("SELECT")).rejects.toThrow(/is suspended/);
  await expect(fleet.provision({ name: "late" })).rejects.toMatchObject({ kind: "wrong_state" });
  await fleet.resumeInstance("late");
  expect([await canLogIn(url), await onNewConnection(pool)]).toEqual([true, 0]);
});

test("an owner takes its instances along, but leaves one that was suspended by itself", async () => {
  await fleet.provisionAll(["o1", "o2"].map((name) => ({ name, owner: "Hooli" })));
  const url = await fleet.instanceUrl("o1");
  await fleet.suspendInstance("o2");
  await fleet.suspendOwner("Hooli", { reason: "unpaid" });
  expect([await states("Hooli"), await canLogIn(url)]).toEqual([["suspended", "suspended"], false]);
  await expect(fleet.resumeInstance("o1")).rejects.toThrow(/Resume the owner first/);
  await expect(fleet.provision({ name: "o3", owner: "Hooli" })).rejects.toThrow(/is suspended/);
  await fleet.resumeOwner("Hooli");
  expect([await states("Hooli"), await canLogIn(url)]).toEqual([["active", "suspended"], true]);
});

test("after a rotation the old password is dead, and running pools recover", async () => {
  await fleet.provision({ name: "leak" });
  const [url, pool] = [await fleet.instanceUrl("leak"), await replica.pool("leak")];
  await pool.query("SELECT");
  await fleet.rotateInstance("leak");
  expect([await canLogIn(url), await onNewConnection(pool)]).toEqual([false, 0]);

  // What a rotation leaves when its process dies before it reaches the server.
  await query(
    project.registryUrl,
    `UPDATE ms_syst_data.syst_instances SET instance_code = DEFAULT WHERE internal_name = 'leak';
     UPDATE ms_appl_data.datastores SET access_pending = true WHERE database_name = '${app}_leak'`,
  );
  expect(await onNewConnection(await (await project.open()).pool("leak"))).toBe(0);
});

test("the secret is replaced in steps that can be interrupted, while pools serve", async () => {
  const registry = `${app}_secrets`;
  const before = await project.open({ registry });
  await before.provisionAll([{ name: "s1" }, { name: "s2" }]);
  const oldUrl = await before.instanceUrl("s2");
  const both = { registry, secret: "the new secret, 0123456789", previousSecret: SECRET };
  const serving = await project.open(both);
  const pool = await serving.pool("s2");
  await serving.provision({ name: "s3" });
  expect(await onNewConnection(await before.pool("s3"))).toBe(0);

  const operator = await project.open(both);
  const abort = new AbortController();
  const onProgress = ({ type }) => type === "rotated" && abort.abort();
  const first = await operator.rotateSecret({ concurrency: 1, signal: abort.signal, onProgress });
  expect(first.map(({ outcome }) => outcome)).toEqual(["rotated", "skipped", "skipped"]);
  expect(await onNewConnection(pool)).toBe(0);
  const second = await operator.rotateSecret();
  expect(second.map(({ outcome }) => outcome)).toEqual(["current", "rotated", "rotated"]);
  expect([await canLogIn(oldUrl), await onNewConnection(pool)]).toEqual([false, 0]);

  await expect(project.open({ registry })).rejects.toMatchObject({ kind: "wrong_secret" });
  const after = await project.open({ registry, secret: both.secret });
  expect((await after.migrate({ verify: true })).map(({ outcome }) => outcome)).toEqual([
    "current",
    "current",
    "current",
  ]);
});

test("a lost secret is replaced once the admin has deleted its fingerprint", async () => {
  const registry = `${app}_lost`;
  await (await project.open({ registry })).provision({ name: "orphan" });
  await query(adminUrl(registry), "DELETE FROM ms_appl_data.registry_secret");
  const found = await project.open({ registry, secret: "a secret that starts over" });
  await expect(found.instanceUrl("orphan")).rejects.toMatchObject({ kind: "wrong_secret" });
  await found.rotateSecret();
  expect(await canLogIn(await found.instanceUrl("orphan"))).toBe(true);
});
