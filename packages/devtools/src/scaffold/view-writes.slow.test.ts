import { toError } from "@msdb/errors";
import { deleteIfUnchanged, updateIfUnchanged } from "@msdb/registry";
import { drizzle } from "drizzle-orm/node-postgres";
import { bigint, integer, pgSchema, text, uuid } from "drizzle-orm/pg-core";
import type pg from "pg";
import { beforeAll, describe, expect, it } from "vitest";
import { serverProject } from "../../test/scaffold-project.ts";
import { queriesOn } from "../../test/scaffold-queries.ts";
import { scaffoldResource } from "../regenerate/index.ts";
import { scaffoldEnum, scaffoldTable } from "./index.ts";

const HANDWRITTEN = `
  CREATE SEQUENCE tickets;
  CREATE DOMAIN label AS text DEFAULT 'none';
  CREATE SCHEMA hidden;
  CREATE FUNCTION hidden.next_code() RETURNS text RETURN 'c' || nextval('public.tickets');
  REVOKE ALL ON FUNCTION hidden.next_code FROM PUBLIC;
  CREATE FUNCTION as_owner(sql text) RETURNS void LANGUAGE plpgsql SECURITY DEFINER
    SET search_path = pg_catalog, pg_temp AS $$ BEGIN EXECUTE sql; END $$;`;

const DECLARATIONS = {
  "shelf.toml": `name = "shelf"
    attributes.name = "text"
    attributes.version = { type = "integer", default = 7 }`,
  "doc.toml": `name = "doc"
    soft_delete = true
    attributes.status = { type = "text", default = "draft" }
    attributes.code = { type = "text", unique = true }
    attributes.weight = { type = "numeric", constraints = { min = 0 } }
    attributes.ratio = { type = "real", constraints = { min = 0 } }
    attributes.rank = { type = "integer", default = 3, read_only = true }
    belongs_to.shelf = { table = "shelf", required = true }
    belongs_to.home = { table = "shelf" }
    many_to_many.shelves = { table = "shelf" }
    calculations.loud = { sql = "upper(status)" }`,
  "page.toml": `name = "page"
    optimistic_lock = true
    attributes.body = "text"
    belongs_to.shelf = { table = "shelf", on_delete = "set_null" }`,
  "memo.toml": `name = "memo"
    optimistic_lock = ["destroy", "sign"]
    attributes.body = "text"
    update.sign = { accept = [], changes.body = "body || '!'" }
    update.edit = {}`,
};

let db: pg.Pool;
let lint: () => Promise<unknown>;
const { rows, row, read, insert, race } = queriesOn(() => db);
const fails = (work: Promise<unknown>, code: string) =>
  expect(work).rejects.toMatchObject({ code });

const shelf = () => insert("shelf", { name: "s" });
const doc = async (record = {}) => insert("doc", { shelf_id: (await shelf()).id, ...record });
const remove = (view: string, id: string) => rows(`DELETE FROM ms_appl.${view} WHERE id = $1`, id);

beforeAll(async () => {
  const project = await serverProject({ "1.0.0": HANDWRITTEN });
  const { cwd } = project;
  const table = (name: string, ...columns: string[]) => scaffoldTable({ cwd, name, columns });
  project.write(DECLARATIONS);
  await scaffoldResource({ cwd, files: Object.keys(DECLARATIONS) });
  await table(
    "ticket",
    "n=integer:default_sql=nextval('tickets')",
    "code=text:default_sql=hidden.next_code()",
    "by=text:default_sql=lower(current_user)",
    "serial=bigint:identity",
    "label=label:read_only",
  );
  await scaffoldEnum({ cwd, name: "kinds", labels: ["grain", "fruit"] });
  await table("farm", "id=integer:identity", "name=text:unique");
  const columns = ["name=text", "farm=ref:farm:by_name", "kind=enum:kinds:by_name:default=grain"];
  await scaffoldTable({ cwd, name: "crop", columns, withSource: true });
  lint = project.lint;
  db = await (await project.provision("writes"))("appusr");
  await rows("INSERT INTO ms_appl.farm (name) VALUES ('Hill'), ('Dale')");
  await rows("INSERT INTO ms_appl.source (name) VALUES ('crops.csv')");
});

it("writes sources in which lint finds nothing", async () => {
  expect(await lint()).toEqual({ findings: [] });
});

