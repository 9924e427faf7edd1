import { describe, expect, test } from "vitest";
import { CONTEXTS, problemsOf, registryDatabase } from "../../test/registry-database.ts";
import {
  createRegistry,
  ensureInstanceType,
  ensureInstanceTypeApplication,
  syncApplication,
} from "../index.ts";

const { db, registry, newApplication, withSessions, overlap } = await registryDatabase();

const sizes = (page) => Object.fromEntries(page.items.map((c) => [c.context, c.poolSize]));
const instanceSizes = async (instance) => sizes(await registry.listInstanceContexts({ instance }));
const typeSizes = async (type) => sizes(await registry.listInstanceTypeContexts({ type }));

describe("applications and their contexts", () => {
  test("are created, read and updated", async () => {
    const shop = await registry.createApplication({ name: "shop", description: "Sells" });
    expect(await registry.getApplication("shop")).toEqual(shop);
    expect(await registry.getApplicationIdByName("shop")).toBe(shop.id);
    expect(await registry.getApplicationIdByName("missing")).toBeNull();
    const updated = await registry.updateApplication(shop, { displayName: "Shop" });
    expect(updated).toMatchObject({ name: "shop", displayName: "Shop", description: "Sells" });
    expect((await registry.listApplications({ namePrefix: "sh" })).items).toEqual([updated]);

    const user = await registry.createApplicationContext({ application: shop, name: "appusr" });
    const owner = await registry.createApplicationContext({
      application: "shop",
      name: "owner",
      owner: true,
    });
    expect(user).toMatchObject({ application: "shop", login: true, start: true, poolSize: 0 });
    expect(owner).toMatchObject({ owner: true, login: false, start: false });
    const { contexts } = await registry.getApplication(shop.id, { includeContexts: true });
    expect(contexts).toEqual([user, owner]);
    const page = await registry.listApplicationContexts({ application: "shop", limit: 1 });
    const rest = await registry.listApplicationContexts({ application: "shop", after: page.next });
    expect([page.items, rest.items]).toEqual([[user], [owner]]);

    const ref = { application: "shop", name: "appusr" };
    expect(await registry.updateApplicationContext(ref, { start: false })).toMatchObject({
      id: await registry.getApplicationContextIdByName("shop", "appusr"),
      start: false,
    });
    expect(await registry.getApplicationContextIdByName("missing", "appusr")).toBeNull();
  });

  test("have one owner context, which neither logs in nor starts", async () => {
    const { application, add } = await newApplication();
    const second = { application, name: "appusr", owner: true, login: true, start: true };
    expect(
      await problemsOf(registry.createApplicationContext({ ...second, poolSize: -1 })),
    ).toEqual({
      name: "taken",
      owner: "taken",
      login: "invalid_field",
      start: "invalid_field",
      poolSize: "invalid_field",
    });
    const start = { start: true };
    const refused = { start: "invalid_field" };
    const owner = { application, name: "owner" };
    expect(await problemsOf(registry.updateApplicationContext(owner, start))).toEqual(refused);
    const ofInstance = { instance: await add(), context: "owner" };
    expect(await problemsOf(registry.updateInstanceContext(ofInstance, start))).toEqual(refused);
  });

  test("pass a later context on to types and instances, and take it away again", async () => {
    const { application, type, add } = await newApplication();
    const [instance, unrelated] = [await add(), await (await newApplication()).add()];
    const context = await registry.createApplicationContext({
      application,
      name: "r",
      poolSize: 2,
    });
    expect(await typeSizes(type)).toEqual({ owner: 0, appusr: 10, r: 2 });
    expect(await instanceSizes(instance)).toEqual({ owner: 0, appusr: 10, r: 2 });
    expect(await instanceSizes(unrelated)).toEqual({ owner: 0, appusr: 10 });

    expect(await registry.deleteApplicationContext(context.id)).toBe("deleted");
    expect(await registry.deleteApplicationContext(context.id)).toBe("not_found");
    expect(await instanceSizes(instance)).toEqual({ owner: 0, appusr: 10 });
  });

  test("lose no context when it and an instance are created at the same time", async () => {
    const { application, add } = await newApplication();
    const addContext = (name) => (session) =>
      createRegistry(session).createApplicationContext({ application, name });
    await overlap(addContext("a"), (session) => add({ name: "after" }, session));
    await overlap((session) => add({ name: "before" }, session), addContext("b"));
    for (const instance of ["before", "after"]) {
      expect(await instanceSizes(instance)).toEqual({ owner: 0, appusr: 10, a: 0, b: 0 });
    }
  });
});

