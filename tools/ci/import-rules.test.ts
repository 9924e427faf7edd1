import { expect, test } from "vitest";
import { tempFolder } from "../../test/support/folder.ts";
import { findImportProblems } from "./import-rules.ts";

const check = (file: string, code: string) =>
  findImportProblems(tempFolder({ [`packages/${file}`]: `\n${code}` }));

test.each([
  ["fleet/src/a.ts", 'import { a } from "@msdb/registry";'],
  ["cli/src/a.ts", 'import { a } from "@msdb/errors";'],
  ["fleet/src/pools/a.ts", 'import { a } from "../b.ts"; import pg from "pg";'],
  ["cli/src/a.ts", 'import manifest from "../../../package.json";'],
  ["errors/src/a.ts", '// import "@msdb/cli";\nconst text = `export * from "@msdb/cli"`;'],
  ["errors/src/index.ts", 'export { a, type B } from "./a.ts";'],
  ["errors/src/a.test.ts", 'import "@msdb/cli"; import "../../../test/support/server.ts";'],
  ["errors/test/a.ts", 'import "@msdb/cli"; import "../../../test/support/server.ts";'],
])("%s may say %s", (file, code) => {
  expect(check(file, code)).toEqual([]);
});

test.each([
  ["errors/src/a.ts", 'import "@msdb/migration";', "errors may not import migration"],
  [
    "datastore/src/a.ts",
    'import type { A } from "@msdb/builder";',
    "datastore may not import builder",
  ],
  ["fleet/src/a/b.ts", 'await import("@msdb/devtools");', "fleet may not import devtools"],
  ["fleet/src/a.ts", 'type A = import("@msdb/builder").A;', "fleet may not import builder"],
  ["fleet/src/a.ts", 'export { a } from "@msdb/cli";', "fleet may not import cli"],
  ["cli/src/a.ts", 'import "@msdb/fleet/src/a.ts";', 'import fleet as "@msdb/fleet"'],
  ["cli/src/a.test.ts", 'import "../../fleet/src/a.ts";', 'import fleet as "@msdb/fleet"'],
  [
    "cli/src/a.ts",
    'import "../../../test/support/a.ts";',
    "only tests may import test/support/a.ts",
  ],
  ["cli/src/index.ts", 'export * from "./a.ts";', "list the exports by name, without `export *`"],
  [
    "cli/src/index.ts",
    'export * as a from "./a.ts";',
    "list the exports by name, without `export *`",
  ],
  ["cli/src/a.ts", 'import "../test/a.ts";', "only tests may import packages/cli/test/a.ts"],
])("%s may not say %s", (file, code, message) => {
  expect(check(file, code)).toEqual([`packages/${file}:2: ${message}`]);
});

test("a new package must be given its place", () => {
  expect(check("billing/src/a.ts", "")).toEqual([expect.stringContaining("packages/billing: say")]);
});

const checkAll = (files: Record<string, string>) =>
  findImportProblems(
    tempFolder(
      Object.fromEntries(
        Object.entries(files).map(([file, target]) => [`packages/${file}`, `import "${target}";`]),
      ),
    ),
  );

test("folders may not import each other, directly or through others", () => {
  const oneWay = { "cli/src/a/x.ts": "../b/x.ts", "cli/src/b/y.ts": "../c.ts" };
  expect(checkAll(oneWay)).toEqual([]);
  expect(checkAll({ ...oneWay, "cli/src/c.test.ts": "./a/y.ts" })).toEqual([]);
  expect(checkAll({ ...oneWay, "cli/src/c.ts": "./a/y.ts" })).toContain(
    "packages/cli/src/c.ts: packages/cli/src/c.ts and packages/cli/src/a/ import each other",
  );
});

test("the fleet's folders import only from lower layers", () => {
  expect(checkAll({ "fleet/src/serve/a.ts": "../core/b.ts" })).toEqual([]);
  expect(checkAll({ "fleet/src/core/a.ts": "../serve/b.ts" })).toEqual([
    expect.stringContaining("is not in a layer above"),
  ]);
  expect(checkAll({ "fleet/src/inspect/a.ts": "../serve/b.ts" })).toHaveLength(1);
});
