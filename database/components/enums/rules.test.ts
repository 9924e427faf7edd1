import { describe, expect, test } from "vitest";
import { raised, value } from "../assertions.test-support.ts";
import { enumDatabase, names } from "./enums.test-support.ts";

const { owner, appusr, roles, connect, initialize, createEnum, idOf } = await enumDatabase();
const OPEN = { user_maintainable: true };
const TYPES = "syst_enum_functional_types";

describe("initialize_enum", () => {
  const read = (view, name) =>
    value(appusr, `SELECT to_jsonb(v) FROM ms_syst.${view} v WHERE internal_name = $1`, [name]);

  test("stores every field, and fills in the rest", async () => {
    const described = { syst_description: "It's S", user_description: "U" };
    const colors = {
      ...names("colors"),
      ...described,
      default_syst_options: { s: 1 },
      default_user_options: { u: 1 },
    };
    const warm = { ...names("warm"), ...described, external_name: "Warm" };
    const red = {
      ...names("red"),
      ...described,
      external_name: "Red",
      enum_default: true,
      functional_type_default: true,
      syst_defined: true,
      user_maintainable: true,
      syst_options: [1],
      user_options: [2],
    };
    await initialize({
      ...colors,
      functional_types: [warm],
      enum_items: [red, names("amber")].map((item) => ({ ...item, functional_type_name: "warm" })),
    });
    const enum_id = await idOf("syst_enums", "colors");
    const links = { enum_id, functional_type_id: await idOf(TYPES, "warm") };
    const closed = { syst_defined: true, user_maintainable: false };
    expect(await read("syst_enums", "colors")).toMatchObject({ ...colors, ...closed });
    expect(await read(TYPES, "warm")).toMatchObject({ ...warm, enum_id });
    expect(await read("syst_enum_items", "red")).toMatchObject({ ...red, ...links, sort_order: 1 });
    expect(await read("syst_enum_items", "amber")).toMatchObject({
      ...links,
      ...closed,
      external_name: "AMBER",
      sort_order: 2,
      enum_default: false,
      functional_type_default: false,
      syst_options: { s: 1 },
      user_options: { u: 1 },
    });
  });

  test("the lists are optional", async () => {
    await initialize({ ...names("empty"), syst_defined: false, enum_items: null });
    expect(await read("syst_enums", "empty")).toMatchObject({ syst_defined: false, ...OPEN });
  });

  const bad = names("bad");
  test.each([
    [null, "it must be an object"],
    [{ display_name: "x" }, "internal_name is missing"],
    [{ ...bad, items: [] }, "items is not a known key"],
    [{ ...bad, enum_items: {} }, "enum_items must be a list"],
    [
      { ...bad, functional_types: [{ internal_name: "t" }] },
      "'t' of 'bad': display_name is missing",
    ],
    [
      { ...bad, enum_items: [{ ...bad, functional_type_name: "warm" }] },
      "which 'bad' does not have",
    ],
  ])("refuses %j", async (definition, message) => {
    expect((await raised(initialize(definition), "22023")).message).toContain(message);
    expect(await idOf("syst_enums", "bad")).toBeUndefined();
  });

  test("refuses a name that is taken", async () => {
    const { name } = await createEnum();
    await expect(initialize(names(name))).rejects.toMatchObject({ code: "23505" });
  });
});

