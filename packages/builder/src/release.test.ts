import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeFiles } from "../../../test/support/folder.ts";
import { component, contentsOf, mistakesOf, PLANS, plan, project } from "../test/project.ts";
import { buildMigrations, compileMigrations, listPlans, releaseMigrations } from "./index.ts";

const FIRST = "shop.01.00.000.000000.000.sql";
const FIRST_PLAN = plan("1.0.0", ["table.sql", "function.sql"]);
const routine = (body) =>
  `CREATE OR REPLACE FUNCTION f() RETURNS text LANGUAGE plpgsql AS $$${body}$$;`;
const FILES = {
  [PLANS]: FIRST_PLAN,
  "table.sql": "CREATE TABLE t (a int DEFAULT -1);",
  "function.sql": routine("BEGIN RETURN 'one'; END"),
};

async function released(files = FILES) {
  const made = project(files);
  await buildMigrations(made.options);
  await releaseMigrations(made.options);
  return made;
}

test("release seals the drafts once, in a format that never changes", async () => {
  const { options, folder } = project(FILES);
  await buildMigrations(options);
  expect(await releaseMigrations(options)).toEqual({
    released: [{ type: "shop", version: "1.0.0", file: join(folder, FIRST) }],
  });
  expect(await releaseMigrations(options)).toEqual({ released: [] });
  expect(contentsOf(folder)["released.toml"]).toMatchInlineSnapshot(`
    "# Written by \`msdb release\`. Commit it with the migrations that it lists.
    format = 1

    [[migration]]
    version = "1.0.0"
    checksum = "sha256:cd6435f5cecd8f9cc609b948e516175bd8f9d5564a72ab3fb3c2342ce4b9dbd8"
    sources = [
      "25e5335c044427610b2f81878bad93e7 table.sql",
      "958f6fa236915086dc2d5503fc73e39d function.sql",
    ]
    "
  `);
});

test("stale drafts are not released", async () => {
  const { options, folder, write } = project(FILES);
  await buildMigrations(options);
  write({ "table.sql": "SELECT 1;" });
  expect(await mistakesOf(releaseMigrations(options))).toMatchObject([
    { kind: "stale_drafts", files: [FIRST] },
  ]);
  expect(Object.keys(contentsOf(folder))).toEqual([FIRST]);
});

