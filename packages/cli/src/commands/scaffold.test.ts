import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { tempFolder } from "../../../../test/support/folder.ts";
import { msdb } from "../../../../test/support/project.ts";

async function starter(files = {}) {
  const folder = tempFolder(files);
  await msdb(folder, "init");
  return folder;
}

it("scaffolds each kind of thing into a project that builds", async () => {
  const folder = await starter({ "tag.toml": 'name = "tag"\nattributes.name = "text"' });
  const table = await msdb(folder, "scaffold table crop kind=enum:kinds --description Sown.");
  expect(table).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("warning: kind=enum:kinds"),
  });
  expect(table.stdout).toContain("  database/app/tables/crop.sql\n");
  expect(table.stdout).toContain("Added to the plan 1.0.0 in database/buildplans.app.toml.");

  for (const args of [
    "enum kinds grain fruit --default fruit --user-maintainable",
    "component tags --requires enums",
    "resource tag.toml --component tags --app app",
  ]) {
    expect(await msdb(folder, `scaffold ${args}`)).toMatchObject({ code: 0, stderr: "" });
  }
  expect(
    await msdb(folder, "--json scaffold migration by_date --bump update --no-transaction"),
  ).toHaveProperty("json", {
    application: "app",
    plan: { file: "database/buildplans.app.toml", version: "1.0.1", created: true },
    files: ["database/app/changes/by_date.sql"],
    components: [],
    warnings: [],
  });

  expect(await msdb(folder, "build")).toMatchObject({ code: 0 });
  const built = readFileSync(join(folder, "migrations/app/app.01.00.000.000000.000.sql"), "utf8");
  for (const part of [
    '"Sown."',
    '"fruit", "enum_default": true',
    "components/tags/tables/tag.sql",
  ]) {
    expect(built).toContain(part);
  }
});

it("shows a declaration's mistake with a caret, and exits with 2", async () => {
  const folder = await starter({ "a.toml": 'name = "a"\nattributes.b = { type = "txet" }' });
  const { code, stderr } = await msdb(folder, "scaffold resource a.toml");
  expect(code).toBe(2);
  expect(stderr).toContain(`  2 | attributes.b = { type = "txet" }\n    | ${" ".repeat(17)}^`);
});

it("points to init outside a project", async () => {
  const outcome = await msdb(tempFolder(), "scaffold migration");
  expect(outcome).toMatchObject({ code: 2, stderr: expect.stringContaining("msdb init") });
});
