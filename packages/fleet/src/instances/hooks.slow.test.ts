import { getDatastoreVersion } from "@msdb/datastore";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { testProject } from "../../../../test/support/project.ts";

let project: Awaited<ReturnType<typeof testProject>>;
let fleet: Awaited<ReturnType<typeof project.open>>;
let seen = [];
let hooks: Record<string, (change, context) => unknown> = {};
beforeAll(async () => {
  project = await testProject();
  fleet = await project.open({
    hooks: {
      beforeWrite: (change, context) => hooks.before?.(change, context),
      afterWrite(change, context) {
        seen.push(change);
        return hooks.after?.(change, context);
      },
    },
  });
});
beforeEach(() => {
  seen = [];
  hooks = {};
});
const refuse = () => {
  throw new Error("Not today.");
};

test("hooks see a tenant's whole life, and can stop a purge before the drop", async () => {
  await fleet.provision({ name: "a", owner: "o" });
  const datastore = await fleet.getInstanceDatastoreOptions("a");
  await fleet.suspendInstance("a", { reason: "unpaid" });
  expect(seen.at(-1)).toMatchObject({
    reason: "unpaid",
    before: { state: "active" },
    changed: ["state", "stateId"],
  });
  await fleet.resumeInstance("a");
  await fleet.suspendOwner("o");
  await fleet.retireInstance("a");

  hooks.before = refuse;
  await expect(fleet.purgeInstance("a")).rejects.toThrow("Not today.");
  expect(await getDatastoreVersion(datastore)).toBe("1.0.0");
  hooks = {};
  await fleet.purgeInstance("a");

  const life = seen
    .filter(
      ({ record, after }) => /^(owner|instance)$/.test(record) && after?.state !== "migrating",
    )
    .map(({ record, action, after }) => `${action} ${record} ${after?.state}`);
  expect(life).toEqual([
    "create owner active",
    "create instance uninitialized",
    "update instance initializing",
    "update instance active",
    "update instance suspended",
    "update instance active",
    "update owner suspended",
    "update instance suspended",
    "update instance purge_eligible",
    "delete instance undefined",
  ]);
});

test("a hook's writes commit or roll back with the write", async () => {
  const { registry } = fleet;
  hooks.before = ({ input }, context) => context.registry.createOwner({ name: `${input.name}+` });
  await registry.createOwner({ name: "kept" });
  hooks.after = refuse;
  await expect(registry.createOwner({ name: "lost" })).rejects.toThrow("Not today.");
  hooks.after = (_, { db }) => db.query("SELECT 1 / 0").catch(() => {});
  await expect(registry.createOwner({ name: "lost" })).rejects.toThrow("aborted");
  const exist = ["kept", "kept+", "lost", "lost+"].map((name) => registry.ownerExists(name));
  expect(await Promise.all(exist)).toEqual([true, true, false, false]);

  hooks = { after: ({ record }) => record === "instance" && refuse() };
  await expect(fleet.provision({ name: "b", owner: "new" })).rejects.toThrow("Not today.");
  expect(await registry.ownerExists("new")).toBe(false);
  await expect(project.open({ hooks: { before() {} } })).rejects.toThrow('Check "before"');
});

test("a preview tells the changes or the errors, keeps nothing and runs no hooks", async () => {
  const { registry } = fleet;
  const owner = await registry.createOwner({ name: "p" });
  seen = [];
  const good = await registry.preview(async (draft) => {
    await draft.updateOwner("p", { name: "p", displayName: "P" });
    const rule = await draft.createNetworkRule({
      ordering: 1,
      action: "deny",
      network: "10.0.0.0/8",
    });
    await draft.updateNetworkRule(rule, { action: "allow" });
  });
  expect(good).toMatchObject({
    valid: true,
    changes: [
      { before: owner, after: { displayName: "P" }, changed: ["displayName"] },
      { record: "network rule", action: "create" },
      { changed: ["action"] },
    ],
  });
  const bad = await registry.preview((draft) => draft.createOwner({ name: "p", displayName: "" }));
  expect([bad.valid, bad.errors.map(({ path }) => path)]).toEqual([
    false,
    [["displayName"], ["name"]],
  ]);
  expect([await registry.getOwner("p"), seen]).toEqual([owner, []]);
});

test("a type's applications are replaced as a whole", async () => {
  const { registry } = fleet;
  for (const name of ["x", "y", "z"]) await registry.createApplication({ name });
  await registry.createInstanceType({ name: "big" });
  const [, y] = await registry.replaceInstanceTypeApplications("big", ["x", "y"]);
  const pairs = await registry.replaceInstanceTypeApplications("big", ["z", "y", "y"]);
  expect(pairs).toMatchObject([y, { application: "z" }]);

  await expect(registry.replaceInstanceTypeApplications("big", ["x", "w"])).rejects.toThrow(
    'applications.1: There is no application "w"',
  );
  hooks.before = ({ action }) => action === "create" && refuse();
  await expect(registry.replaceInstanceTypeApplications("big", ["x"])).rejects.toThrow(
    "Not today.",
  );
  expect((await registry.listInstanceTypeApplications({ type: "big" })).items).toEqual(pairs);
});