describe("an edit to a released source", () => {
  test.each([
    [
      "CREATE TABLE t(a int DEFAULT-1)",
      "-- why\nCREATE TABLE t (\n  a /* n */ int DEFAULT - 1\n);",
    ],
    ["UPDATE t SET a=-1;", "UPDATE t SET a = -1;"],
    ["GRANT ALL ON t TO <%=a%>;", "GRANT ALL ON t TO <%= a %>;"],
    [routine("BEGIN RETURN 1; END"), routine("\n-- it's one\nBEGIN\n  RETURN 1;\nEND\n")],
    ["DO $$BEGIN PERFORM 1; END$$", "DO $$ BEGIN /* c */ PERFORM 1; END $$"],
    ["PERFORM 1; PERFORM 2;", "PERFORM 1; -- c\nPERFORM 2;"],
  ])("from %j to %j is only layout", async (before, after) => {
    const { options, folder, write } = await released({ ...FILES, "table.sql": before });
    const sealed = contentsOf(folder);
    write({ "table.sql": after });
    expect(await buildMigrations({ ...options, clean: true })).toMatchObject({
      migrations: [{ status: "released" }],
      stale: false,
    });
    expect(contentsOf(folder)).toEqual(sealed);
  });

  test.each([
    ["CREATE TABLE t (a int);", "CREATE TABLE t (a bigint);"],
    ["SELECT 'a b';", "SELECT 'a  b';"],
    ["SELECT $$a b$$;", "SELECT $$a -- c\nb$$;"],
    ["SELECT <%= a %>b;", "SELECT <%= a %> b;"],
    ["SELECT 1 @- 1;", "SELECT 1 @ - 1;"],
    ["COPY t FROM stdin;\na b\n\\.", "COPY t FROM stdin;\na  b\n\\."],
    [routine("BEGIN RETURN $q$a b$q$; END"), routine("BEGIN RETURN $q$a  b$q$; END")],
    ["DO $$if a:\n b\nc$$ LANGUAGE plpython3u", "DO $$if a:\n b\n c$$ LANGUAGE plpython3u"],
    [
      "CREATE PROCEDURE p(a text = $$a b$$) LANGUAGE sql AS ''",
      "CREATE PROCEDURE p(a text = $$a  b$$) LANGUAGE sql AS ''",
    ],
  ])("from %j to %j fails the build", async (before, after) => {
    const { options, write } = await released({ ...FILES, "table.sql": before });
    write({ "table.sql": after });
    expect(await mistakesOf(buildMigrations(options))).toMatchObject([
      { kind: "edited_release", file: "table.sql", message: expect.stringContaining("a new plan") },
    ]);
  });

  test("ships through a later plan, whose release then guards it", async () => {
    const { options, write } = await released();
    write({
      [PLANS]: FIRST_PLAN + plan("1.1.0", ["function.sql"]),
      "function.sql": routine("BEGIN RETURN 'two'; END"),
    });
    await buildMigrations(options);
    const texts = (await compileMigrations(options)).map(
      ({ sections }) => sections.at(-1).statements[0].sql,
    );
    expect(texts).toEqual([expect.stringContaining("'one'"), expect.stringContaining("'two'")]);
    expect(await listPlans(options)).toMatchObject([
      { version: "1.0.0", released: true },
      { version: "1.1.0", released: false },
    ]);

    await releaseMigrations(options);
    expect((await buildMigrations(options)).stale).toBe(false);
    write({ "function.sql": FILES["function.sql"] });
    await expect(buildMigrations(options)).rejects.toThrow("released in 1.1.0");
  });

  test("does not ship through an earlier plan, or through other vars", async () => {
    const item = (name) => `{ type = "sql", file = "t.eta.sql", vars = { name = "${name}" } }`;
    const first = plan("1.0.0", [item("a")]);
    const { options, write } = await released({
      [PLANS]: first,
      "t.eta.sql": "SELECT {%= name %};",
    });
    write({
      [PLANS]: plan("0.9.0", [item("a")]) + first + plan("1.1.0", [item("b")]),
      "t.eta.sql": "SELECT -{%= name %};",
    });
    expect(await mistakesOf(buildMigrations(options))).toMatchObject([{ kind: "edited_release" }]);
  });

  test("is caught in msdb's own components too", async () => {
    const { options, folder } = await released({ [PLANS]: plan("1.0.0", [component("core")]) });
    const seals = contentsOf(folder)["released.toml"];
    writeFiles(folder, {
      "released.toml": seals.replace(/"\w{32} msdb:/, `"${"0".repeat(32)} msdb:`),
    });
    await expect(buildMigrations(options)).rejects.toThrow(
      /^msdb:components\/core\/.*comes with msdb/,
    );
  });
});

describe("a released plan", () => {
  test.each([
    [plan("1.0.0", ["table.sql", "function.sql", "new.sql"]), "it now loads new.sql"],
    [plan("1.0.0", ["table.sql"]), "it has lost function.sql"],
    [plan("1.0.0", ["function.sql", "table.sql"]), "the order of its sources"],
    [plan("1.0.0", ["new.sql", "function.sql"]), "new.sql:1: This source has changed"],
    [`${FIRST_PLAN}transaction = false`, "its transaction has changed"],
    [plan("1.1.0", ["new.sql"]), "its build plan is gone"],
    [plan("1.0.0", ["table.sql", "gone.sql"]), 'There is no file "gone.sql"'],
  ])("cannot become %j", async (plans, reason) => {
    const { options, write } = await released();
    write({ [PLANS]: plans, "new.sql": "SELECT 1;" });
    expect(await mistakesOf(buildMigrations(options))).toMatchObject([
      { message: expect.stringContaining(reason) },
    ]);
  });

  test("follows a source that is moved", async () => {
    const { options, write } = await released();
    write({
      [PLANS]: plan("1.0.0", ["tables/t.sql", "function.sql"]),
      "tables/t.sql": FILES["table.sql"],
    });
    expect((await buildMigrations(options)).stale).toBe(false);
  });

  test("makes an older draft a warning", async () => {
    const { options, write } = await released();
    write({ [PLANS]: FIRST_PLAN + plan("0.9.0", []) });
    expect((await buildMigrations(options)).warnings).toMatchObject([
      { message: expect.stringContaining("0.9.0 is older than the released 1.0.0") },
    ]);
  });
});

test.each([
  ["is deleted", (folder) => rmSync(join(folder, FIRST)), "damaged_release"],
  ["is edited", (folder) => edit(folder, FIRST, "'one'", "'two'"), "damaged_file"],
  [
    "has another checksum",
    (folder) => edit(folder, "released.toml", "sha256:", "sha256:0"),
    "damaged_release",
  ],
  [
    "has a newer seal",
    (folder) => edit(folder, "released.toml", "format = 1", "format = 2"),
    "newer_format",
  ],
  [
    "has a broken seal",
    (folder) => edit(folder, "released.toml", "[[", "<<<<<<<\n[["),
    "invalid_toml",
  ],
])("when a released file %s, the build fails and rewrites nothing", async (_, damage, kind) => {
  const { options, folder } = await released();
  damage(folder);
  const before = contentsOf(folder);
  expect(await mistakesOf(buildMigrations({ ...options, clean: true }))).toMatchObject([{ kind }]);
  expect(contentsOf(folder)).toEqual(before);
});

function edit(folder, name, from, to) {
  writeFiles(folder, { [name]: contentsOf(folder)[name].replace(from, to) });
}
