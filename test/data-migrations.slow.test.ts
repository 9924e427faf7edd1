// A history with a backfill and a script, through every feature that runs migrations.
import { createTestDatabase } from "@msdb/devtools";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { writeFiles } from "./support/folder.ts";
import { testProject } from "./support/project.ts";
import { adminUrl, query } from "./support/server.ts";

const TABLE = `CREATE TABLE notes (id int PRIMARY KEY, body text, old text);
  INSERT INTO notes SELECT n, 'Note ' || n FROM generate_series(1, 25) n;
  GRANT SELECT ON notes TO <%= ms_appusr %>;`;

const PLANS = `
[[build_plan]]
version = "1.0.0"
load_files = ["1.0.0.sql"]

[[build_plan]]
version = "1.1.0"
load_files = ["add.sql", { type = "backfill", file = "fill.sql", table = "notes", batch_size = 10 }, "require.sql"]

[[build_plan]]
version = "1.2.0"
load_files = [{ type = "script", file = "sign.ts" }]`;

const SOURCES = {
  "database/add.sql": "ALTER TABLE notes ADD slug text;",
  "database/fill.sql": "UPDATE notes SET slug = lower(body) WHERE id BETWEEN $1 AND $2;",
  "database/require.sql": "ALTER TABLE notes ALTER slug SET NOT NULL;",
  "database/sign.ts": `export default async ({ client, instance, bindings }: any) => {
    await client.query("UPDATE notes SET slug = slug || ' of ' || $1 WHERE old IS NULL", [instance.name]);
    await client.query("COMMENT ON TABLE notes IS " + client.escapeLiteral(instance.name + bindings.region));
  };`,
};

let project: Awaited<ReturnType<typeof testProject>>;
let fleet: Awaited<ReturnType<typeof project.open>>;

beforeAll(async () => {
  const config = (app) => `[application.${app}]\nprovision = "clone"\nbindings = { region = "eu" }`;
  project = await testProject({ "1.0.0": TABLE }, { config });
  const before = await project.open({ applications: { [project.app]: {} } });
  await before.provisionAll(["staged", "queued", "asleep"].map((name) => ({ name })));
  await before.suspendInstance("asleep");
  writeFiles(project.folder, { ...SOURCES, [`database/buildplans.${project.app}.toml`]: PLANS });
  expect((await project.cli("build")).code).toBe(0);
  fleet = await project.open();
});

const LAST = "SELECT slug FROM notes WHERE id = 25";
async function expectMigrated(name: string) {
  const { rows } = await (await fleet.pool(name, "appusr")).query(LAST);
  expect(rows).toEqual([{ slug: `note 25 of ${name}` }]);
}

test("a rollout", async () => {
  const stages = [{ name: "one", select: { names: ["staged"] } }];
  expect((await fleet.rollouts.start({ name: "fill", stages })).state).toBe("completed");
  expect((await project.cli("instance show staged --json")).stdout).toContain('"1.2.0"');
  await expectMigrated("staged");
});

test("a worker, which shows the progress", async () => {
  const stopping = new AbortController();
  const worker = project.cli("worker", { signal: stopping.signal });
  expect((await project.cli("migrate --distributed")).code).toBe(0);
  stopping.abort();
  expect((await worker).stderr).toContain("fill.sql: 25 rows done");
  await expectMigrated("queued");
});

test("a tenant that was suspended at the time", async () => {
  await fleet.resumeInstance("asleep");
  await expectMigrated("asleep");
});

test("a clone has the backfill from its template, and runs the script itself", async () => {
  await fleet.provision({ name: "cloned" });
  await expectMigrated("cloned");
  const pool = await fleet.pool("cloned", "appusr");
  const { rows } = await pool.query("SELECT method FROM msdb.migrations ORDER BY sort_key");
  expect(rows.map(({ method }) => method)).toEqual(["clone", "clone", "run"]);
});

test("drift knows what the script made of a tenant's name and bindings", async () => {
  expect((await project.cli("drift staged cloned")).stdout).toContain("2 clean");
});

test("a test database", async () => {
  const database = await createTestDatabase({ cwd: project.folder, url: adminUrl() });
  onTestFinished(() => database.drop());
  expect(await query(database.url("appusr"), LAST)).toEqual([
    { slug: expect.stringMatching(/^note 25 of /) },
  ]);
});

test("lint with a replay finds only the constraint", async () => {
  const { json } = await project.cli("lint --replay --json");
  expect(json.findings.map(({ location }) => location.file)).toEqual(["database/require.sql"]);
});

test("diff drops a column that the script has read", async () => {
  expect((await project.cli("release")).code).toBe(0);
  writeFiles(project.folder, {
    "database/1.0.0.sql": TABLE.replace(", old text", ""),
  });
  const { code, stdout, stderr } = await project.cli("diff --allow-drop");
  expect([code, stdout + stderr]).toEqual([
    0,
    expect.stringContaining("drops column public.notes.old"),
  ]);
});
