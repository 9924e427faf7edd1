import { dropDatastore } from "@msdb/datastore";
import { expect, onTestFinished, test } from "vitest";
import { startServer } from "../../../../test/support/private-server.ts";
import { testProject } from "../../../../test/support/project.ts";
import { adminUrl, query } from "../../../../test/support/server.ts";

const canLogIn = (url: string) =>
  query(url, "SELECT").then(
    () => true,
    () => false,
  );
const stateOf = async (fleet, name: string) => (await fleet.describeInstance(name)).state;

/** What a restore of an older registry does to one instance. */
const restoreState = (fleet, name: string, state: string) =>
  fleet.registry.setInstanceState(name, state);

test("a tenant that is in use is not purged on the word of an older registry", async () => {
  const fleet = await (await testProject()).open();
  await fleet.provision({ name: "back" });
  const url = await fleet.instanceUrl("back");
  await restoreState(fleet, "back", "purge_eligible");
  await expect(fleet.purgeInstance("back")).rejects.toMatchObject({
    kind: "server_disagrees",
    message: expect.stringMatching(/instance resume.*instance retire/),
  });
  await expect(fleet.rotateInstance("back")).rejects.toMatchObject({ kind: "server_disagrees" });
  expect(await canLogIn(url)).toBe(true);

  await fleet.retireInstance("back");
  await restoreState(fleet, "back", "active");
  expect(await fleet.rotateInstance("back").catch((error) => error.message)).toMatch(
    /shuts the logins out/,
  );
  await fleet.retireInstance("back");
  await fleet.purgeInstance("back");
  expect(await fleet.listInstances()).toEqual([]);
});

test("roles without their marks stop every change, until the error's SQL is run", async () => {
  const fleet = await (await testProject()).open();
  await fleet.provision({ name: "bare", owner: "bare" });
  const url = await fleet.instanceUrl("bare");
  await query(
    adminUrl(),
    `COMMENT ON ROLE ${(await fleet.describeInstance("bare")).roles.appusr} IS NULL`,
  );
  let advice = "";
  for (const change of [
    "suspendInstance",
    "retireInstance",
    "rotateInstance",
    "suspendOwner",
    "retireOwner",
  ]) {
    const error = await fleet[change]("bare").catch((thrown) => thrown);
    expect(error.kind, change).toBe("mark_missing");
    advice = error.message.split("\n").at(-1);
  }
  expect([await stateOf(fleet, "bare"), (await fleet.registry.getOwner("bare")).state]).toEqual([
    "active",
    "active",
  ]);
  expect(await fleet.instanceUrl("bare")).toBe(url);

  await query(adminUrl(), advice);
  await fleet.suspendInstance("bare");
  expect(await canLogIn(url)).toBe(false);
});

test("a URL that leads to another server changes nothing, and only a tenant that is gone can be forgotten", async () => {
  const other = await startServer();
  onTestFinished(other.stop);
  const { open } = await testProject();
  const fleet = await open();
  await fleet.provisionAll([{ name: "here" }, { name: "retired" }]);
  await fleet.retireInstance("retired");
  const misled = await open({
    servers: [
      { name: "main", url: adminUrl() },
      { name: "default", url: other.adminUrl },
    ],
  });
  await expect(misled.suspendInstance("here")).rejects.toMatchObject({ kind: "not_on_server" });
  await expect(misled.rotateInstance("here")).rejects.toMatchObject({ kind: "not_on_server" });
  await expect(misled.purgeInstance("retired")).rejects.toMatchObject({ kind: "server_disagrees" });
  expect([await stateOf(fleet, "here"), await canLogIn(await fleet.instanceUrl("here"))]).toEqual([
    "active",
    true,
  ]);

  await expect(fleet.purgeInstance("here", { forget: true })).rejects.toMatchObject({
    kind: "wrong_state",
  });
  await dropDatastore(await fleet.getInstanceDatastoreOptions("here"));
  await fleet.purgeInstance("here", { forget: true });
  expect((await fleet.listInstances()).map(({ name }) => name)).toEqual(["retired"]);
});

test("an owner stays as it is when one of its instances is another project's, or on an unknown server", async () => {
  const [ours, theirs] = [await testProject(), await testProject()];
  const [fleet, neighbour] = [await ours.open(), await theirs.open()];
  await fleet.provision({ name: "ours", owner: "shared" });
  await neighbour.provision({ name: "theirs", owner: "shared" });
  const states = async () => [
    (await fleet.registry.getOwner("shared")).state,
    await stateOf(fleet, "ours"),
    await stateOf(fleet, "theirs"),
  ];

  expect(await ours.cli("owner suspend shared")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/from its own project first/),
  });
  const renamed = await ours.open({ servers: [{ name: "renamed", url: adminUrl() }] });
  await expect(renamed.suspendInstance("ours")).rejects.toMatchObject({ kind: "unknown_server" });
  expect(await states()).toEqual(["active", "active", "active"]);

  await neighbour.suspendInstance("theirs");
  await fleet.suspendOwner("shared");
  expect(await states()).toEqual(["suspended", "suspended", "suspended"]);
});
