import type pg from "pg";
import { beforeAll, expect, it } from "vitest";
import { adminUrl, query } from "../../../../test/support/server.ts";
import { AWKWARD } from "../../test/scaffold-declarations.ts";
import { serverProject } from "../../test/scaffold-project.ts";
import { scaffoldEnum, scaffoldTable } from "./index.ts";

const LONG = "l".repeat(62);
const LABELS = [AWKWARD, "C", "C++", "麦", "+"];
const HANDWRITTEN = `
  CREATE DOMAIN code AS text CHECK (VALUE <> '');
  CREATE TABLE old_notes (n serial);
  ALTER TABLE old_notes ADD PRIMARY KEY (n);
  ALTER TABLE old_notes RENAME n TO "Number";
  ALTER TABLE old_notes RENAME TO "Notes";
  INSERT INTO "Notes" DEFAULT VALUES;`;

let project: Awaited<ReturnType<typeof serverProject>>;
let poolOf: (context: string) => Promise<pg.Pool>;
let keywords: string[];

const rows = async (sql: string, ...values: unknown[]) =>
  (await (await poolOf("appusr")).query(sql, values)).rows;

beforeAll(async () => {
  const config = (app: string) => `[application.${app}]
    extensions = ["citext"]
    contexts = { apiusr = false, reporting = {}, auditors = { login = false } }`;
  project = await serverProject({ "1.0.0": HANDWRITTEN }, { config });
  const { cwd } = project;
  const table = (name: string, ...columns: string[]) => scaffoldTable({ cwd, name, columns });
  const words = await query(adminUrl(), "SELECT word FROM pg_get_keywords()");
  keywords = [
    ...words.map(({ word }) => word),
    "loop",
    "while",
    "foreach",
    "found",
    "stored_",
    "tg_op",
  ];

  await table("farms", "name=text:required:unique");
  await scaffoldEnum({ cwd, name: "crop_kinds", labels: ["grain", "fruit"] });
  await table("crop", "name=text:required:unique", "farm=ref:farms", "kind=enum:crop_kinds");
  await project.release();
  await scaffoldEnum({
    cwd,
    name: "odd",
    labels: LABELS,
    default: "C",
    description: AWKWARD,
    userMaintainable: true,
  });
  await table(
    "order",
    "p_user=text",
    "note=ref:Notes",
    ...keywords.map((word) => `${word}=text${word === "user" ? ":unique" : ""}`),
  );
  await table(
    "new",
    "mail=public.citext:unique",
    "rank=smallint:unique",
    "code=code",
    "at=time:default=12:30",
  );
  await table(`${LONG}a`, `${"c".repeat(59)}a=enum:odd`, `${"c".repeat(59)}b=enum:odd:unique`);
  await table(`${LONG}b`, `${LONG}a=text:unique`, `${LONG}b=text:unique`);
  poolOf = await project.provision("farm");
});

it("writes sources in which lint finds nothing", async () => {
  expect(await project.lint()).toEqual({ findings: [] });
});

it("inserts, gets, updates and deletes through the view", async () => {
  const [farm] = await rows("INSERT INTO ms_appl.farms (name) VALUES ('Hill') RETURNING id");
  const [crop] = await rows(`INSERT INTO ms_appl.crop (name, farm_id, kind_id)
    VALUES ('rye', ms_appl.get_farms_id('Hill'), ms_appl.get_crop_kinds_id('grain')) RETURNING *`);
  expect(crop).toMatchObject({ name: "rye", farm_id: farm.id, diag_row_version: "1" });
  expect(await rows("SELECT ms_appl.get_crop_id('rye') AS id")).toEqual([{ id: crop.id }]);
  expect(
    await rows("UPDATE ms_appl.crop SET name = 'oat' RETURNING name, diag_row_version"),
  ).toEqual([{ name: "oat", diag_row_version: "2" }]);
  await expect(rows("DELETE FROM ms_appl.farms")).rejects.toMatchObject({ code: "23503" });
  expect(await rows("DELETE FROM ms_appl.crop RETURNING name")).toEqual([{ name: "oat" }]);
  await expect(rows("SELECT ms_appl.get_crop_id('oat')")).rejects.toMatchObject({
    code: "P0002",
    message: "No record of crop has name 'oat'.",
  });
});