describe("an insert", () => {
  it("takes defaults from a sequence and a private routine, once each", async () => {
    const { role } = await row("SELECT current_user AS role");
    expect(await row("INSERT INTO ms_appl.ticket DEFAULT VALUES RETURNING *")).toMatchObject({
      n: 1,
      code: "c2",
      by: role,
      serial: "1",
      label: "none",
    });
    expect(await row("SELECT * FROM ms_appl.insert_ticket(p_n => NULL)")).toMatchObject({
      n: null,
      code: "c3",
      serial: "2",
    });
    await fails(insert("ticket", { serial: 9 }), "42501");
  });

  it("generates the id for an explicit NULL", async () => {
    expect((await insert("shelf", { id: null })).id).toMatch(/^[\da-f-]{36}$/);
  });

  it("works from Drizzle, which names every column", async () => {
    const docs = pgSchema("ms_appl").table("doc", {
      id: uuid(),
      shelf_id: uuid(),
      rank: integer(),
      loud: text(),
      diag_row_version: bigint({ mode: "number" }),
    });
    const values = { shelf_id: (await shelf()).id };
    expect(await drizzle(db).insert(docs).values(values).returning()).toMatchObject([
      { rank: 3, loud: "DRAFT", diag_row_version: 1 },
    ]);
    for (const record of [{ rank: 4 }, { loud: "x" }, { diag_row_version: 2 }]) {
      await fails(doc(record), "42501");
    }
  });

  it.each(["weight", "ratio"])("refuses NaN for the minimum of %s", async (column) => {
    await fails(doc({ [column]: "NaN" }), "23514");
  });
});

describe("a parent by its name", () => {
  const crop = (record = {}) => insert("crop", { source_name: "crops.csv", ...record });

  it("is given and shown, also for an enum and the source", async () => {
    const created = await crop({ farm_name: "Hill" });
    expect(created).toMatchObject({ farm_id: 1, kind_name: "grain", source_name: "crops.csv" });
    const update = (set: string) =>
      row(`UPDATE ms_appl.crop SET ${set} WHERE id = $1 RETURNING *`, created.id);
    expect(await update("farm_name = 'Dale', kind_name = 'fruit'")).toMatchObject({
      farm_id: 2,
      kind_name: "fruit",
    });
    expect(await update("farm_id = 1")).toMatchObject({ farm_name: "Hill" });
    expect(await update("farm_name = NULL")).toMatchObject({ farm_id: null });
  });

  it("must exist, and agree with the id", async () => {
    await expect(crop({ farm_name: "Moor" })).rejects.toMatchObject({
      code: "P0002",
      message: "No record of farm has name 'Moor'.",
    });
    await fails(crop({ farm_name: "Hill", farm_id: 2 }), "22023");
    await fails(crop({ source_name: null }), "23502");
  });

  it("works in the insert and update functions", async () => {
    const { id } = await row(
      "SELECT * FROM ms_appl.insert_crop(p_name => 'rye', p_farm_name => 'Hill', p_source_name => 'crops.csv')",
    );
    const update = (given: string) => row(`SELECT * FROM ms_appl.update_crop($1, ${given})`, id);
    expect(await update("p_farm_name => 'Dale'")).toMatchObject({ name: "rye", farm_id: 2 });
    expect(await update("p_set_null => '{farm_id}'")).toMatchObject({
      name: "rye",
      farm_name: null,
    });
    await fails(update("p_set_null => '{nmae}'"), "22023");
    await fails(rows("SELECT ms_appl.update_crop(gen_random_uuid())"), "P0002");
  });
});

