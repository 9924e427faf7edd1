import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { loadMigrations } from "@msdb/migration";
import { expect, test } from "vitest";
import { writeFiles } from "../../../test/support/folder.ts";
import { contentsOf, mistakesOf, PLANS, plan, project } from "../test/project.ts";
import { buildMigrations, compileMigrations } from "./index.ts";

const FIRST = "shop.01.00.000.000000.000.sql";
const SECOND = "shop.01.01.000.000000.000.sql";
const FILES = {
  [PLANS]: plan("1.0.0", ["a.sql"]) + plan("1.1.0", ["b.sql"]),
  "a.sql": "CREATE TABLE a (\n  v text DEFAULT 'café\n-- msdb:statement line=1'\n);\n",
  "b.sql": "COPY a FROM stdin;\n🙂\n\\.\n",
};

const statusesOf = async (options) =>
  (await buildMigrations(options)).migrations.map(({ status }) => status);

test("a build creates, then leaves alone, then updates", async () => {
  const { options, folder, write } = project(FILES);
  expect(await buildMigrations(options)).toEqual({
    migrations: [
      { type: "shop", version: "1.0.0", file: join(folder, FIRST), status: "created" },
      { type: "shop", version: "1.1.0", file: join(folder, SECOND), status: "created" },
    ],
    warnings: [],
    stale: true,
  });
  expect(await loadMigrations(options.destination, "shop")).toEqual(
    await compileMigrations(options),
  );
  expect(await statusesOf(options)).toEqual(["unchanged", "unchanged"]);
  write({ "b.sql": "SELECT 2;" });
  expect(await statusesOf(options)).toEqual(["unchanged", "updated"]);
  expect(readdirSync(folder)).toEqual([FIRST, SECOND]);
});

test("check says whether the files are stale, and writes nothing", async () => {
  const { options } = project(FILES);
  expect((await buildMigrations({ ...options, check: true })).stale).toBe(true);
  expect(existsSync(options.destination)).toBe(false);
  await buildMigrations(options);
  expect((await buildMigrations({ ...options, check: true })).stale).toBe(false);
});

test.each([
  ["a byte-order mark", (text) => `\ufeff${text}`],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["UTF-16 LE", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["UTF-16 BE", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
])("%s in sources, plans and built files changes nothing", async (_, save) => {
  const saved = (files) =>
    Object.fromEntries(Object.entries(files).map(([name, text]) => [name, save(text)]));
  const [clean, other] = [project(FILES), project(saved(FILES))];
  await buildMigrations(clean.options);
  await buildMigrations(other.options);
  expect(contentsOf(other.folder)).toEqual(contentsOf(clean.folder));
  writeFiles(other.folder, saved(contentsOf(other.folder)));
  expect(await statusesOf(other.options)).toEqual(["unchanged", "unchanged"]);
});

test("a mistake in any type leaves the destination as it was", async () => {
  const { options, write } = project(FILES);
  await buildMigrations(options);
  const before = contentsOf(options.destination);
  write({ "a.sql": "SELECT 2;", "buildplans.zoo.toml": plan("1.0.0", ["gone.sql"]) });
  await expect(buildMigrations({ ...options, type: undefined, clean: true })).rejects.toThrow(
    "gone.sql",
  );
  expect(contentsOf(options.destination)).toEqual(before);
});

test("so does a folder that cannot be written", async () => {
  const { options, write } = project(FILES);
  await buildMigrations(options);
  writeFiles(options.destination, { zoo: "a file where the folder belongs" });
  const before = contentsOf(options.destination);
  write({ "a.sql": "SELECT 2;", "buildplans.zoo.toml": plan("1.0.0", ["a.sql"]) });
  const mistakes = await mistakesOf(buildMigrations({ ...options, type: undefined }));
  expect(mistakes).toMatchObject([{ kind: "unwritable_destination" }]);
  expect(contentsOf(options.destination)).toEqual(before);
});

test("a draft whose sources hold only comments gets a warning", async () => {
  const { options } = project({ ...FILES, "b.sql": "-- Write the change here.\n" });
  expect((await buildMigrations(options)).warnings).toMatchObject([
    { message: expect.stringContaining("draft 1.1.0 hold no statement yet") },
  ]);
});

test("a syntax error hides no other mistake of its source", async () => {
  const { options } = project({ ...FILES, "b.sql": "VACUUM;\nSELEC 1;" });
  expect(await mistakesOf(buildMigrations(options))).toMatchObject([
    { kind: "needs_no_transaction" },
    { kind: "invalid_sql" },
  ]);
});

test("a draft without a plan is set aside, and only clean deletes it", async () => {
  const { options, folder, write } = project(FILES);
  await buildMigrations(options);
  write({ [PLANS]: plan("1.0.0", ["a.sql"]) });
  expect((await buildMigrations({ ...options, check: true })).stale).toBe(true);
  const { migrations, warnings } = await buildMigrations(options);
  expect(migrations[1].status).toBe("orphaned");
  expect(warnings).toEqual([{ message: expect.stringContaining(SECOND) }]);
  expect(readdirSync(folder)).toEqual([FIRST, `${SECOND}.orphaned`]);
  expect(await loadMigrations(options.destination, "shop")).toHaveLength(1);
  expect((await buildMigrations(options)).stale).toBe(false);
  expect(await statusesOf({ ...options, clean: true })).toEqual(["unchanged", "removed"]);
  expect(readdirSync(folder)).toEqual([FIRST]);
});

test("other files are left alone, a damaged draft is rebuilt, a misnamed one is reported", async () => {
  const { options, folder } = project(FILES);
  const strays = { ".DS_Store": "x", "README.md": "x", [`${FIRST}~`]: "x", [`.#${FIRST}`]: "x" };
  writeFiles(folder, { ...strays, [FIRST]: Buffer.from([0xe9]) });
  expect(await statusesOf({ ...options, clean: true })).toEqual(["updated", "created"]);
  expect(contentsOf(folder)).toMatchObject(strays);
  writeFiles(folder, { "fix.sql": "SELECT 1;" });
  expect(await mistakesOf(buildMigrations(options))).toMatchObject([
    { kind: "misnamed_file", file: "fix.sql" },
  ]);
});

test("a file that MuseBMS built counts as released, with or without its plan", async () => {
  const { options, folder, write } = project(FILES);
  const legacy = { "shop.01.00.000.000000.000.eex.sql": "DO $M$ BEGIN PERFORM 1; END $M$;" };
  writeFiles(folder, legacy);
  expect(await statusesOf({ ...options, clean: true })).toEqual(["released", "created"]);
  write({ [PLANS]: plan("1.1.0", ["b.sql"]) });
  expect(await statusesOf({ ...options, clean: true })).toEqual(["released", "unchanged"]);
  expect(contentsOf(folder)).toMatchObject(legacy);
  expect((await compileMigrations(options)).map((migration) => migration.legacy)).toEqual([
    true,
    false,
  ]);
});