it.each([
  ["INSERT INTO ms_appl.crop (name) VALUES (NULL)", "23502"],
  ["INSERT INTO ms_appl.crop (name) VALUES ('a'), ('a')", "23505"],
  ["INSERT INTO ms_appl.crop (name, farm_id) VALUES ('a', gen_random_uuid())", "23503"],
  ["INSERT INTO ms_appl.crop (name, kind_id) VALUES ('a', ms_appl.get_odd_id('C'))", "23503"],
  [
    "INSERT INTO ms_appl.crop (name) VALUES ('a'); UPDATE ms_appl.crop SET kind_id = ms_appl.get_odd_id('C')",
    "23503",
  ],
  ["SELECT ms_appl.get_crop_kinds_id('C')", "P0002"],
  ["UPDATE ms_appl.crop SET id = gen_random_uuid()", "42501"],
  ["SELECT FROM ms_appl_data.crop", "42501"],
])("refuses %s", async (sql, code) => {
  await expect(rows(sql)).rejects.toMatchObject({ code });
});

it("indexes the references", async () => {
  expect(
    await rows("SELECT indexname FROM pg_indexes WHERE tablename = 'crop' ORDER BY 1"),
  ).toEqual(
    ["crop_farm_id_idx", "crop_kind_id_idx", "crop_name_udx", "crop_pk"].map((indexname) => ({
      indexname,
    })),
  );
});

it("grants to the login contexts, and to no others", async () => {
  const grantees =
    await rows(`SELECT DISTINCT substring(grantee::regrole::text, '[a-z]+$') AS context
    FROM pg_class, aclexplode(relacl) WHERE oid = 'ms_appl.crop'::regclass ORDER BY 1`);
  expect(grantees.map(({ context }) => context)).toEqual(["appusr", "owner", "reporting"]);
});

it("keeps labels as text, in order, and lets users add to a maintainable enum", async () => {
  await rows(
    `INSERT INTO ms_syst.syst_enum_items (internal_name, display_name, external_name, enum_id)
    SELECT 'mine', 'Mine', 'Mine', id FROM ms_syst.syst_enums WHERE syst_description = $1`,
    AWKWARD,
  );
  const items = await rows(
    `SELECT external_name AS label, enum_default FROM ms_syst.syst_enum_items, unnest($1::text[]) wanted
     WHERE id = ms_appl.get_odd_id(wanted) ORDER BY sort_order`,
    [...LABELS, "Mine"],
  );
  expect(items).toEqual(
    [...LABELS, "Mine"].map((label) => ({ label, enum_default: label === "C" })),
  );
});

it("takes every keyword as a name, and refers to a handwritten table by its own key", async () => {
  const names = keywords.map((word) => `"${word}"`);
  const values = keywords.map((word) => `'${word}'`);
  await rows(`INSERT INTO ms_appl."order" (note_id, ${names}) VALUES (1, ${values})`);
  const [updated] = await rows(
    `UPDATE ms_appl."order" SET p_user = 'p' WHERE id = ms_appl.get_order_id('user') RETURNING *`,
  );
  expect(updated).toMatchObject({
    p_user: "p",
    note_id: 1,
    ...Object.fromEntries(keywords.map((word) => [word, word])),
  });
  await expect(rows(`UPDATE ms_appl."order" SET note_id = 2`)).rejects.toMatchObject({
    code: "23503",
  });
});

it("takes the types of extensions and of the project", async () => {
  await rows("INSERT INTO ms_appl.new (mail, rank) VALUES ('A@b.c', 1)");
  const sql = `UPDATE ms_appl.new SET code = $1
    WHERE id = ms_appl.get_new_id('a@B.c') AND id = ms_appl.get_new_id_by_rank(1) RETURNING at`;
  expect(await rows(sql, "x")).toEqual([{ at: "12:30:00" }]);
  await expect(rows(sql, "")).rejects.toMatchObject({ code: "23514" });
});

it("keeps the names apart that PostgreSQL would cut short", async () => {
  for (const column of ["a", "b"]) {
    const insert = `INSERT INTO ms_appl.${LONG}a (${"c".repeat(59)}${column}_id) VALUES `;
    await rows(`${insert} (ms_appl.get_odd_id('C'))`);
    await expect(rows(`${insert} (ms_appl.get_crop_kinds_id('grain'))`)).rejects.toMatchObject({
      code: "23503",
    });
  }
  const [{ id }] = await rows(
    `INSERT INTO ms_appl.${LONG}b (${LONG}a, ${LONG}b) VALUES ('x', 'x') RETURNING id`,
  );
  const getters = await rows(
    "SELECT proname FROM pg_proc WHERE proname ^@ 'get_lll' AND proargtypes[0] = 'text'::regtype",
  );
  expect(getters).toHaveLength(2);
  for (const { proname } of getters)
    expect(await rows(`SELECT ms_appl.${proname}('x') AS id`)).toEqual([{ id }]);
});
