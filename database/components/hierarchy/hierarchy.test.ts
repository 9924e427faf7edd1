import { afterAll, describe, expect, test } from "vitest";
import { componentDatabase } from "../../../test/support/components.ts";
import { uniqueName } from "../../../test/support/server.ts";
import { insertRow, untilBlocking } from "../rows.test-support.ts";

const HIERARCHIES = "ms_syst.syst_hierarchies";
const LEVELS = "ms_syst.syst_hierarchy_items";

const db = await componentDatabase(
  ["hierarchy"],
  `INSERT INTO ms_syst.syst_enum_items (internal_name, display_name, external_name, enum_id)
   SELECT name, name, name, id FROM ms_syst.syst_enums, unnest('{places,menus}'::text[]) AS name
   WHERE internal_name = 'hierarchy_types';
   CREATE TABLE ms_appl_data.nodes (
     hierarchy_id uuid REFERENCES ms_syst_data.syst_hierarchies,
     level_id uuid REFERENCES ms_syst_data.syst_hierarchy_items);
   GRANT USAGE ON SCHEMA ms_syst TO <%= ms_appusr %>;
   GRANT SELECT, INSERT, UPDATE, DELETE ON ${HIERARCHIES}, ${LEVELS} TO <%= ms_appusr %>`,
);
const enumItems = await db.owner.query("SELECT internal_name, id FROM ms_syst.syst_enum_items");
const ids = Object.fromEntries(
  enumItems.rows.map((row) => [row.internal_name.split("_").at(-1), row.id]),
);
afterAll(() => db.drop());

async function update(relation, { id }, changes, client = db.appusr) {
  const assignments = Object.keys(changes).map((column, i) => `${column} = $${i + 2}`);
  const { rows } = await client.query(
    `UPDATE ${relation} SET ${assignments} WHERE id = $1 RETURNING *`,
    [id, ...Object.values(changes)],
  );
  return rows[0];
}

const remove = (relation, { id }) => db.appusr.query(`DELETE FROM ${relation} WHERE id = $1`, [id]);
const names = (name = uniqueName()) => ({ internal_name: name, display_name: name });
const hierarchyRow = (fields) => ({ ...names(), hierarchy_type_id: ids.places, ...fields });
const create = (fields = {}) => insertRow(db.appusr, HIERARCHIES, hierarchyRow(fields));
const levelRow = ({ id }, name, fields) => ({
  ...names(),
  external_name: name,
  hierarchy_id: id,
  required: true,
  allow_leaf_nodes: true,
  ...fields,
});
const addLevel = (hierarchy, name, fields = {}, client = db.appusr) =>
  insertRow(client, LEVELS, levelRow(hierarchy, name, fields));
const setState = (hierarchy, state, client = db.appusr) =>
  update(HIERARCHIES, hierarchy, { hierarchy_state_id: ids[state] }, client);

async function levels({ id }) {
  const { rows } = await db.appusr.query(
    `SELECT * FROM ${LEVELS} WHERE hierarchy_id = $1 ORDER BY hierarchy_depth`,
    [id],
  );
  return rows.map((row) => `${row.external_name}${row.hierarchy_depth}`).join(" ");
}

async function expectError(promise, code, cause = "") {
  const error = await promise.catch((e) => e);
  expect(error).toMatchObject({ code, message: expect.stringContaining(cause) });
  expect(JSON.parse(error.detail)).toMatchObject({ sqlstate: code });
}

describe("hierarchies", () => {
  test("a new one is inactive, structured and user defined", async () => {
    expect(await create({ syst_defined: true, user_description: "Ours" })).toMatchObject({
      hierarchy_state_id: ids.inactive,
      structured: true,
      syst_defined: false,
      user_maintainable: true,
      user_description: "Ours",
      diag_role_created: db.roles.appusr,
    });
  });

  test("type and state come from their own enums", async () => {
    await expectError(create({ hierarchy_type_id: ids.active }), "23503");
    await expectError(create({ hierarchy_state_id: ids.places }), "23503");
    await expectError(setState(await create(), "places"), "23503");
  });

  test("an unstructured one has no levels, and is active without any", async () => {
    await expectError(addLevel(await create({ structured: false }), "a"), "PM106");
    const structured = await create();
    await addLevel(structured, "a");
    await expectError(update(HIERARCHIES, structured, { structured: false }), "PM106");
    const active = { structured: false, hierarchy_state_id: ids.active };
    expect(await create(active)).toMatchObject(active);
    await expectError(create({ ...active, structured: true }), "PM103");
  });

  test("deleting an inactive one deletes its levels", async () => {
    const hierarchy = await create();
    for (const name of "abc") await addLevel(hierarchy, name);
    expect(await remove(HIERARCHIES, hierarchy)).toMatchObject({ rowCount: 1 });
    expect(await levels(hierarchy)).toBe("");
  });
});