describe("a soft delete", () => {
  it("spares a row that another transaction has changed", async () => {
    const { id } = await doc();
    const first = "UPDATE ms_appl.doc SET status = 'final' WHERE id = $1";
    const second = "DELETE FROM ms_appl.doc WHERE id = $1 AND status = 'draft'";
    expect(await race(first, second, id)).toMatchObject({ code: "40001" });
    expect(await read("doc", id)).toMatchObject({ status: "final" });
  });

  it("hides the record's links until it is restored", async () => {
    const { id, shelf_id } = await doc();
    const link = await insert("doc_shelves", { doc_id: id, shelf_id });
    await remove("doc", id);
    expect(await read("doc_shelves", link.id)).toBeUndefined();
    await fails(insert("doc_shelves", { doc_id: id, shelf_id: (await shelf()).id }), "23503");
    await rows("SELECT ms_appl.restore_doc($1)", id);
    expect(await read("doc_shelves", link.id)).toEqual(link);
  });

  it("can be listed and purged, and restores no duplicate", async () => {
    const { id } = await doc({ code: "x" });
    await fails(rows("SELECT ms_appl.purge_doc($1)", id), "P0002");
    await remove("doc", id);
    expect(await read("doc_deleted", id)).toMatchObject({
      code: "x",
      deleted_at: expect.any(Date),
    });
    await doc({ code: "x" });
    await fails(rows("SELECT ms_appl.restore_doc($1)", id), "23505");
    await rows("SELECT ms_appl.purge_doc($1)", id);
    expect(await read("doc_deleted", id)).toBeUndefined();
  });

  it("no longer blocks the delete of a parent", async () => {
    const { id, shelf_id, home_id } = await doc({ home_id: (await shelf()).id });
    await fails(remove("shelf", home_id), "23503");
    await remove("doc", id);
    await remove("shelf", home_id);
    expect(await read("doc_deleted", id)).toMatchObject({ home_id: null });
    await remove("shelf", shelf_id);
    expect(await read("doc_deleted", id)).toBeUndefined();
  });
});

describe("an optimistic lock", () => {
  const write = (id: string, version: number) =>
    rows("UPDATE ms_appl.page SET body = 'mine', version = $2 + 1 WHERE id = $1", id, version);

  it("counts a backfill and an ON DELETE SET NULL", async () => {
    const { id, shelf_id } = await insert("page", { shelf_id: (await shelf()).id });
    await rows("SELECT as_owner('UPDATE ms_appl_data.page SET body = ''filled''')");
    await fails(write(id, 1), "PM401");
    await remove("shelf", shelf_id);
    await fails(write(id, 2), "PM401");
    await write(id, 3);
    expect(await read("page", id)).toMatchObject({ body: "mine", version: 4 });
  });

  it("makes a stale call a conflict", async () => {
    const { id } = await insert("page", { body: "a" });
    await rows("SELECT ms_appl.update_page($1, 1, 'b')", id);
    await fails(rows("SELECT ms_appl.update_page($1, 1, 'c')", id), "PM401");
    const stale = await rows("SELECT ms_appl.delete_page($1, 1)", id).catch(toError);
    expect(stale).toMatchObject({ class: "conflict", context: { sqlstate: "PM401" } });
    await rows("SELECT ms_appl.delete_page($1, 2)", id);
    expect(await read("page", id)).toBeUndefined();
  });

  it("covers only the chosen actions", async () => {
    const { id } = await insert("memo", { body: "a" });
    await rows("UPDATE ms_appl.memo SET body = 'b' WHERE id = $1", id);
    await rows("SELECT ms_appl.edit_memo($1, 'c')", id);
    await fails(rows("SELECT ms_appl.sign_memo($1, 2)", id), "PM401");
    expect(await row("SELECT * FROM ms_appl.sign_memo($1, 3)", id)).toMatchObject({
      body: "c!",
      version: 4,
    });
    await fails(rows("SELECT ms_appl.delete_memo($1, 3)", id), "PM401");
  });
});

describe.each([
  ["shelf", "name", "", 7],
  ["page", "body", ", version = version + 1", 2],
])("updateIfUnchanged and deleteIfUnchanged on %s", (name, column, lock, version) => {
  const view = ["ms_appl", name] as const;
  const stale = { kind: "stale_record", class: "conflict" };

  it("writes an unchanged row, also with no changes", async () => {
    const record = await insert(name, { [column]: "a" });
    expect(await updateIfUnchanged(db, view, record, {})).toEqual(record);
    const updated = await updateIfUnchanged(db, view, record, { [column]: "b" });
    expect(updated).toMatchObject({ [column]: "b", version });
    await expect(updateIfUnchanged(db, view, record, {})).rejects.toMatchObject(stale);
    await deleteIfUnchanged(db, view, updated);
  });

  it.each([
    (record) => updateIfUnchanged(db, view, record, { [column]: "lost" }),
    (record) => updateIfUnchanged(db, view, record, {}),
    (record) => deleteIfUnchanged(db, view, record),
  ])("reports a lost race as stale (%#)", async (second) => {
    const record = await insert(name, { [column]: "a" });
    const first = `UPDATE ms_appl.${name} SET ${column} = 'won'${lock} WHERE id = $1`;
    expect(await race(first, () => second(record), record.id)).toMatchObject(stale);
    expect(await read(name, record.id)).toMatchObject({ [column]: "won" });
  });
});
