import { chmodSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { listPlans } from "@msdb/builder";
import { describe, expect, it } from "vitest";
import { mistakesOf, PLAN, starterProject } from "../../../test/scaffold-project.ts";
import { scaffoldComponent, scaffoldEnum, scaffoldMigration, scaffoldTable } from "../index.ts";
import { appendToList } from "./append-to-list.ts";

const HEAD = '[[build_plan]]\nversion = "1.0.0"\n';
const ITEM = '{ type = "component", name = "x", version = "1.0.0" }';

describe("appendToList", () => {
  it.each([
    ["k = []", 'k = ["x", "y"]'],
    ['k = [ "a" ] # [c]', 'k = [ "a", "x", "y" ] # [c]'],
    ['k = ["a",]', 'k = ["a", "x", "y",]'],
    ["k = [\n]", 'k = [\n  "x",\n  "y",\n]'],
    ['k = [\n\t"a" # it\'s ]\n]', 'k = [\n\t"a", # it\'s ]\n\t"x",\n\t"y"\n]'],
    ['k = [\n    "a",\n    # "b",\n\n]', 'k = [\n    "a",\n    # "b",\n    "x",\n    "y",\n\n]'],
    ['k = ["a",\n     "b"]', 'k = ["a",\n     "b",\n     "x",\n     "y"]'],
    [`k = ['\\', "\\"]#", """]""""]`, `k = ['\\', "\\"]#", """]"""", "x", "y"]`],
    ["k = [\n  { v = [1,\n    2] },\n]", 'k = [\n  { v = [1,\n    2] },\n  "x",\n  "y",\n]'],
    [`k = [${ITEM}, ${ITEM}] # c`, `k = [\n  ${ITEM},\n  ${ITEM},\n  "x",\n  "y",\n] # c`],
  ])("adds to %j", (before, after) => {
    expect(appendToList(before, 0, ['"x"', '"y"'], "\n")).toBe(after);
  });
});

describe("the plan file", () => {
  it.each([
    ["CRLF", (text: string) => Buffer.from(text.replaceAll("\n", "\r\n"))],
    ["CR", (text: string) => Buffer.from(text.replaceAll("\n", "\r"))],
    ["a byte-order mark", (text: string) => Buffer.from(`\ufeff${text}`)],
    ["UTF-16LE", (text: string) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE", (text: string) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ])("keeps its comments and %s", async (_, save) => {
    const text = (more: string) =>
      `# é 🌾\n${HEAD}load_files = [\n    "app/notes.sql", # why\n${more}]\n# end`;
    const { cwd } = await starterProject({ [PLAN]: save(text("")) });
    chmodSync(join(cwd, PLAN), 0o660);
    await scaffoldComponent({ cwd, name: "x" });
    await scaffoldMigration({ cwd, name: "y" });
    const next = '[[build_plan]]\nversion = "1.1.0"\nload_files = [\n    "app/changes/y.sql",\n]\n';
    expect(readFileSync(join(cwd, PLAN))).toEqual(save(`${text(`    ${ITEM},\n`)}\n\n${next}`));
    expect(statSync(join(cwd, PLAN)).mode & 0o777).toBe(0o660);
  });

  it("is added to at its newest version, wherever that stands and in either form", async () => {
    const newest = "[[build_plan]]\nrelease = 2\nversion = 0\nupdate = 1\nload_files = [";
    const { cwd, read } = await starterProject({ [PLAN]: `${newest}]\n${HEAD}load_files = []\n` });
    const { plan } = await scaffoldComponent({ cwd, name: "x" });
    expect(plan).toMatchObject({ version: "2.0.1", created: false });
    expect(read(PLAN)).toBe(`${newest}${ITEM}]\n${HEAD}load_files = []\n`);
  });

  it.each(["transaction = false", 'run_as = "admin"', "released"])(
    "gets a new version after a plan with %s",
    async (setting) => {
      const before = `${HEAD}${setting.includes("=") ? setting : ""}\nload_files = ["app/notes.sql"]\n`;
      const { cwd, read, release } = await starterProject({ [PLAN]: before });
      if (setting === "released") await release();
      const { plan } = await scaffoldComponent({ cwd, name: "x" });
      expect(plan).toMatchObject({ version: "1.1.0", created: true });
      expect(read(PLAN)).toBe(
        `${before}\n[[build_plan]]\nversion = "1.1.0"\nload_files = [\n  ${ITEM},\n]\n`,
      );
    },
  );

  it("gets each of msdb's components once", async () => {
    const { cwd } = await starterProject();
    expect((await scaffoldTable({ cwd, name: "a" })).components).toEqual(["comments", "api_views"]);
    expect((await scaffoldEnum({ cwd, name: "b", labels: ["x"] })).components).toEqual(["enums"]);
    expect((await scaffoldTable({ cwd, name: "c", columns: ["b=enum:b"] })).components).toEqual([]);
  });
});

it("opens the next version, also when it is the first", async () => {
  const { cwd, build } = await starterProject({ [PLAN]: "" });
  await scaffoldMigration({ cwd });
  await scaffoldMigration({ cwd, bump: "update", name: "by_date", transaction: false });
  await scaffoldMigration({ cwd });
  await scaffoldMigration({ cwd, bump: "release" });
  const plans = await listPlans({ source: join(cwd, "database"), destination: cwd, type: "app" });
  expect(plans.map(({ version, transaction }) => `${version} ${transaction}`)).toEqual([
    "1.0.0 true",
    "1.0.1 false",
    "1.1.0 true",
    "2.0.0 true",
  ]);
  expect((await build()).migrations).toHaveLength(4);
});

it("fills a component's open version, and starts another once that is released", async () => {
  const { cwd, read, build, release } = await starterProject();
  const component = "x";
  await scaffoldComponent({ cwd, name: component, requires: ["core"] });
  await scaffoldTable({ cwd, component, name: "a" });
  await release();
  const { plan, components } = await scaffoldTable({
    cwd,
    component,
    name: "b",
    columns: ["a=ref:a"],
  });
  expect({ version: plan.version, components }).toEqual({ version: "1.1.0", components: ["x"] });
  expect(read("database/components/x/subplans.x.toml")).toMatch(
    /"1\.0\.0".*"comments".*x\/tables\/a\.sql.*"1\.1\.0".*x\/tables\/b\.sql/s,
  );
  const [, draft] = (await build()).migrations;
  expect(readFileSync(draft?.file ?? "", "utf8")).toContain("CREATE TABLE ms_appl_data.b");
});

describe("a failure leaves everything as it was", () => {
  const table = (cwd: string) => scaffoldTable({ cwd, name: "crop" });
  it.each([
    ["a file that exists", { "database/app/views/crop.sql": "mine" }, table, /never overwrites/],
    ["a file in a folder's place", { "database/app/views": "" }, table, /Cannot write/],
    ["a source that does not build", { "database/app/notes.sql": "CREATE" }, table, /syntax/],
    ["two applications", { "database/buildplans.b.toml": "" }, table, /`application`: app, b/],
    [
      "plans in an inline list",
      { [PLAN]: 'build_plan = [{ version = "1.0.0", load_files = [] }]' },
      (cwd: string) => scaffoldMigration({ cwd, name: "x" }),
      /as a \[\[build_plan\]\] table/,
    ],
    [
      "an unknown requirement",
      {},
      (cwd: string) => scaffoldComponent({ cwd, name: "x", requires: ["enum"] }),
      /Did you mean "enums"/,
    ],
    ["a name of msdb's", {}, (cwd: string) => scaffoldComponent({ cwd, name: "core" }), /hide/],
    ["a path as a name", {}, (cwd: string) => scaffoldMigration({ cwd, name: "../x" }), /a-z/],
    [
      "an unknown component",
      {},
      (cwd: string) => scaffoldTable({ cwd, name: "a", component: "x" }),
      /scaffold component x/,
    ],
  ])("%s", async (_, files, scaffold, message) => {
    const { cwd, tree } = await starterProject(files);
    const before = tree();
    expect(await mistakesOf(scaffold(cwd))).toMatchObject([
      { message: expect.stringMatching(message) },
    ]);
    expect(tree()).toEqual(before);
  });
});

it("loses nothing when two scaffolds run at once", async () => {
  const { cwd, read, tree } = await starterProject();
  const names = ["one", "two"];
  const outcomes = await Promise.allSettled(names.map((name) => scaffoldComponent({ cwd, name })));
  const written = outcomes.map(({ status }) => status === "fulfilled");
  expect(written).toContain(true);
  expect(names.map((name) => read(PLAN).includes(`"${name}"`))).toEqual(written);
  expect(names.map((name) => tree().includes(join("database", "components", name)))).toEqual(
    written,
  );
});