describe("depth", () => {
  test("a level goes to the bottom, or above the one whose depth it names", async () => {
    const [hierarchy, other] = [await create(), await create()];
    await addLevel(other, "z");
    await addLevel(hierarchy, "a");
    expect(await addLevel(hierarchy, "b")).toMatchObject({ hierarchy_depth: 2 });
    await addLevel(hierarchy, "c", { hierarchy_depth: 3 });
    await addLevel(hierarchy, "d", { hierarchy_depth: 2 });
    await addLevel(hierarchy, "e", { hierarchy_depth: 1 });
    expect(await levels(hierarchy)).toBe("e1 a2 d3 b4 c5");
    expect(await levels(other)).toBe("z1");
  });

  test("levels are built top down and taken apart bottom up", async () => {
    const hierarchy = await create();
    await expectError(addLevel(hierarchy, "a", { hierarchy_depth: 2 }), "PM104");
    await expectError(addLevel(hierarchy, "a", { hierarchy_depth: 0 }), "PM104");
    const [top, bottom] = [await addLevel(hierarchy, "a"), await addLevel(hierarchy, "b")];
    await expectError(remove(LEVELS, top), "PM104", bottom.internal_name);
    await remove(LEVELS, bottom);
    await remove(LEVELS, top);
    expect(await levels(hierarchy)).toBe("");
  });

  test("a level stays in its place", async () => {
    const level = await addLevel(await create(), "a");
    const elsewhere = { hierarchy_id: (await create()).id };
    await expectError(update(LEVELS, level, { hierarchy_depth: 2 }), "PM003");
    await expectError(update(LEVELS, level, elsewhere), "PM003");
    await expectError(
      update("ms_syst_data.syst_hierarchy_items", level, elsewhere, db.owner),
      "PM101",
    );
  });

  test("a seed that ON CONFLICT skips moves nothing", async () => {
    const hierarchy = await create();
    const { id } = await addLevel(hierarchy, "a");
    await db.owner.query(
      `INSERT INTO ms_syst_data.syst_hierarchy_items
       SELECT * FROM ${LEVELS} WHERE id = $1 ON CONFLICT (internal_name) DO NOTHING`,
      [id],
    );
    expect(await levels(hierarchy)).toBe("a1");
  });

  test("concurrent inserts all find a depth", async () => {
    const hierarchy = await create();
    const clients = await Promise.all([1, 2, 3].map(() => db.connect("appusr")));
    try {
      await Promise.all(
        clients.map(async (client) => {
          for (const depth of [null, 1, null]) {
            await addLevel(hierarchy, "", { hierarchy_depth: depth }, client);
          }
        }),
      );
    } finally {
      await Promise.all(clients.map((client) => client.end()));
    }
    expect(await levels(hierarchy)).toBe("1 2 3 4 5 6 7 8 9");
  });
});

