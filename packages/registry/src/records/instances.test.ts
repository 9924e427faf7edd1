import { describe, expect, test } from "vitest";
import { problemsOf, registryDatabase } from "../../test/registry-database.ts";
import {
  createInstance,
  createRegistry,
  deleteInstance,
  ensureOwner,
  INSTANCE_STATES,
  setInstanceStates,
  setOwnerState,
} from "../index.ts";

const { database, db, registry, newApplication, overlap } = await registryDatabase();

const namesOf = (page) => page.items.map(({ name }) => name);

describe("owners", () => {
  test("are created with defaults, and found by name, id or record", async () => {
    expect(await registry.ownerExists()).toBe(false);
    const owner = await registry.createOwner({ name: "acme" });
    expect(owner).toEqual({
      id: await registry.getOwnerIdByName("acme"),
      name: "acme",
      displayName: "acme",
      state: "active",
      stateId: (await registry.getOwnerStateDefault()).id,
      rowVersion: 1,
      createdAt: expect.any(Date),
      updatedAt: owner.createdAt,
    });
    for (const ref of ["acme", owner.id, owner, { name: "acme" }, { id: owner.id }]) {
      expect(await registry.getOwner(ref)).toEqual(owner);
    }
    expect(await registry.ownerExists()).toBe(true);
    expect(await registry.ownerExists("acme")).toBe(true);
    expect(await registry.ownerExists("Acme")).toBe(false);
    await expect(registry.getOwnerByName("a\0")).rejects.toMatchObject({ kind: "not_found" });
    await expect(registry.getOwnerIdByName("nobody")).rejects.toThrow(
      'There is no owner "nobody".',
    );
    await expect(registry.getOwner(undefined)).rejects.toMatchObject({ kind: "invalid_field" });
  });

  test("can have a name that looks like an id, and are never mixed up", async () => {
    const name = "0192f0c1-0000-7000-8000-000000000000";
    const victim = await registry.createOwner({ name });
    expect(await registry.getOwner(name)).toEqual(victim);

    const impostor = await registry.createOwner({ name: victim.id });
    expect(await registry.getOwnerByName(victim.id)).toEqual(impostor);
    expect(await registry.getOwner({ id: victim.id })).toEqual(victim);
    await expect(registry.purgeOwner(victim.id)).rejects.toMatchObject({ kind: "ambiguous" });
  });

  test("report all invalid fields at once, and leave a transaction usable", async () => {
    await registry.createOwner({ name: "first", displayName: "First" });
    await db.query("BEGIN");
    const call = registry.createOwner({ name: "first", displayName: "First", state: "x", age: 1 });
    expect(await problemsOf(call)).toEqual({
      name: "taken",
      displayName: "taken",
      state: "invalid_field",
      age: "invalid_field",
    });
    expect((await db.query("COMMIT")).command).toBe("COMMIT");
    expect(await problemsOf(registry.createOwner({ name: "First" }))).toEqual({
      displayName: "taken",
    });
    await expect(registry.createOwner({})).rejects.toThrow(
      "Cannot create the owner:\nname: is required",
    );
    const second = await registry.createOwner({ name: "second" });
    const update = registry.updateOwner(second, { name: "first", displayName: null });
    expect(await problemsOf(update)).toEqual({ name: "taken", displayName: "invalid_field" });
  });

  test("report a name lost in a race by its path", async () => {
    const create = (session) => createRegistry(session).createOwner({ name: "raced" });
    expect(await problemsOf(overlap(create, create))).toEqual({ name: "taken" });
  });

  test("are ensured once in a race", async () => {
    const ensure = (session) => ensureOwner(session, "ensured");
    expect(await overlap(ensure, ensure)).toEqual(await registry.getOwnerByName("ensured"));
    expect(await problemsOf(ensureOwner(db, ""))).toEqual({ name: "invalid_field" });
  });

  test("refuse a change through a record that is out of date", async () => {
    const read = await registry.createOwner({ name: "edited", state: "purge_eligible" });
    expect(await registry.updateOwner(read, { name: "edited" })).toEqual(read);
    expect(await registry.updateOwner(read, {})).toEqual(read);
    const updated = await registry.updateOwner(read, { displayName: "Edited" });
    expect(updated).toMatchObject({ displayName: "Edited", rowVersion: 2 });

    const stale = { kind: "stale_record", class: "conflict" };
    await expect(registry.updateOwner(read, { name: "lost" })).rejects.toMatchObject(stale);
    await expect(registry.purgeOwner(read)).rejects.toMatchObject(stale);
    const rename = (name) => (session) => createRegistry(session).updateOwner(updated, { name });
    await expect(overlap(rename("won"), rename("lost"))).rejects.toMatchObject(stale);

    await registry.purgeOwner("won");
    await expect(registry.purgeOwner(updated)).rejects.toMatchObject(stale);
    await expect(registry.purgeOwner("won")).rejects.toMatchObject({ kind: "not_found" });
  });

  test("are purged only when eligible and without instances, and keep a history", async () => {
    const { owner, add } = await newApplication();
    const instance = await add({ state: "purge_eligible" });
    await expect(registry.purgeOwner(owner)).rejects.toMatchObject({ kind: "not_purge_eligible" });
    await setOwnerState(db, owner, "purge_eligible", { reason: "left" });
    await expect(registry.purgeOwner(owner)).rejects.toMatchObject({ kind: "in_use" });

    const role = database.roles.appusr;
    expect(await registry.listOwnerStateChanges(owner)).toEqual([
      { from: null, to: "active", reason: null, role, at: expect.any(Date) },
      { from: "active", to: "purge_eligible", reason: "left", role, at: expect.any(Date) },
    ]);
    expect(namesOf(await registry.listOwners({ state: "purge_eligible" }))).toEqual([owner]);
    await deleteInstance(db, instance);
    await registry.purgeOwner(owner);
    expect(await registry.ownerExists(owner)).toBe(false);
  });
});

