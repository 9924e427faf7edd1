import type pg from "pg";
import { beforeAll, describe, expect, it } from "vitest";
import { AWKWARD, DECLARATIONS } from "../../test/scaffold-declarations.ts";
import { serverProject } from "../../test/scaffold-project.ts";
import { queriesOn } from "../../test/scaffold-queries.ts";
import { scaffoldResource } from "../regenerate/index.ts";
import { scaffoldEnum } from "./index.ts";

let project: Awaited<ReturnType<typeof serverProject>>;
let db: pg.Pool;
let serial = 0;

const { rows, row, read, insert, race } = queriesOn(() => db);

const author = () => insert("author", { name: `Author ${++serial}`, email: "a@example.com" });
const book = async (record = {}) =>
  insert("book", { title: `Book ${++serial}`, author_id: (await author()).id, ...record });

beforeAll(async () => {
  project = await serverProject();
  project.write(DECLARATIONS);
  await scaffoldEnum({ cwd: project.cwd, name: "genres", labels: ["Crime", "Sci-fi"] });
  await scaffoldResource({ cwd: project.cwd, files: Object.keys(DECLARATIONS) });
  db = await (await project.provision("library"))("appusr");
});

it("writes sources in which lint finds nothing", async () => {
  expect(await project.lint()).toEqual({ findings: [] });
});

describe("attributes", () => {
  it("fills in defaults, and keeps an explicit NULL", async () => {
    const { id, tomorrow } = await row(
      "SELECT ms_appl.get_genres_id('Sci-fi') AS id, current_date + 1 AS tomorrow",
    );
    expect(await book()).toMatchObject({
      pages: 100,
      price: "9.50",
      genre_id: id,
      added: tomorrow,
      motto: AWKWARD,
      extra: { a: [1] },
      words: ["a,b", "c"],
    });
    expect(await book({ pages: null })).toMatchObject({ pages: null });
  });

  it.each([
    [{ title: "a" }, "book_title_min_length_chk"],
    [{ title: "a".repeat(21) }, "book_title_max_length_chk"],
    [{ isbn: "12x" }, "book_isbn_match_chk"],
    [{ pages: 0, price: -1 }, "book_pages_min_chk"],
    [{ pages: 2001 }, "book_pages_max_chk"],
    [{ cover: "leather" }, "book_cover_one_of_chk"],
  ])("refuses %o", async (record, constraint) => {
    await expect(book(record)).rejects.toMatchObject({ code: "23514", constraint });
  });

  it("takes the values at the limits", async () => {
    const record = { title: "ab", isbn: "12", pages: 2000, cover: "soft" };
    expect(await book(record)).toMatchObject(record);
  });

  it("keeps read-only columns from being written", async () => {
    await expect(book({ added: "2020-01-01" })).rejects.toMatchObject({ code: "42501" });
    await expect(rows("UPDATE ms_appl.book SET added = now()")).rejects.toMatchObject({
      code: "42501",
    });
  });

  it("shows a private column neither in the view nor in an error", async () => {
    expect(await book()).not.toHaveProperty("secret");
    const error = await book({ title: null }).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: "23502", column: "title" });
    expect(JSON.stringify({ ...error, message: error.message })).not.toContain("hush");
  });

  it("stores descriptions as they were written", async () => {
    const comments = await row(
      `SELECT obj_description(attrelid, 'pg_class') AS view, col_description(attrelid, attnum) AS motto
       FROM pg_attribute WHERE attrelid = 'ms_appl.book'::regclass AND attname = 'motto'`,
    );
    expect(comments).toEqual({
      view: expect.stringContaining(AWKWARD),
      motto: expect.stringContaining(AWKWARD),
    });
  });
});

describe("identities and validations", () => {
  it("keeps an identity unique, with its message, and gets a record by it", async () => {
    const { id, author_id, title } = await book({ isbn: "77" });
    const message = "The author has used that title.";
    await expect(book({ author_id, title })).rejects.toMatchObject({ code: "23505", message });
    const sql = "SELECT ms_appl.get_book_id('77') AS a, ms_appl.get_book_id_by_title($1, $2) AS b";
    expect(await row(sql, author_id, title)).toEqual({ a: id, b: id });
  });

  it("checks inserts and updates, with the declared message", async () => {
    const failure = { code: "23514", constraint: "book_priced_chk", message: AWKWARD };
    await expect(book({ price: 500 })).rejects.toMatchObject(failure);
    const update = rows("UPDATE ms_appl.book SET price = 500 WHERE id = $1", (await book()).id);
    await expect(update).rejects.toMatchObject(failure);
  });

  it("counts the columns that are present", async () => {
    await expect(insert("author", { name: "Nobody" })).rejects.toMatchObject({ code: "23514" });
    await expect(insert("tag", { name: "x", code: 1 })).rejects.toMatchObject({ code: "23514" });
    await expect(insert("tag", { name: null })).rejects.toMatchObject({ code: "23514" });
    expect(await insert("author", { email: "e", phone: "p" })).toMatchObject({ phone: "p" });
  });
});

