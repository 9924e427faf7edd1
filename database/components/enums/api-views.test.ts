import { describe, expect, test } from "vitest";
import { raised, value } from "../assertions.test-support.ts";
import { enumDatabase } from "./enums.test-support.ts";

const { owner, appusr, roles, connect, createEnum, idOf } = await enumDatabase();
const TYPES = "syst_enum_functional_types";
const KINDS = {
  closed: { syst_defined: true, user_maintainable: false },
  open: { syst_defined: true, user_maintainable: true },
  user: { syst_defined: false, user_maintainable: true },
};

/** Tries a new value in each column of a record, and lists the columns that took theirs. */
async function writableColumns(view, name, more = {}) {
  const where = `WHERE internal_name = '${name}'`;
  const { rows, fields } = await appusr.query(`SELECT * FROM ms_syst.${view} ${where}`);
  const writable = [];
  for (const { name: field, dataTypeID } of fields.filter((f) => !f.name.startsWith("diag_"))) {
    const samples = { 16: !rows[0][field], 23: 50, 25: "new", 3802: { new: 1 } };
    const sample = more[field] ?? samples[dataTypeID] ?? crypto.randomUUID();
    await appusr.query("BEGIN");
    const update = value(
      appusr,
      `UPDATE ms_syst.${view} SET ${field} = $1 ${where} RETURNING ${field}`,
      [sample],
    );
    const [outcome] = await Promise.allSettled([update]);
    await appusr.query("ROLLBACK");
    if (outcome.status === "fulfilled") {
      expect(outcome.value).toEqual(sample);
      writable.push(field);
    } else {
      expect(await raised(update, "PM003")).toMatchObject({ table: view, column: field });
    }
  }
  return writable.join(" ");
}

describe("what an update may change", () => {
  test.each([
    ["closed", "user_description default_user_options"],
    ["open", "display_name user_description default_user_options"],
    ["user", "internal_name display_name user_description default_user_options"],
  ])("in a %s enum", async (kind, columns) => {
    expect(await writableColumns("syst_enums", (await createEnum(KINDS[kind])).name)).toBe(columns);
  });

  test.each([
    ["closed", "user_description"],
    ["open", "display_name external_name user_description"],
    ["user", "internal_name display_name external_name user_description"],
  ])("in a functional type of a %s enum", async (kind, columns) => {
    const e = await createEnum(KINDS[kind], {}, ["x"]);
    expect(await writableColumns(TYPES, `${e.name}_x`)).toBe(columns);
  });

  const rest = "enum_default functional_type_default user_description sort_order user_options";
  test.each([
    ["closed", "closed", "user_description user_options"],
    ["closed", "open", rest],
    ["open", "closed", `display_name external_name ${rest}`],
    ["user", "open", `internal_name display_name external_name functional_type_id ${rest}`],
  ])("in a %s item of a %s enum", async (item, kind, columns) => {
    const a = { ...KINDS[item], functional_type_name: "x" };
    const e = await createEnum(KINDS[kind], { a }, ["x", "y"]);
    const functional_type_id = await idOf(TYPES, `${e.name}_y`);
    expect(await writableColumns("syst_enum_items", `${e.name}_a`, { functional_type_id })).toBe(
      columns,
    );
  });
});

test("a user builds an enum and deletes it, with its types and items", async () => {
  const { rows } = await appusr.query(
    `INSERT INTO ms_syst.syst_enums (internal_name, display_name, syst_defined, syst_description)
     VALUES ('mine', 'Mine', true, 'forged') RETURNING *`,
  );
  expect(rows[0]).toMatchObject({
    ...KINDS.user,
    syst_description: null,
    diag_role_created: roles.appusr,
  });

  const e = await createEnum(KINDS.user);
  const [x] = [await e.add("x", {}, TYPES), await e.add("y", {}, TYPES)];
  await e.add("a", { functional_type_id: x.id });
  await expect(e.remove("x", TYPES)).rejects.toMatchObject({ code: "23503" });
  expect((await e.remove("y", TYPES)).rowCount).toBe(1);
  const deleted = "DELETE FROM ms_syst.syst_enums WHERE id = $1 RETURNING internal_name";
  expect(await value(appusr, deleted, [e.id])).toBe(e.name);
  expect(await e.list()).toEqual([]);
  expect(await idOf(TYPES, `${e.name}_x`)).toBeUndefined();
});

test("an inserted item is user defined, whatever it claims", async () => {
  const e = await createEnum({ ...KINDS.open, default_user_options: { u: 1 } });
  expect(
    await e.add("a", { ...KINDS.closed, syst_options: { s: 1 }, diag_row_version: 9 }),
  ).toMatchObject({
    ...KINDS.user,
    syst_options: null,
    user_options: { u: 1 },
    enum_default: false,
    diag_row_version: "1",
  });
});

test("system-defined records cannot be added to or deleted", async () => {
  const items = {
    a: { functional_type_name: "x" },
    b: { ...KINDS.open, functional_type_name: "x" },
  };
  const [closed, open] = [
    await createEnum(KINDS.closed),
    await createEnum(KINDS.open, items, ["x", "y"]),
  ];
  const holder = await createEnum(KINDS.user, { a: KINDS.closed });
  await raised(closed.add("c"), "PM002");
  await raised(open.remove("a"), "PM002");
  await raised(open.add("z", {}, TYPES), "PM002");
  await raised(open.remove("y", TYPES), "PM002");
  for (const { id } of [closed, open, holder]) {
    await raised(appusr.query("DELETE FROM ms_syst.syst_enums WHERE id = $1", [id]), "PM002");
  }
  expect((await open.remove("b")).rowCount).toBe(1);
  expect(await open.list()).toEqual(["a1"]);
});

test("writing back the same values is allowed, and changes only the update count", async () => {
  const e = await createEnum(KINDS.closed, { a: {} });
  const { rows } = await e.set("a", "internal_name = internal_name, diag_row_version = 9");
  expect(rows[0]).toMatchObject({ diag_row_version: "1", diag_update_count: "1" });
});

test("an update keeps what another transaction changed in other columns", async () => {
  const e = await createEnum(KINDS.user, { a: {} });
  const first = await connect("appusr");
  await first.query(
    `BEGIN; UPDATE ms_syst.syst_enum_items SET external_name = 'first' WHERE enum_id = '${e.id}'`,
  );
  const waiting = e.set("a", "user_description = 'second'");
  const blocked = "SELECT cardinality(pg_blocking_pids($1))";
  await expect.poll(() => value(owner, blocked, [appusr.processID]), { timeout: 60_000 }).toBe(1);
  await first.query("COMMIT").finally(() => first.end());
  expect((await waiting).rows[0]).toMatchObject({
    external_name: "first",
    user_description: "second",
  });
});

test("the tables and initialize_enum are out of the application's reach", async () => {
  for (const sql of ["TABLE ms_syst_data.syst_enums", "CALL ms_syst_priv.initialize_enum('{}')"]) {
    await expect(appusr.query(sql)).rejects.toMatchObject({ code: "42501" });
  }
});
