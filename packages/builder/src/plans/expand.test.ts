import { join } from "node:path";
import { formatVersion } from "@msdb/migration";
import { describe, expect, test } from "vitest";
import { tempFolder } from "../../../../test/support/folder.ts";
import {
  compile,
  component,
  mistakesOf,
  PLANS,
  plan,
  project,
  subPlan,
} from "../../test/project.ts";
import { buildMigrations, compileSources, listTypes } from "../index.ts";

const sources = (...names) => Object.fromEntries(names.map((name) => [name, "SELECT 1;"]));
const filesOf = ({ sections }) => sections.map(({ file }) => file);

describe("plans", () => {
  test("both forms of a version are read, and come out in numeric order", async () => {
    const migrations = await compile({
      [PLANS]: `format = 1
        ${["1.36.0", "1.10.0", "1.35.0"].map((version) => plan(version, [])).join("")}
        ${plan("1.9.0", [], 'transaction = false\nrun_as = "admin"\nper_instance = true')}
        [[build_plan]]
        release = 1\nversion = 10\nupdate = 0\nsponsor = 820\nload_files = []`,
    });
    expect(migrations.map(({ version }) => formatVersion(version))).toEqual([
      "1.9.0",
      "1.10.0",
      "1.10.0+MS.0",
      "1.35.0",
      "1.36.0",
    ]);
    expect(migrations[0]).toMatchObject({ transaction: false, runAs: "admin", perInstance: true });
    expect(migrations[2].fileName).toBe("shop.01.0A.000.0000MS.000.sql");
  });

  test("a sub-plan gives its entry of the same version, or nothing and a warning", async () => {
    const files = {
      [PLANS]:
        plan("1.0.0", ["a.sql", subPlan("x/one.toml"), "d.sql"]) +
        plan("1.1.0", [subPlan("x/one.toml")]),
      "x/one.toml":
        plan("1.0.0", ["x\\b.eex.sql", subPlan("x/two.toml")]) + plan("2.0.0", ["a.sql"]),
      "x/two.toml": plan("1.0.0", ['{ type = "sql", file = "./x/c.sql" }']),
      ...sources("a.sql", "x/b.eex.sql", "x/c.sql", "d.sql"),
    };
    expect((await compile(files)).map(filesOf)).toEqual([
      ["a.sql", "x/b.eex.sql", "x/c.sql", "d.sql"],
      [],
    ]);
    expect((await buildMigrations(project(files).options)).warnings).toMatchObject([
      { message: expect.stringContaining("no plan for version 1.1.0"), location: { line: 7 } },
    ]);
  });

  test("all mistakes come together, each with its file and line", async () => {
    const mistakes = await mistakesOf(
      compile({
        [PLANS]: [
          "[[build_plan]]",
          'version = "1.0.0"',
          "transacton = false",
          "load_files = [",
          '  "gone.sql",',
          `  ${subPlan("loop.toml")},`,
          '  { type = "python", file = "a.py" },',
          '  "bad.sql",',
          "]",
          plan("1.0.0", []),
        ].join("\n"),
        "loop.toml": plan("1.0.0", [subPlan("loop.toml")]),
        "bad.sql": "SELEC 1;",
      }),
    );
    expect(mistakes.map(({ message }) => message)).toEqual([
      expect.stringMatching(/^buildplans.shop.toml:3: .*Did you mean "transaction"/),
      expect.stringMatching(/^buildplans.shop.toml:7: .*"sql", "plan" or "component"/),
      expect.stringMatching(/^buildplans.shop.toml:11: Version 1.0.0 already has a plan on line 2/),
      expect.stringMatching(/^buildplans.shop.toml:5: There is no file "gone.sql"/),
      expect.stringMatching(/^loop.toml:3: loop.toml includes itself/),
      expect.stringMatching(/^bad.sql:1: syntax error/),
    ]);
  });

  test.each([
    [plan("1.0.0", ["Shop/Orders.SQL"]), 'Did you mean "shop/orders.sql"?'],
    [plan("1.0.0", ["shop"]), "it is a folder"],
    [plan("1.0.0", ["../a.sql"]), "outside the source root"],
    [plan("1.0.0", ["C:\\a.sql"]), "outside the source root"],
    [plan("1.0.0", ["sub.toml"]), 'type = "plan"'],
    [plan("1.0.0", [subPlan("sub.toml")]), "has transaction = false"],
    [plan("1.0.0", ['{ type = "sql", file = "shop/orders.sql", vars = { a = 1 } }']), ".eta.sql"],
    [plan("1.0", []), "not a version"],
    [plan("1.5000.0", []), "from 0 to 1295"],
    ["[[build_plan]]\nversion = 1\nload_files = []", "release, version and update"],
    ['[build_plan]\nversion = "1.0.0"', "[[build_plan]]"],
    ["format = 2\nnew_key = 1", "Upgrade msdb"],
  ])("%j is refused", async (plans, reason) => {
    const files = {
      ...sources("shop/orders.sql"),
      "sub.toml": plan("1.0.0", [], "transaction = false"),
    };
    expect(await mistakesOf(compile({ ...files, [PLANS]: plans }))).toMatchObject([
      { file: PLANS, message: expect.stringContaining(reason) },
    ]);
  });

  test("an accent matches however the disk spells it", async () => {
    const [migration] = await compile({
      [PLANS]: plan("1.0.0", ["café.sql"]),
      ...sources("cafe\u0301.sql"),
    });
    expect(filesOf(migration)).toEqual(["café.sql"]);
  });

  test("types are listed by name, and an unknown one gets the near match", async () => {
    const source = tempFolder({ [PLANS]: "", "buildplans.crm.toml": "", [`${PLANS}~`]: "" });
    expect(await listTypes(source)).toEqual(["crm", "shop"]);
    expect(await listTypes(join(source, "none"))).toEqual([]);
    await expect(buildMigrations({ source, type: "shp" })).rejects.toThrow('Did you mean "shop"?');
  });
});

