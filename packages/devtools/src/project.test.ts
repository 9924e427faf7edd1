import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../../../test/support/folder.ts";
import { buildMigrations, lintMigrations, releaseMigrations, scaffoldMigration } from "./index.ts";

const PLAN = '[[build_plan]]\nversion = "1.0.0"\nload_files = ["a.sql"]\n';
const FILE = "shop/shop.01.00.000.000000.000.sql";

const project = () =>
  tempFolder({
    "msdb.toml": 'source = "db"\ndestination = "out"\n[lint]\ncluster-wide = false\n',
    "db/buildplans.shop.toml": PLAN,
    "db/a.sql": "CREATE ROLE r; SET ROLE r;",
    "other/buildplans.shop.toml": PLAN,
    "other/a.sql": "SELECT 1;",
  });

const rulesOf = async (options) => (await lintMigrations(options)).findings.map(({ rule }) => rule);

test("build, lint and release read msdb.toml", async () => {
  const cwd = project();
  await buildMigrations({ cwd });
  expect(await rulesOf({ cwd })).toEqual(["hard-coded-name"]);
  const { released } = await releaseMigrations({ cwd });
  expect(released).toMatchObject([{ file: join(cwd, "out", FILE) }]);
  expect(existsSync(join(cwd, "migrations"))).toBe(false);
});

test("arguments come first", async () => {
  const cwd = project();
  const { migrations } = await buildMigrations({ cwd, destination: "built" });
  expect(migrations).toMatchObject([{ file: join(cwd, "built", FILE) }]);
  expect(await rulesOf({ cwd, rules: { "hard-coded-name": false } })).toEqual([]);
  expect(await rulesOf({ cwd, rules: { "cluster-wide": true } })).toContain("cluster-wide");
  expect(await rulesOf({ cwd, config: false, source: "db" })).toContain("cluster-wide");
  const { plan } = await scaffoldMigration({ cwd, source: "other" });
  expect(plan.file).toBe(join(cwd, "other/buildplans.shop.toml"));
});

test("with no arguments, paths start at the working directory", async ({ onTestFinished }) => {
  const before = process.cwd();
  process.chdir(project());
  onTestFinished(() => process.chdir(before));
  expect((await buildMigrations()).migrations).toMatchObject([{ file: join("out", FILE) }]);
});
