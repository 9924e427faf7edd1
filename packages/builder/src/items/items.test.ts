import { rmSync } from "node:fs";
import { join } from "node:path";
import { formatMigration, loadMigrations, parseMigration } from "@msdb/migration";
import { expect, test } from "vitest";
import { compile, contentsOf, mistakesOf, PLANS, plan, project } from "../../test/project.ts";
import { buildMigrations, compileMigrations, releaseMigrations } from "../index.ts";

const FILL = "UPDATE t SET a = 1 WHERE id BETWEEN $1 AND $2;";
const backfill = (keys = 'table = "t"') => `{ type = "backfill", file = "f.sql", ${keys} }`;
const script = (file = "s.mjs") => `{ type = "script", file = "${file}" }`;
const SCRIPT = 'import { a } from "./a.mjs";\nexport default () => a + 1;';

const FILES = {
  [PLANS]: plan("1.0.0", ["t.sql"]) + plan("1.1.0", [backfill()]) + plan("1.2.0", [script()]),
  "t.sql": "CREATE TABLE t (id int PRIMARY KEY, a int);",
  "f.sql": FILL,
  "s.mjs": SCRIPT,
  "a.mjs": "export const a = 1;",
};

test("only a migration with a backfill or a script has the new format", async () => {
  const [first, second] = [
    project(FILES),
    project({ ...FILES, "s.mjs": `\uFEFF${SCRIPT.replace("\n", "\r\n")}` }),
  ];
  await buildMigrations(first.options);
  await buildMigrations(second.options);
  const texts = Object.values(contentsOf(first.folder));
  expect(texts.map((text) => text.split("\n")[0].slice(-1))).toEqual(["1", "2", "2"]);
  expect(contentsOf(second.folder)).toEqual(contentsOf(first.folder));
  const loaded = await loadMigrations(first.options.destination, "shop");
  const compiled = await compileMigrations(first.options);
  expect(loaded.map(({ sections }) => sections)).toEqual(compiled.map(({ sections }) => sections));
});

test.each([
  [1, '"batchSize":1000', '"batchSize":1'],
  [1, '"table":"t"', '"table":"u"'],
  [2, "a + 1", "a + 2"],
])("the checksum of migration %i covers %s", async (index, before, after) => {
  const migration = (await compile(FILES))[index];
  const edited = formatMigration(migration).replace(before, after);
  expect(() => parseMigration(migration.fileName, edited)).toThrow("checksum does not match");
});

test("both are sealed like SQL, and a released script outlives its imports", async () => {
  const { options, write } = project(FILES);
  await buildMigrations(options);
  await releaseMigrations(options);
  rmSync(join(options.source, "a.mjs"));
  write({ "s.mjs": `// Why.\n${SCRIPT.replace(" + ", "+")}`, "f.sql": `-- Why.\n${FILL}` });
  expect((await buildMigrations(options)).stale).toBe(false);

  for (const edit of [
    { "s.mjs": SCRIPT.replace("1", "2") },
    { "f.sql": FILL.replace("a = 1", "a = 2") },
    { [PLANS]: FILES[PLANS].replace('table = "t"', 'table = "t", key = "b"') },
  ]) {
    write({ ...FILES, ...edit });
    expect(await mistakesOf(buildMigrations(options))).toMatchObject([
      { kind: "edited_release", message: expect.stringContaining("in a new plan") },
    ]);
  }
});

test.each([
  [backfill(), "UPDATE t SET a = 1;", /must use \$1 and \$2/],
  [backfill(), "UPDATE t SET a = 1 WHERE id >= $1 AND a <> '$2';", /must use \$1 and \$2/],
  [backfill(), `${FILL}\n${FILL}`, /one statement/],
  [backfill(), "-- Later.", /has no statement/],
  [backfill(), "INSERT INTO t SELECT id + 9 FROM t WHERE id BETWEEN $1 AND $2;", /its own table/],
  [backfill("batch_size = 5"), FILL, /table/],
  [backfill('table = "t; DROP TABLE t"'), FILL, /written as in SQL/],
  [backfill('table = "t", key = "a, b"'), FILL, /at most one key column/],
  [backfill('table = "t", batch_size = 0'), FILL, /at least 1/],
  [backfill('table = "t", batchsize = 5'), FILL, /batch_size/],
  ["s.mjs", "", /List it with \{ type = "script"/],
  [script("f.sql"), "", /is no script/],
  [script(), "export const a = 1;", /no default export/],
  [script(), "export default () => {\n  1 +;\n};", /^s\.mjs:2: /],
  [script(), '\nimport a from "absent"; export default a;', /^s\.mjs:2: .*absent/],
  [script(), "export default () => import.meta.url;", /import\.meta/],
])("%s with %s is refused", async (item, text, message) => {
  const files = { [PLANS]: plan("1.0.0", [item]), "f.sql": text, "s.mjs": text };
  expect(await mistakesOf(compile(files))).toMatchObject([
    { message: expect.stringMatching(message) },
  ]);
});

test("a plan that insists on one transaction cannot have a backfill", async () => {
  const files = { [PLANS]: plan("1.0.0", [backfill()], "transaction = true"), "f.sql": FILL };
  expect(await mistakesOf(compile(files))).toMatchObject([{ line: 4 }]);
});
