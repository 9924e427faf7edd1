import { expect, test } from "vitest";
import { problemsOf, registryDatabase } from "../../test/registry-database.ts";

const { registry, newApplication } = await registryDatabase();

test("the applied rule follows the five precedences", async () => {
  const { owner, add } = await newApplication();
  const instance = await add();
  const host = "10.1.2.3";
  const applied = (scope = { instance }) => registry.getAppliedNetworkRule(host, scope);
  const create = (rule) => registry.createNetworkRule({ ordering: 1, action: "deny", ...rule });
  expect(await applied()).toMatchObject({ precedence: "implied", action: "allow", ruleId: null });

  const ofOwner = await create({ owner, network: "10.0.0.0/8" });
  expect(ofOwner).toMatchObject({ owner, ownerId: instance.ownerId, instance: null });
  expect(await applied()).toMatchObject({ precedence: "instance_owner", ruleId: ofOwner.id });

  const range = { rangeLower: "10.1.2.0", rangeUpper: host, action: "allow" };
  const { id: ruleId } = await create({ instance, ...range });
  expect(await applied()).toEqual({ precedence: "instance", ruleId, network: null, ...range });
  expect((await applied({ owner })).precedence).toBe("instance_owner");

  const global = await create({ network: host });
  expect(await applied({})).toMatchObject({ precedence: "global", ruleId: global.id });
  expect((await registry.listNetworkRules()).items).toEqual([global]);

  const banned = await registry.createDisallowedHost(host);
  expect(await applied()).toMatchObject({ precedence: "disallowed", ruleId: banned.id });

  await registry.deleteDisallowedHost(host);
  await registry.deleteNetworkRule(global);
  await registry.deleteNetworkRule(ruleId);
  expect((await applied()).precedence).toBe("instance_owner");
});

test("an unknown instance or a bad host is never let in by default", async () => {
  expect(await problemsOf(registry.getAppliedNetworkRule("here", { instance: "none" }))).toEqual({
    host: "invalid_field",
    instance: "unknown_reference",
  });
});

test("a rule goes before the one that has its number, and lists page in that order", async () => {
  const { owner } = await newApplication();
  const create = (ordering, network) =>
    registry.createNetworkRule({ owner, ordering, network, action: "deny" });
  const moved = await create(9, "2001:db8::/32");
  await create(9, "192.0.2.0/24");
  const first = await registry.listNetworkRules({ owner, limit: 1 });
  const second = await registry.listNetworkRules({ owner, after: first.next });
  expect([...first.items, ...second.items]).toMatchObject([
    { ordering: 9, network: "192.0.2.0/24" },
    { ordering: 10, network: "2001:db8::/32" },
  ]);
  await expect(registry.deleteNetworkRule(moved)).rejects.toMatchObject({ kind: "stale_record" });
});

test("a rule covers a network or a range, not both", async () => {
  const { owner, add } = await newApplication();
  const rule = { owner, ordering: 1, action: "deny" };
  const refused = async (more) =>
    Object.keys(await problemsOf(registry.createNetworkRule({ ...rule, ...more })));
  expect(await refused({ action: "drop", ordering: 0.5 })).toEqual([
    "ordering",
    "action",
    "network",
  ]);
  expect(await refused({ network: "10.0.0.0/33" })).toEqual(["network"]);
  expect(await refused({ network: "::1", instance: await add() })).toEqual(["owner"]);
  expect(await refused({ rangeLower: "10.0.0.1" })).toEqual(["rangeUpper"]);
  expect(await refused({ rangeLower: "10.0.0.1", rangeUpper: "::1" })).toEqual(["rangeUpper"]);
  expect(await refused({ rangeLower: "::2", rangeUpper: "::1" })).toEqual(["rangeUpper"]);

  const { id } = await registry.createNetworkRule({ ...rule, network: "::1" });
  const range = { rangeLower: "::1", rangeUpper: "::9" };
  expect(await problemsOf(registry.updateNetworkRule(id, range))).toEqual({
    network: "invalid_field",
  });
  await registry.updateNetworkRule(id, { ...range, network: null });
  expect(await registry.getNetworkRule(id)).toMatchObject({ ...range, network: null });
});

test("a host is disallowed once, however it is spelled", async () => {
  const banned = await registry.createDisallowedHost("2001:db8::1");
  expect(await registry.createDisallowedHost("2001:DB8:0::1")).toEqual(banned);
  expect((await registry.listDisallowedHosts()).items).toEqual([banned]);
  expect(await problemsOf(registry.createDisallowedHost("10.0.0.0/8"))).toEqual({
    host: "invalid_field",
  });
  await registry.deleteDisallowedHost(banned.id);
  await expect(registry.deleteDisallowedHost(banned.host)).rejects.toMatchObject({
    kind: "not_found",
  });
});