describe("instance types", () => {
  test("have server pools, and at most one is the default", async () => {
    expect(await registry.getInstanceTypeDefault()).toBeNull();
    const big = await registry.createInstanceType({ name: "big", isDefault: true });
    expect(big).toMatchObject({ displayName: "big", externalName: "big", serverPools: [] });
    expect(await registry.getInstanceTypeDefault()).toEqual(big);

    await registry.createInstanceType({ name: "bigger", serverPools: ["a"], description: "More" });
    const bigger = await registry.updateInstanceType("bigger", {
      serverPools: ["b", "c"],
      isDefault: true,
    });
    expect(bigger).toMatchObject({ serverPools: ["b", "c"], description: "More" });
    const { items } = await registry.listInstanceTypes({ namePrefix: "big" });
    expect(items.map(({ isDefault }) => isDefault)).toEqual([false, true]);
    expect(
      await problemsOf(registry.createInstanceType({ name: "big", serverPools: "a" })),
    ).toEqual({ name: "taken", serverPools: "invalid_field" });
  });

  test("are deleted unless an instance has them, and states are not among them", async () => {
    const [used, unused] = [await newApplication(), await newApplication()];
    await used.add();
    await expect(registry.deleteInstanceType(used.type)).rejects.toMatchObject({ kind: "in_use" });
    await registry.deleteInstanceType(unused.type);
    expect(await registry.getInstanceTypeByName(unused.type)).toBeNull();
    await expect(registry.deleteInstanceType("owner_states_sysdef_active")).rejects.toMatchObject({
      kind: "not_found",
    });
  });

  test("give their pool sizes to new instances only", async () => {
    const { application, type, add } = await newApplication();
    const before = await add();
    const ref = { type, application, context: "appusr" };
    const context = await registry.updateInstanceTypeContext(ref, { poolSize: 30 });
    expect(context).toMatchObject({ ...ref, poolSize: 30, rowVersion: 2 });
    expect(await instanceSizes(await add())).toEqual({ owner: 0, appusr: 30 });
    expect(await instanceSizes(before)).toEqual({ owner: 0, appusr: 10 });
  });

  test("stop and start supporting an application", async () => {
    const { application, type, add } = await newApplication();
    const instance = await add();
    expect(await problemsOf(registry.createInstanceTypeApplication(type, application))).toEqual({
      application: "taken",
    });
    await registry.deleteInstanceTypeApplication({ type, application });
    expect(await typeSizes(type)).toEqual({});
    expect(await problemsOf(add())).toEqual({ type: "invalid_field" });
    await registry.createApplicationContext({ application, name: "late", poolSize: 1 });
    expect(await instanceSizes(instance)).toEqual({ owner: 0, appusr: 10, late: 1 });

    const pair = await registry.createInstanceTypeApplication(type, application);
    expect((await registry.listInstanceTypeApplications({ application })).items).toEqual([pair]);
    expect(await typeSizes(type)).toEqual({ owner: 0, appusr: 10, late: 1 });
  });

  test("are ensured once in a race, and so are their applications", async () => {
    const { application } = await newApplication();
    const type = (session) => ensureInstanceType(session, "raced");
    expect(await overlap(type, type)).toEqual(await registry.getInstanceTypeByName("raced"));
    const pair = (session) => ensureInstanceTypeApplication(session, "raced", application);
    expect(await overlap(pair, pair)).toMatchObject({ type: "raced", application });
    expect(await typeSizes("raced")).toEqual({ owner: 0, appusr: 10 });
  });
});

describe("syncApplication", () => {
  const [owner, appusr] = CONTEXTS;

  test("is safe in five sessions at once", async () => {
    await withSessions(5, async (sessions) => {
      for (const contexts of [[], CONTEXTS, [owner, { ...appusr, poolSize: 3 }]]) {
        await Promise.all(sessions.map((s) => syncApplication(s, { name: "blog", contexts })));
      }
    });
    const { contexts } = await registry.getApplication("blog", { includeContexts: true });
    expect(contexts).toMatchObject([
      { name: "appusr", poolSize: 3, start: true, rowVersion: 2 },
      { name: "owner", owner: true, start: false, rowVersion: 1 },
    ]);
  });

  test("reads once and writes nothing when nothing changed, and removes no context", async () => {
    const { application: name, type } = await newApplication();
    const statements = [];
    const watched = { query: (text, values) => statements.push(text) && db.query(text, values) };
    await db.query("BEGIN READ ONLY");
    expect(await syncApplication(watched, { name, contexts: CONTEXTS })).toBe(false);
    await db.query("COMMIT");
    expect(statements).toHaveLength(1);
    expect(await syncApplication(db, { name, contexts: [{ ...appusr, name: "api" }] })).toBe(true);
    expect(await typeSizes(type)).toEqual({ owner: 0, appusr: 10, api: 10 });
  });

  test("passes a new pool size on to whatever still had the old one", async () => {
    const { application, type, add } = await newApplication();
    const [plain, tuned] = [await add(), await add()];
    await registry.updateInstanceContext({ instance: tuned, context: "appusr" }, { poolSize: 4 });
    const large = await ensureInstanceType(db, "large");
    await registry.createInstanceTypeApplication(large, application);
    const ofLarge = { type: large, application, context: "appusr" };
    await registry.updateInstanceTypeContext(ofLarge, { poolSize: 50 });

    await syncApplication(db, { name: application, contexts: [{ ...appusr, poolSize: 20 }] });
    expect((await typeSizes(type)).appusr).toBe(20);
    expect((await typeSizes(large)).appusr).toBe(50);
    expect((await instanceSizes(plain)).appusr).toBe(20);
    expect((await instanceSizes(tuned)).appusr).toBe(4);
  });

  test("stops and starts instance contexts when login changes", async () => {
    const { application: name, add } = await newApplication();
    const instance = await add();
    for (const login of [false, true]) {
      await syncApplication(db, { name, contexts: [{ ...appusr, login }] });
      const { items } = await registry.listInstanceContexts({ instance, context: "appusr" });
      expect(items).toMatchObject([{ instance: instance.name, login, start: login }]);
    }
  });

  test("reports what is wrong by path", async () => {
    const { application: name } = await newApplication();
    const sync = (...contexts) => problemsOf(syncApplication(db, { name, contexts }));
    expect(await sync({ ...appusr, poolSize: 1.5 })).toEqual({
      "contexts.0.poolSize": "invalid_field",
    });
    expect(await sync(appusr, appusr, { ...owner, name: "boss", login: true })).toEqual({
      "contexts.1.name": "invalid_field",
      "contexts.2.login": "invalid_field",
      "contexts.2.owner": "invalid_field",
    });
  });
});
