import { expect, test } from "vitest";
import { testProject } from "../../../../test/support/project.ts";

const project = await testProject();
const fleet = await project.open();

const databaseOf = async (pool) =>
  (await pool.query("SELECT current_database() AS name")).rows[0].name;

test("an instance named like another's id never takes its place", async () => {
  await fleet.provision({ name: "victim" });
  const { id, database, type } = await fleet.describeInstance("victim");
  await expect(fleet.provision({ name: id })).rejects.toThrow(/is the id of another instance/);

  // The registry takes any name.
  const request = { name: id, application: project.app, owner: "default", type, server: "default" };
  await fleet.registry.createInstance(request);
  await fleet.provision({ name: id });
  expect(await databaseOf(await fleet.pool("victim"))).toBe(database);
  expect(await databaseOf(await fleet.pool({ id }))).toBe(database);
  expect(await databaseOf(await fleet.pool({ name: id }))).not.toBe(database);
  await expect(fleet.describeInstance(id)).rejects.toMatchObject({ kind: "ambiguous" });

  expect(await fleet.suspendInstance("victim")).toMatchObject({ name: "victim" });
  expect((await fleet.describeInstance({ id })).state).toBe("suspended");
  expect((await fleet.describeInstance({ name: id })).state).toBe("active");
});

test("ids and records serve wherever names do", async () => {
  const { registry } = fleet;
  const owner = await registry.createOwner({ name: "holding" });
  const type = await registry.createInstanceType({ name: "small" });
  const request = { name: "shop", owner: owner.id, type: type.id };
  await fleet.provision(request);
  expect(await fleet.provision(request)).toMatchObject({ outcome: "current" });
  const instance = await registry.getInstanceByName("shop");
  expect(instance).toMatchObject({ owner: "holding", type: "small" });

  const selection = { names: [instance.id], owner: owner.id, type: type.id };
  expect(await fleet.migrate(selection)).toMatchObject([{ name: "shop" }]);
  expect(await fleet.startApplication(instance.applicationId)).toMatchObject({
    application: project.app,
  });
  const pool = await fleet.pool(instance);
  expect(await fleet.pool("shop")).toBe(pool);
  await fleet.stopApplication({ id: instance.applicationId });
  expect(pool.ended).toBe(true);
  await expect(fleet.pool(42)).rejects.toMatchObject({ kind: "invalid_argument" });
});

test("a pool does not follow its name to the next tenant", async () => {
  const other = await project.open();
  await other.provision({ name: "again" });
  const old = await fleet.pool("again");
  await other.retireInstance("again");
  await other.purgeInstance("again");
  await other.provision({ name: "again", owner: "newcomer" });

  await expect(databaseOf(old)).rejects.toMatchObject({ kind: "unknown_instance" });
  expect(await databaseOf(await fleet.pool("again"))).toBe(`${project.app}_again`);
  await expect(databaseOf(old)).rejects.toThrow();
});