describe("activation", () => {
  /** A word for each level: R is required, L allows leaf nodes, - is neither. */
  async function design(pattern) {
    const hierarchy = await create();
    const items = [];
    for (const word of pattern.match(/\S+/g) ?? []) {
      const flags = { required: word.includes("R"), allow_leaf_nodes: word.includes("L") };
      items.push(await addLevel(hierarchy, word, flags));
    }
    return { hierarchy, items };
  }

  test.each(["RL", "R RL", "RL R RL", "R RL L", "RL - -"])("%j is consistent", async (pattern) => {
    const { hierarchy } = await design(pattern);
    expect(await setState(hierarchy, "active")).toMatchObject({ hierarchy_state_id: ids.active });
  });

  test.each([
    ["", /needs a level/],
    ["L", /top level '\w+' must be required/],
    ["R - RL", /must be required, as one below it is/],
    ["RL R L", /must allow leaf nodes/],
    ["- R", /top level .*; the lowest required level/],
  ])("%j is refused", async (pattern, message) => {
    const { hierarchy } = await design(pattern);
    await expect(setState(hierarchy, "active")).rejects.toMatchObject({
      code: "PM103",
      message: expect.stringMatching(message),
    });
  });

  test("a gap that a migration left is refused", async () => {
    const { hierarchy, items } = await design("RL");
    await update("ms_syst_data.syst_hierarchy_items", items[0], { hierarchy_depth: 2 }, db.owner);
    await expectError(setState(hierarchy, "active"), "PM103", "no level at depth 1");
  });

  test("while active only names change; inactive again, it all may", async () => {
    const { hierarchy, items } = await design("RL L");
    const changes = [
      () => update(LEVELS, items[1], { required: true }),
      () => update(LEVELS, items[1], { allow_leaf_nodes: false }),
      () => remove(LEVELS, items[1]),
      () => addLevel(hierarchy, "new"),
      () => update(HIERARCHIES, hierarchy, { hierarchy_type_id: ids.menus }),
      () => remove(HIERARCHIES, hierarchy),
    ];
    await setState(hierarchy, "active");
    for (const change of changes) await expectError(change(), "PM102");
    await expectError(update(HIERARCHIES, hierarchy, { structured: false }), "PM102");
    const renamed = names();
    expect(await update(LEVELS, items[0], renamed)).toMatchObject(renamed);
    expect(await update(HIERARCHIES, hierarchy, renamed)).toMatchObject(renamed);
    await setState(hierarchy, "inactive");
    for (const change of changes) await change();
    expect(await levels(hierarchy)).toBe("");
  });

  test.each(["hierarchy_id", "level_id"])(
    "it stays active while a %s refers to it",
    async (key) => {
      const { hierarchy, items } = await design("RL");
      await setState(hierarchy, "active");
      const { id } = key === "level_id" ? items[0] : hierarchy;
      await insertRow(db.owner, "ms_appl_data.nodes", { [key]: id });
      await expectError(setState(hierarchy, "inactive"), "PM105");
      await db.owner.query("DELETE FROM ms_appl_data.nodes");
      expect(await setState(hierarchy, "inactive")).toMatchObject({
        hierarchy_state_id: ids.inactive,
      });
    },
  );

  test.each([
    ["READ COMMITTED", "PM103"],
    ["REPEATABLE READ", "40001"],
  ])("in %s it waits for a level in flight, and fails with %s", async (isolation, code) => {
    const { hierarchy } = await design("RL");
    const [adding, activating] = await Promise.all([db.connect("appusr"), db.connect("appusr")]);
    try {
      await adding.query("BEGIN");
      await addLevel(hierarchy, "R", { allow_leaf_nodes: false }, adding);
      await activating.query(`BEGIN ISOLATION LEVEL ${isolation}`);
      const outcome = setState(hierarchy, "active", activating).catch((error) => error);
      await untilBlocking(adding);
      await adding.query("COMMIT");
      expect(await outcome).toMatchObject({ code });
    } finally {
      await Promise.all([adding.end(), activating.end()]);
    }
  });
});

describe("system-defined hierarchies", () => {
  async function seed(maintainable) {
    const row = hierarchyRow({ syst_defined: true, user_maintainable: maintainable });
    const hierarchy = await insertRow(db.owner, "ms_syst_data.syst_hierarchies", row);
    const level = await insertRow(
      db.owner,
      "ms_syst_data.syst_hierarchy_items",
      levelRow(hierarchy, "a"),
    );
    return { hierarchy, level };
  }

  test("users only describe one that is not maintainable", async () => {
    const { hierarchy, level } = await seed(false);
    const note = { user_description: "Ours" };
    expect(await update(HIERARCHIES, hierarchy, note)).toMatchObject(note);
    await expectError(update(HIERARCHIES, hierarchy, { display_name: "x" }), "PM003");
    await expectError(setState(hierarchy, "active"), "PM003");
    await expectError(addLevel(hierarchy, "b"), "PM002");
    await expectError(update(LEVELS, level, { external_name: "b" }), "PM002");
    await expectError(remove(LEVELS, level), "PM002");
  });

  test("users shape a maintainable one, but its identity stays", async () => {
    const { hierarchy, level } = await seed(true);
    await update(LEVELS, level, { external_name: "x", required: false });
    await expectError(update(LEVELS, level, { internal_name: "x" }), "PM003");
    await remove(LEVELS, level);
    await addLevel(hierarchy, "b");
    expect(await levels(hierarchy)).toBe("b1");
    for (const change of [
      { internal_name: "x" },
      { hierarchy_type_id: ids.menus },
      { structured: false },
      { syst_defined: false },
    ]) {
      await expectError(update(HIERARCHIES, hierarchy, change), "PM003", Object.keys(change)[0]);
    }
    await expectError(remove(HIERARCHIES, hierarchy), "PM002");
    expect(await setState(hierarchy, "active")).toMatchObject({ hierarchy_state_id: ids.active });
  });
});
