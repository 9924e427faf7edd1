import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../../../../test/support/folder.ts";
import { msdb } from "../../../../test/support/project.ts";

const OLD = { "old/1_a.sql": "-- +goose Up\nCREATE TABLE a ();\nGRANT SELECT ON a TO web;" };

test("starts a project whose folders keep out of the old one", async () => {
  const folder = tempFolder({ "migrations/1_a.sql": "CREATE TABLE a ();" });
  expect(await msdb(folder, "import migrations --app shop")).toMatchObject({ code: 0 });
  expect(await msdb(folder, "build")).toMatchObject({ code: 0, stderr: "" });
  expect(readdirSync(join(folder, "migrations"))).toEqual(["1_a.sql"]);
  expect(readdirSync(join(folder, "msdb-migrations"))).toEqual(["shop"]);
});

test("replaces the unedited starter, and no other history", async () => {
  const folder = tempFolder(OLD);
  await msdb(folder, "init --app shop");
  expect(await msdb(folder, "import old --app shop --role web=appusr")).toMatchObject({ code: 0 });
  expect(readdirSync(join(folder, "database/shop"))).toEqual(["1_a.sql"]);
  const again = await msdb(folder, "import old --app shop");
  expect(again).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("has a history already"),
  });
});

test("lists a program, keeps its place, and fails", async () => {
  const folder = tempFolder({ ...OLD, "old/2_fill.go": "package migrations" });
  const { code, stdout } = await msdb(folder, "import old --app shop");
  expect(code).toBe(1);
  expect(stdout).toContain("2_fill.go: A program. Write what it does as SQL in shop/2_fill.sql.");
  expect((await msdb(folder, "build")).stderr).toContain("1.0.1 hold no statement yet");
});

test.each([
  ["old --app shop --role appusr=web", "The role comes first: web=appusr"],
  ["old --app shop --role web=reader", 'no context "reader"'],
  ["old --app shop --from liquibase", "It knows: flyway"],
  ["old --app shop --from prisma", "no migrations of prisma"],
  ["missing --app shop", "is no folder"],
  ["old --app ../x", "cannot name an application"],
])("import %s writes nothing", async (args, message) => {
  const folder = tempFolder(OLD);
  const result = await msdb(folder, `import ${args}`);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  expect(existsSync(join(folder, "database"))).toBe(false);
});