describe("sort order", () => {
  test("an item goes last, or before the one that holds its place", async () => {
    const [e, other] = [await createEnum(OPEN, { a: {}, b: {} }), await createEnum({}, { a: {} })];
    await e.add("z", { sort_order: 10 });
    await e.add("c", { sort_order: 1 });
    expect((await e.add("y")).sort_order).toBe(11);
    expect(await e.list()).toEqual(["c1", "a2", "b3", "z10", "y11"]);
    await e.set("y", "sort_order = 2");
    expect(await e.list()).toEqual(["c1", "y2", "a3", "b4", "z10"]);
    await e.set("c", "sort_order = NULL");
    expect(await e.list()).toEqual(["y2", "a3", "b4", "z10", "c11"]);
    expect(await other.list()).toEqual(["a1"]);
  });

  test.each(["ms_syst", "ms_syst_data"])("one statement on %s can renumber all", async (schema) => {
    const e = await createEnum(OPEN, { a: {}, b: {}, c: {}, d: {} });
    const renumber = (to) =>
      owner.query(`UPDATE ${schema}.syst_enum_items SET sort_order = ${to} WHERE enum_id = $1`, [
        e.id,
      ]);
    await renumber("sort_order + 1");
    expect(await e.list()).toEqual(["a2", "b3", "c4", "d5"]);
    await renumber("6 - sort_order");
    expect(await e.list()).toEqual(["d1", "c2", "b3", "a4"]);
    await renumber("1");
    expect((await e.list()).map((item) => item[1])).toEqual(["1", "2", "3", "4"]);
  });
});

describe("defaults", () => {
  test("a new default clears the old one, in its enum only", async () => {
    const items = { a: { enum_default: true }, b: {} };
    const [e, other] = [await createEnum(OPEN, items), await createEnum(OPEN, items)];
    await e.add("c", { enum_default: true });
    expect(await e.list("enum_default")).toEqual(["c3"]);
    await e.set("b", "enum_default = true");
    expect(await e.list("enum_default")).toEqual(["b2"]);
    await e.set("b", "enum_default = false");
    expect(await e.list("enum_default")).toEqual([]);
    expect(await other.list("enum_default")).toEqual(["a1"]);
  });

  test("each functional type has its own default, also when an item changes type", async () => {
    const first = (type) => ({ functional_type_name: type, functional_type_default: true });
    const e = await createEnum(OPEN, { a: first("x"), b: first("y") }, ["x", "y"]);
    const [x, y] = [await idOf(TYPES, `${e.name}_x`), await idOf(TYPES, `${e.name}_y`)];
    await e.add("c", { functional_type_id: x, functional_type_default: true });
    expect(await e.list("functional_type_default")).toEqual(["b2", "c3"]);
    await e.set("c", `functional_type_id = '${y}'`);
    expect(await e.list("functional_type_default")).toEqual(["c3"]);
  });

  test.each(["ms_syst", "ms_syst_data"])(
    "a statement on %s that names several leaves one",
    async (schema) => {
      const e = await createEnum(OPEN, { a: {}, b: {}, c: {} });
      await owner.query(
        `UPDATE ${schema}.syst_enum_items SET enum_default = true WHERE enum_id = $1`,
        [e.id],
      );
      expect(await e.list("enum_default")).toHaveLength(1);
    },
  );

  test("an insert that ON CONFLICT skips changes no other item", async () => {
    const e = await createEnum(OPEN, { a: { enum_default: true }, b: {} });
    await owner.query(
      `INSERT INTO ms_syst_data.syst_enum_items
         (internal_name, display_name, external_name, enum_id, enum_default, sort_order)
       VALUES ($1, 'x', 'x', $2, true, 1) ON CONFLICT DO NOTHING`,
      [`${e.name}_b`, e.id],
    );
    expect(await e.list("enum_default")).toEqual(["a1"]);
  });

  test("concurrent inserts leave one default and distinct places", async () => {
    const e = await createEnum(OPEN);
    const second = await connect("appusr");
    await appusr.query("BEGIN");
    await e.add("a", { enum_default: true });
    const waiting = e.add("b", { enum_default: true }, undefined, second);
    const blocked = "SELECT cardinality(pg_blocking_pids($1))";
    await expect.poll(() => value(owner, blocked, [second.processID]), { timeout: 60_000 }).toBe(1);
    await appusr.query("COMMIT");
    await waiting;

    await second.query("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT");
    await e.add("c", { enum_default: true });
    const stale = e.add("d", { enum_default: true }, undefined, second).finally(() => second.end());
    await expect(stale).rejects.toMatchObject({ code: "40001" });
    expect(await e.list()).toEqual(["a1", "b2", "c3"]);
    expect(await e.list("enum_default")).toEqual(["c3"]);
  });
});

