import { execFile } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { buildMigrations } from "@msdb/builder";
import { adminDigest, removeTemplates } from "@msdb/datastore";
import { stopProjectServer } from "@msdb/fleet";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { tempFolder, writeFiles } from "../../../../test/support/folder.ts";
import { adminUrl, query, uniqueName } from "../../../../test/support/server.ts";
import { createTestDatabase } from "./test-database.ts";

const plan = (version: string) =>
  `[[build_plan]]\nversion = "${version}"\nload_files = ["${version}.sql"]\n`;

const app = uniqueName("app");
const FILES = {
  "msdb.toml": `[[server]]\nname = "live"\nurl = "\${LIVE_URL}"\n[application.${app}]\nbindings = { word = "config" }`,
  [`database/buildplans.${app}.toml`]: plan("1.0.0") + plan("1.1.0"),
  // The time is that of the template, so it tells which template a database is a copy of.
  "database/1.0.0.sql": `CREATE TABLE notes (body text, at timestamptz DEFAULT now());
    GRANT SELECT, INSERT ON notes TO <%= ms_appusr %>;
    INSERT INTO notes VALUES (<%= literal(word) %>);`,
  "database/1.1.0.sql": "UPDATE notes SET body = upper(body);",
  "database/seed.sql": "INSERT INTO notes VALUES ('seed');",
};
const cwd = tempFolder(FILES);
const env = { MSDB_TEST_URL: adminUrl(), MSDB_URL: "not even a URL" };

type Db = Awaited<ReturnType<typeof createTestDatabase>>;
const notes = async (db: Db) =>
  (await db.pool().query("SELECT body FROM notes ORDER BY at")).rows.map((row) => row.body);
const madeAt = async (db: Db) =>
  (await db.pool().query("SELECT min(at)::text FROM notes")).rows[0].min;
const namesLike = async (prefix: string) =>
  (
    await query(
      adminUrl(),
      `SELECT name FROM (SELECT rolname FROM pg_roles UNION SELECT datname FROM pg_database) _ (name)
       WHERE starts_with(name, $1)`,
      [prefix],
    )
  ).map((row) => row.name);
const scopes = () => namesLike(`msdb_tests1_${adminDigest(adminUrl())}_`);
const templates = async () =>
  (
    await query(adminUrl(), "SELECT FROM pg_shdescription WHERE description LIKE $1", [
      `msdb-template:%"${app}"%`,
    ])
  ).length;

const earlierScopes = await scopes();
afterAll(async () => {
  for (const scope of await scopes()) {
    if (earlierScopes.includes(scope)) continue;
    await removeTemplates(adminUrl(), { scope });
    await query(adminUrl(), `DROP ROLE IF EXISTS ${scope}`);
  }
});