describe("components", () => {
  const library = {
    "components/base/subplans.base.toml":
      plan("1.0.0", ["base1.sql"]) + plan("1.1.0", ["base2.sql"]),
    "components/deep/er/pay/subplans.pay.toml":
      plan("1.0.0", ["pay1.sql"], 'requires = ["base"]') +
      plan("2.0.0", ["pay2.sql"], 'requires = [{ name = "base", version = "1.1.0" }]'),
    ...sources("base1.sql", "base2.sql", "pay1.sql", "pay2.sql", "seed.sql"),
  };

  test("each entry is included once, after what it requires", async () => {
    const plans =
      plan("1.1.0", [component("pay", "2.0.0"), component("base", "1.1.0")]) +
      plan("1.0.0", [component("pay"), component("base")]);
    expect((await compile({ ...library, [PLANS]: plans })).map(filesOf)).toEqual([
      ["base1.sql", "pay1.sql"],
      ["base2.sql", "pay2.sql"],
    ]);
  });

  test("msdb's own are found, unless the project has one of that name", async () => {
    const files = { [PLANS]: plan("1.0.0", [component("core")]), ...sources("mine.sql") };
    expect(filesOf((await compile(files))[0])[0]).toMatch(/^msdb:components\/core\//);
    const own = { "components/core/subplans.core.toml": plan("1.0.0", ["mine.sql"]) };
    expect(filesOf((await compile({ ...files, ...own }))[0])).toEqual(["mine.sql"]);
  });

  test.each([
    [component("pai"), 'Did you mean "pay"?'],
    [component("base", "0.9.0"), "Its versions are: 1.0.0, 1.1.0."],
    [
      component("hen"),
      "subplans.hen.toml -> components/subplans.egg.toml -> components/subplans.hen",
    ],
    [component("twin"), "Rename one"],
  ])("%s is refused", async (item, reason) => {
    const files = {
      ...library,
      "components/subplans.hen.toml": plan("1.0.0", [], 'requires = ["egg"]'),
      "components/subplans.egg.toml": plan("1.0.0", [], 'requires = ["hen"]'),
      "components/a/subplans.twin.toml": "",
      "components/b/subplans.twin.toml": "",
      [PLANS]: plan("1.0.0", [item]),
    };
    await expect(compile(files)).rejects.toThrow(reason);
  });

  test("compileSources needs no plan: components at their newest, then loose files", async () => {
    const options = { source: tempFolder(library), type: "shop", version: "9.0.0" };
    const migration = await compileSources({
      ...options,
      components: ["pay"],
      files: ["seed.sql"],
    });
    expect(filesOf(migration)).toEqual([
      "base1.sql",
      "pay1.sql",
      "base2.sql",
      "pay2.sql",
      "seed.sql",
    ]);
    const mistakes = await mistakesOf(
      compileSources({ ...options, components: ["x"], files: ["y"] }),
    );
    expect(mistakes.map(({ kind }) => kind)).toEqual(["unknown_component", "missing_file"]);
  });
});

describe("templates", () => {
  const expand = (template, vars = "{}") =>
    compile({
      [PLANS]: plan("1.0.0", [`{ type = "sql", file = "t.eta.sql", vars = ${vars} }`]),
      "t.eta.sql": template,
    });

  test("vars are expanded unescaped, and placeholders are left for later", async () => {
    const template =
      "{% for (const t of it.tables) { %}GRANT {%= right %} ON {%= t %} TO <%= ms_appusr %>;\n{% } %}";
    const [{ sections }] = await expand(template, `{ tables = ['a', '"b&c"'], right = "ALL" }`);
    expect(sections[0].statements.map(({ sql }) => sql)).toEqual([
      "GRANT ALL ON a TO <%= ms_appusr %>;",
      'GRANT ALL ON "b&c" TO <%= ms_appusr %>;',
    ]);
  });

  test.each([
    ["SELECT 1;\nSELECT {%= it.gone %};", 2, "gives undefined"],
    ["SELECT 1;\n\nSELECT {%= gone %};", 3, "gone is not defined"],
    ["SELECT 1;\nSELECT {%= 1 ;", 2, "unclosed tag"],
    ["{% if ( %}", 1, "Unexpected"],
  ])("%j is refused", async (template, line, reason) => {
    expect(await mistakesOf(expand(template))).toMatchObject([
      {
        kind: "invalid_template",
        file: "t.eta.sql",
        line,
        message: expect.stringContaining(reason),
      },
    ]);
  });
});