describe("functional types", () => {
  test("an item has a type of its own enum, exactly when that enum has types", async () => {
    const [typed, other, plain] = [
      await createEnum(OPEN, {}, ["x"]),
      await createEnum(OPEN, {}, ["x"]),
      await createEnum(OPEN),
    ];
    const own = { functional_type_id: await idOf(TYPES, `${typed.name}_x`) };
    expect(await typed.add("a", own)).toMatchObject(own);
    for (const attempt of [
      () => typed.add("b"),
      () => typed.set("a", "functional_type_id = NULL"),
      () => other.add("a", own),
      () => plain.add("a", own),
      () => plain.add("a", { functional_type_default: true }),
    ]) {
      expect((await raised(attempt(), "23514")).column).toBe("functional_type_id");
    }
  });

  test("an enum with untyped items takes no type", async () => {
    const e = await createEnum({ syst_defined: false }, { a: {} });
    await raised(e.add("x", {}, TYPES), "23514");
  });

  test.each([TYPES, "syst_enum_items"])("a row of %s stays in its enum", async (table) => {
    const [e, other] = [
      await createEnum({}, { a: { functional_type_name: "x" } }, ["x"]),
      await createEnum(),
    ];
    const move = `UPDATE ms_syst_data.${table} SET enum_id = $1 WHERE enum_id = $2`;
    expect((await raised(owner.query(move, [other.id, e.id]), "23514")).column).toBe("enum_id");
  });
});

describe("trig_a_iu_enum_item_check", () => {
  const createTable = (table, args) =>
    owner.query(`
      CREATE TABLE ms_appl_data.${table} ("State" uuid REFERENCES ms_syst_data.syst_enum_items, doc json);
      CREATE CONSTRAINT TRIGGER a50_trig_a_iu_state_check AFTER INSERT OR UPDATE ON ms_appl_data.${table}
        FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(${args});
      GRANT USAGE ON SCHEMA ms_appl_data TO ${roles.appusr};
      GRANT INSERT, UPDATE ON ms_appl_data.${table} TO ${roles.appusr}`);

  test("lets in NULL and the items of one enum", async () => {
    const [e, other] = [
      await createEnum({ syst_defined: false }, { a: {} }),
      await createEnum({}, { a: {} }),
    ];
    const [good, bad] = [
      await idOf("syst_enum_items", `${e.name}_a`),
      await idOf("syst_enum_items", `${other.name}_a`),
    ];
    await createTable("orders", `'${e.name}', 'State'`);
    const insert = (id) =>
      appusr.query("INSERT INTO ms_appl_data.orders VALUES ($1, $2)", [id, '"\\u0000"']);
    await insert(null);
    await insert(good);
    expect(await raised(insert(bad), "23503")).toMatchObject({
      table: "orders",
      column: "State",
      constraint: "a50_trig_a_iu_state_check",
      details: { parameters: { enum: e.name }, context: { item_id: bad } },
    });
    await raised(appusr.query(`UPDATE ms_appl_data.orders SET "State" = $1`, [bad]), "23503");
    await expect(e.remove("a")).rejects.toMatchObject({ code: "23503" });
  });

  test("a trigger that is set up wrongly lets nothing through", async () => {
    await createTable("no_column", "'e', 'state'");
    await createTable("no_arguments", "");
    const insert = (table) => appusr.query(`INSERT INTO ms_appl_data.${table} DEFAULT VALUES`);
    await expect(insert("no_column")).rejects.toMatchObject({ code: "42703" });
    await raised(insert("no_arguments"), "22023");
  });
});