describe("states", () => {
  test("are found by name and by default", async () => {
    const suspended = await registry.getOwnerStateByName("owner_states_sysdef_suspended");
    expect(suspended).toMatchObject({ state: "suspended", isDefault: false });
    expect(await registry.getOwnerStateDefault("suspended")).toEqual(suspended);
    expect(await registry.getOwnerStateByName("instance_states_sysdef_active")).toBeNull();
    expect(await registry.getInstanceStateByName("missing")).toBeNull();
    expect((await registry.getInstanceStateDefault()).state).toBe("uninitialized");

    const ids = await registry.getDefaultInstanceStateIds();
    expect(Object.keys(ids).sort()).toEqual([...INSTANCE_STATES].sort());
    expect((await registry.getInstanceStateDefault("failed")).id).toBe(ids.failed);
    expect((await registry.getInstanceStateByName("active")).id).toBe(ids.active);
  });

  test("can be an item of the user's own, which counts as its functional type", async () => {
    await database.owner.query(`
      INSERT INTO ms_syst_data.syst_enum_items
        (internal_name, display_name, external_name, enum_id, functional_type_id)
      SELECT 'trial', 'Trial', 'Trial', enum_id, id FROM ms_syst_data.syst_enum_functional_types
      WHERE internal_name = 'instance_states_active'`);
    const trial = await registry.getInstanceStateByName("trial");
    const { application, add } = await newApplication();
    const instance = await registry.setInstanceState(await add(), trial);
    expect(instance).toMatchObject({ state: "active", stateId: trial.id });
    const active = await registry.listInstances({ application, state: "active" });
    expect(active.items).toEqual([instance]);
  });
});