describe("relationships", () => {
  it("follows on_delete", async () => {
    const sequel = await book();
    const first = await book({ sequel_id: sequel.id });
    await rows("DELETE FROM ms_appl.author WHERE id = $1", sequel.author_id);
    expect(await read("book", sequel.id)).toBeUndefined();
    expect(await read("book", first.id)).toMatchObject({ sequel_id: null });
  });

  it("links and unlinks many to many, also within one table", async () => {
    const { id } = await book();
    const link = async (name: string) =>
      insert("book_tags", { book_id: id, tag_id: (await insert("tag", { name })).id });
    const [, { tag_id }] = [await link("a"), await link("b"), await link("c")];
    await expect(insert("book_tags", { book_id: id, tag_id })).rejects.toMatchObject({
      code: "23505",
    });
    await rows("DELETE FROM ms_appl.book_tags WHERE tag_id = $1", tag_id);
    expect(await read("book", id)).toMatchObject({ tag_names: ["c", "a"], has_similar: false });
    await insert("book_pairs", { book_id: id, related_book_id: (await book()).id });
    expect(await read("book", id)).toMatchObject({ has_similar: true });
  });

  it("aggregates the related records that are not deleted", async () => {
    const { id } = await author();
    for (const pages of [100, 300, 200, 900])
      await book({ author_id: id, pages, title: `p${pages}` });
    await book({ cover: "hard" });
    await rows("DELETE FROM ms_appl.book WHERE pages = 900");
    expect(await read("author", id)).toMatchObject({
      book_count: "3",
      long_books: "2",
      total: "600",
      least: 100,
      most: 300,
      mean: expect.stringMatching(/^200\.0+$/),
      longest: "p300",
    });
  });

  it("calculates from attributes and aggregates", async () => {
    const { id, name } = await author();
    const created = await book({ author_id: id, title: "Dune", pages: 50 });
    expect(created).toMatchObject({ label: `Dune by ${name}`, sheets: 25 });
  });
});

describe("actions", () => {
  it.each([
    "UPDATE ms_appl.tag SET name = 'x'",
    "DELETE FROM ms_appl.tag",
    "INSERT INTO ms_appl.report (body) VALUES ('x')",
    "SELECT body FROM ms_appl.inbox",
  ])("refuses %s", async (sql) => {
    await expect(rows(sql)).rejects.toMatchObject({ code: "42501" });
  });

  it("allows the declared ones", async () => {
    const { id } = await row("INSERT INTO ms_appl.inbox (body) VALUES ('x') RETURNING id");
    expect(await rows("DELETE FROM ms_appl.inbox WHERE id = $1 RETURNING id", id)).toEqual([
      { id },
    ]);
    expect(await rows("SELECT body FROM ms_appl.report")).toEqual([]);
    expect(await rows("DELETE FROM ms_appl.alert RETURNING id")).toEqual([]);
  });

  it("hides a softly deleted record and frees its identities, but keeps the row", async () => {
    const { id } = await book({ isbn: "404" });
    expect(await rows("DELETE FROM ms_appl.book WHERE id = $1 RETURNING id", id)).toEqual([{ id }]);
    expect(await read("book", id)).toBeUndefined();
    await expect(rows("SELECT ms_appl.get_book_id('404')")).rejects.toMatchObject({
      code: "P0002",
    });
    expect(await book({ isbn: "404" })).toMatchObject({ isbn: "404" });
    await expect(book({ id })).rejects.toMatchObject({ constraint: "book_pk" });
  });
});

describe("concurrent writes", () => {
  it("takes an update with the next version, and no other", async () => {
    const { id, version } = await author();
    const update =
      "UPDATE ms_appl.author SET phone = $2, version = $3 WHERE id = $1 RETURNING version";
    expect(await row(update, id, "first", version + 1)).toEqual({ version: 2 });
    await expect(row(update, id, "stale", version + 1)).rejects.toMatchObject({ code: "PM401" });
    const unversioned = rows("UPDATE ms_appl.author SET phone = 'x' WHERE id = $1", id);
    await expect(unversioned).rejects.toMatchObject({ code: "PM401" });
    expect(await read("author", id)).toMatchObject({ phone: "first" });
  });

  it.each([
    "UPDATE ms_appl.author SET version = 2 WHERE id = $1",
    "DELETE FROM ms_appl.author WHERE id = $1 AND version = 1",
  ])("refuses the loser of a race for a locked record: %s", async (second) => {
    const first = "UPDATE ms_appl.author SET version = 2 WHERE id = $1";
    expect(await race(first, second, (await author()).id)).toMatchObject({ code: "PM401" });
  });

  it("loses no update of a record without a lock", async () => {
    const sql = "UPDATE ms_appl.book SET pages = pages + 1 WHERE id = $1";
    expect(await race(sql, sql, (await book()).id)).toMatchObject({ code: "40001" });
  });

  it("updates a record once when a join finds it twice", async () => {
    const sql = `UPDATE ms_appl.book SET pages = 50 FROM generate_series(1, 2)
      WHERE id = $1 RETURNING pages`;
    expect(await rows(sql, (await book()).id)).toEqual([{ pages: 50 }]);
  });

  it("updates nothing when the record was deleted meanwhile", async () => {
    const update = "UPDATE ms_appl.book SET pages = 50 WHERE id = $1";
    const outcome = await race("DELETE FROM ms_appl.book WHERE id = $1", update, (await book()).id);
    expect(outcome).toMatchObject({ rowCount: 0 });
  });
});