test("parallel Vitest workers each get their own copy of one template", async () => {
  const root = fileURLToPath(new URL("../../../..", import.meta.url));
  const worker = `
    import { appendFileSync } from "node:fs";
    import { createTestDatabase } from ${JSON.stringify(join(root, "entries/testing.ts"))};
    test.concurrent.for([1, 2])("own database %i", async (_, { expect }) => {
      await using db = await createTestDatabase();
      await db.pool().query("INSERT INTO notes VALUES ('mine')");
      const { rows } = await db.pool().query("SELECT at::text FROM notes ORDER BY at");
      expect(rows).toHaveLength(2);
      appendFileSync("seen.txt", JSON.stringify([db.database, rows[0].at, process.pid]) + "\\n");
    });`;
  writeFiles(cwd, {
    "a.test.ts": worker,
    "b.test.ts": worker,
    "vitest.config.mjs":
      "export default { oxc: { target: 'node20' }, test: { globals: true, maxWorkers: 2, testTimeout: 100000 } };",
  });
  await promisify(execFile)(
    process.execPath,
    [join(root, "node_modules/vitest/vitest.mjs"), "run"],
    {
      cwd,
      env: { ...env, PATH: process.env.PATH },
    },
  );

  const seen = readFileSync(join(cwd, "seen.txt"), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const distinct = (column: number) => new Set(seen.map((row) => row[column])).size;
  expect([distinct(0), distinct(1), distinct(2)]).toEqual([4, 1, 2]);
  for (const [database] of seen) expect(await namesLike(database)).toEqual([]);
});

test("has all its roles, and a drop leaves nothing although a client is still out", async () => {
  const db = await createTestDatabase({ cwd, env });
  expect(Object.keys(db.roles)).toEqual(["owner", "migrator", "appusr", "apiusr"]);
  for (const context of ["owner", "appusr", "apiusr"]) {
    const [sql, expected] = ["SELECT current_user::text AS role", [{ role: db.roles[context] }]];
    expect((await db.pool(context).query(sql)).rows).toEqual(expected);
    expect(await query(db.url(context), sql)).toEqual(expected);
  }
  await expect(db.pool("apiusr").query("TABLE notes")).rejects.toMatchObject({ code: "42501" });
  expect(() => db.pool("nobody")).toThrow('no login context "nobody"');

  await db.pool().connect();
  await db.drop();
  await db.drop();
  expect(await namesLike(db.database)).toEqual([]);
  expect(() => db.pool()).toThrow("has been dropped");
});

test("seeds are in a template of their own, and not in the ledger", async () => {
  await using plain = await createTestDatabase({ cwd, env });
  const options = { cwd, env, seeds: ["seed.sql"], to: "1.0.0", bindings: { word: "own" } };
  await using seeded = await createTestDatabase(options);
  await using plainAgain = await createTestDatabase({ cwd, env });
  await using seededAgain = await createTestDatabase(options);
  expect([await notes(plain), await notes(seeded)]).toEqual([["CONFIG"], ["own", "seed"]]);
  expect(await madeAt(plainAgain)).toBe(await madeAt(plain));
  expect(await madeAt(seededAgain)).toBe(await madeAt(seeded));

  await seeded.migrate();
  expect(await notes(seeded)).toEqual(["OWN", "SEED"]);
  const { rows } = await seeded.pool().query("SELECT version FROM msdb.migrations ORDER BY 1");
  expect(rows).toEqual([{ version: "1.0.0" }, { version: "1.1.0" }]);
});

test("built migrations alone will do, and a new build evicts the old one's template", async () => {
  const before = await templates();
  writeFiles(cwd, { "database/1.1.0.sql": "UPDATE notes SET body = 'built';" });
  await buildMigrations({ source: join(cwd, "database"), destination: join(cwd, "migrations") });
  rmSync(join(cwd, "database"), { recursive: true });
  await using db = await createTestDatabase({ cwd, env });
  expect(await notes(db)).toEqual(["built"]);
  expect(await templates()).toBe(before);
});

test("a later run removes old templates and abandoned databases, and nothing recent", async () => {
  await using recent = await createTestDatabase({ cwd, env });
  const before = { templates: await templates(), scopes: await scopes() };
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() - 3 * 86_400_000, shouldAdvanceTime: true });
  const abandoned = await createTestDatabase({ cwd, env }).finally(() => vi.useRealTimers());
  expect(await templates()).toBe(before.templates + 1);
  const [old] = (await scopes()).filter((scope) => !before.scopes.includes(scope));

  await using _ = await createTestDatabase({ cwd, env, to: "1.1.0" });
  expect([await namesLike(abandoned.database), await namesLike(old)]).toEqual([[], []]);
  expect(await templates()).toBe(before.templates + 1);
  expect(await notes(recent)).toEqual(["built"]);
});

test("one component is tested alone, with no plan, on the embedded server", async () => {
  const folder = tempFolder({
    "database/components/a/subplans.a.toml":
      '[[build_plan]]\nversion = "1.0.0"\nload_files = ["a.sql"]',
    "database/components/b/subplans.b.toml":
      '[[build_plan]]\nversion = "1.0.0"\nrequires = [{ name = "a", version = "1.0.0" }]\nload_files = ["b.sql"]',
    "database/a.sql": "CREATE TABLE a AS SELECT 1 AS n;",
    "database/b.sql": "CREATE VIEW b AS TABLE a;",
  });
  onTestFinished(async () => void (await stopProjectServer({ cwd: folder })));
  const options = { cwd: folder, env: { MSDB_URL: adminUrl() }, components: ["b"] };
  await using db = await createTestDatabase(options);
  expect((await db.pool("owner").query("TABLE b")).rows).toEqual([{ n: 1 }]);
  expect(await namesLike(db.database)).toEqual([]);
});

test("a failing seed is reported with its place, and leaves no database", async () => {
  writeFiles(cwd, { "bad.sql": "\nINSERT INTO missing VALUES (1);" });
  const error = await createTestDatabase({ cwd, env, seeds: ["bad.sql"] }).catch(
    (thrown) => thrown,
  );
  expect(error.context).toMatchObject({ line: 2, sqlstate: "42P01" });
  expect(await namesLike(error.context.instance)).toEqual([]);
});

test.for([
  [{ application: "other" }, "Set `application` to one of"],
  [{ to: "9.0.0" }, 'No migration matches "9.0.0"'],
  [{ components: ["enum"] }, 'Did you mean "enums"?'],
  [{ components: ["core"], to: "1.0.0" }, "does not apply to `components`"],
  [{ seeds: ["nowhere.sql"] }, 'Cannot read "nowhere.sql"'],
  [{ url: "" }, "is empty"],
  [{ env: { NODE_ENV: "production" } }, "MSDB_TEST_URL"],
  [{ cwd: tempFolder() }, "Give the project's folder as `cwd`"],
] as const)("refuses %j", async ([options, message]) => {
  await expect(createTestDatabase({ cwd, env, ...options })).rejects.toThrow(message);
});