describe("instances", () => {
  test("name their related records, and hide their code", async () => {
    const { application, owner, type, add } = await newApplication();
    const parent = await add({ name: "live" });
    const child = await add({ name: "sandbox", parent: "live", displayName: "Sandbox" });
    expect(child).toEqual({
      id: await registry.getInstanceIdByName("sandbox"),
      name: "sandbox",
      displayName: "Sandbox",
      server: "eu1",
      rowVersion: 1,
      application,
      applicationId: await registry.getApplicationIdByName(application),
      owner,
      ownerId: await registry.getOwnerIdByName(owner),
      type,
      typeId: (await registry.getInstanceTypeByName(type)).id,
      state: "uninitialized",
      stateId: (await registry.getInstanceStateDefault()).id,
      parent: "live",
      parentId: parent.id,
      createdAt: expect.any(Date),
      updatedAt: expect.any(Date),
    });
    expect(await registry.getInstance(child.id)).toEqual(child);
    await expect(registry.getInstance("missing")).rejects.toMatchObject({ kind: "not_found" });
    await expect(registry.getInstanceByName("x")).rejects.toMatchObject({ kind: "not_found" });
  });

  test("take any text as a name", async () => {
    const { add } = await newApplication();
    const long = Array.from({ length: 500 }, (_, i) => String.fromCodePoint(0x20000 + i * 37));
    for (const name of ["a", "A", " ", "'; DROP TABLE x; --", "é\n%", long.join("")]) {
      await add({ name });
      expect(await registry.getInstanceByName(name)).toMatchObject({ name, displayName: name });
    }
    for (const name of ["", "a\0", "\ud800", "x".repeat(501), 7]) {
      expect(await problemsOf(add({ name }))).toEqual({ name: "invalid_field" });
    }
  });

  test("report unknown references and an unsupported type with the other problems", async () => {
    const { add } = await newApplication();
    const other = await newApplication();
    const { name } = await other.add();
    const call = add({ name, owner: "nobody", parent: "none", type: other.type, server: "" });
    expect(await problemsOf(call)).toEqual({
      name: "taken",
      owner: "unknown_reference",
      parent: "unknown_reference",
      type: "invalid_field",
      server: "invalid_field",
    });
    const missing = Object.keys(await problemsOf(createInstance(db, {})));
    expect(missing).toEqual(["name", "type", "application", "owner", "server"]);
    const update = registry.updateInstance(name, { name: "new", displayName: "" });
    expect(await problemsOf(update)).toEqual({
      name: "invalid_field",
      displayName: "invalid_field",
    });
    expect((await registry.updateInstance(name, { displayName: "Ok" })).displayName).toBe("Ok");
  });

  test("change state in sets, and keep each change with its own reason", async () => {
    const { add } = await newApplication();
    const [a, b, c] = [await add(), await add({ state: "failed" }), await add({ state: "active" })];
    const ids = [a.id, b.id, c.id];
    await db.query("BEGIN");
    const options = { from: ["uninitialized", "active"], reason: "it's up" };
    expect(await setInstanceStates(db, ids, "active", options)).toEqual([a.id]);
    expect(await setInstanceStates(db, ids, "failed", { from: [] })).toEqual([]);
    expect((await setInstanceStates(db, ids, "suspended")).sort()).toEqual(ids.toSorted());
    await registry.setInstanceState(a.name, "inactive", { reason: "unpaid" });
    await registry.setInstanceState(a.name, "inactive", { reason: "no change" });
    await db.query("COMMIT");

    const history = await registry.listInstanceStateChanges(a.name);
    expect(history.map(({ from, to, reason }) => [from, to, reason])).toEqual([
      [null, "uninitialized", null],
      ["uninitialized", "active", "it's up"],
      ["active", "suspended", null],
      ["suspended", "inactive", "unpaid"],
    ]);
    await expect(registry.setInstanceState(a, "active")).rejects.toMatchObject({
      kind: "stale_record",
    });
    expect(await problemsOf(setInstanceStates(db, ids, "up", { from: ["down"] }))).toEqual({
      state: "invalid_field",
      from: "invalid_field",
    });
  });

  test("are claimed by only one of two racing state changes", async () => {
    const { id } = await (await newApplication()).add();
    const claim = (state) => (session) =>
      setInstanceStates(session, [id], state, { from: ["uninitialized"] });
    expect(await overlap(claim("initializing"), claim("failed"))).toEqual([]);
  });

  test("are deleted only when purge-eligible, and their children stay", async () => {
    const { add } = await newApplication();
    const parent = await add();
    const child = await add({ parent });
    await expect(deleteInstance(db, parent)).rejects.toMatchObject({ kind: "not_purge_eligible" });
    await deleteInstance(db, await registry.setInstanceState(parent, "purge_eligible"));
    await expect(registry.getInstance(parent.id)).rejects.toMatchObject({ kind: "not_found" });
    expect((await registry.getInstance(child.id)).parent).toBeNull();
  });

  test("are listed by each filter", async () => {
    const { application, owner, type, add } = await newApplication();
    await add({ name: "f_1" });
    await add({ name: "fx2", parent: "f_1", server: "us1", state: "migrating" });
    const list = async (filter) => namesOf(await registry.listInstances(filter));
    for (const filter of [{ application }, { owner }, { type }]) {
      expect(await list(filter)).toEqual(["f_1", "fx2"]);
    }
    expect(await list({ namePrefix: "f_" })).toEqual(["f_1"]);
    expect(await list({ owner, parent: null })).toEqual(["f_1"]);
    expect(await list({ parent: "f_1" })).toEqual(["fx2"]);
    expect(await list({ server: "us1" })).toEqual(["fx2"]);
    expect(await list({ owner, state: ["migrating", "failed"] })).toEqual(["fx2"]);
    expect(await problemsOf(list({ owner: "nobody", limit: 0, after: "x", onwer: "a" }))).toEqual({
      owner: "unknown_reference",
      limit: "invalid_field",
      after: "invalid_field",
      onwer: "invalid_field",
    });
  });

  test("are paged without gaps or repeats while others come and go", async () => {
    const { owner, add } = await newApplication();
    for (const name of ["p4", "p2", "p5", "p3"]) await add({ name, state: "purge_eligible" });
    const first = await registry.listInstances({ owner, limit: 2, after: null });
    await add({ name: "p1" });
    await deleteInstance(db, "p3");
    const second = await registry.listInstances({ owner, limit: 2, after: first.next });
    expect([...namesOf(first), ...namesOf(second)]).toEqual(["p2", "p3", "p4", "p5"]);
    expect(second.next).toBeNull();
    expect(await problemsOf(registry.listOwners({ after: first.next }))).toEqual({
      after: "invalid_field",
    });
  });
});
