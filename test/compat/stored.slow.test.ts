// The release makes a project, and keeps running in it. Today's build then takes the project over.
// Each test goes on from the state that the test before it left.
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { tempFolder } from "../support/folder.ts";
import { query } from "../support/server.ts";
import { useBuild } from "./builds.ts";
import { embeddedUrl, makeProject, TENANTS } from "./project.ts";
import { buildRelease, CHECKOUT } from "./release.ts";

const PATIENTLY = { timeout: 60_000 };

const READING_COMMANDS = [
  "status",
  "instance list",
  "instance show globex",
  "instance show dormant",
  "instance show books",
  "owner show holding",
  "type show premium",
  "rollout status spring",
  "rollout list",
  "rollout plan spring.toml",
  "query --app legacy 'TABLE invoices'",
];

const folder = tempFolder();
const today = useBuild(CHECKOUT, folder);
const services = {};
const documents = {};
let release: ReturnType<typeof useBuild>;
let urls: Record<string, string>;

const superuser = (database, sql) => query(embeddedUrl(folder, database, "postgres"), sql);
const notesOf = async (url) =>
  (await query(url, "SELECT body FROM notes ORDER BY body")).map(({ body }) => body);
const outcomesOf = (instances) =>
  Object.fromEntries(
    instances.map(({ name, outcome, error }) => [name, error?.message ?? outcome]),
  );

/** The first addition to the registry creates the table. */
async function recordedAdditions() {
  const [{ table }] = await superuser(
    "msdb_registry",
    "SELECT to_regclass('msdb.additions') AS table",
  );
  return table ? superuser("msdb_registry", "SELECT checksum FROM msdb.additions") : [];
}

beforeAll(async () => {
  release = useBuild(await buildRelease(), folder);
  urls = await makeProject(folder, release);
  services.release = await release.startService();
  await services.release.call("registry", "createDisallowedHost", "192.0.2.7");
  await services.release.call("serve", "globex");
  for (const line of READING_COMMANDS) documents[line] = await release.cli(line);
}, 900_000);

afterAll(async () => {
  for (const service of Object.values(services)) service.kill();
  await release?.cli("dev stop");
});

describe("today's build", () => {
  test("finds the built migrations up to date, and rewrites no file", async () => {
    const files = () =>
      readdirSync(folder, { recursive: true })
        .map((name) => join(folder, name))
        .filter((file) => !file.includes(".msdb") && statSync(file).isFile())
        .map((file) => [file, statSync(file).mtimeMs, readFileSync(file, "utf8")]);
    const before = files();
    const { migrations } = await today.cli("build --check");
    expect(migrations).toHaveLength(5);
    await today.cli("build");
    expect(files()).toEqual(before);
  });

  test("applies every addition that it ships to the registry, apart from the ledger", async () => {
    services.today = await today.startService();
    const ledger = await superuser("msdb_registry", "SELECT version FROM msdb.migrations");
    expect(ledger).toEqual([{ version: "1.0.0" }]);

    const { loadMigrations } = await import(pathToFileURL(join(CHECKOUT, "dist/msdb.js")).href);
    const [, ...shipped] = await loadMigrations(join(CHECKOUT, "migrations"), "msdb_registry");
    const recorded = (await recordedAdditions()).map(({ checksum }) => checksum);
    expect(recorded.sort()).toEqual(shipped.map(({ checksum }) => checksum).sort());
  });

  test.each(READING_COMMANDS)("prints for `%s` all that the release printed", async (line) => {
    expect(await today.cli(line)).toMatchObject(documents[line]);
  });

  test("reads the registry's records", async () => {
    const read = (service) => service.call("registry", "listDisallowedHosts");
    const hosts = await read(services.release);
    expect(hosts.items).toHaveLength(1);
    expect(await read(services.today)).toMatchObject(hosts);
  });

  test.each(TENANTS)("derives the URL of %s as before, and it logs in", async (name) => {
    expect(await services.today.call("fleet", "instanceUrl", name)).toBe(urls[name]);
    expect(await notesOf(urls[name])).toContain(`of ${name}`);
    const farms = await services.today.call("sql", name, "SELECT name FROM ms_appl.farm");
    expect(farms).toEqual([{ name: "Hill" }]);
  });

  test("resumes the halted rollout, and repeats no step", async () => {
    expect(documents["rollout status spring"].state).toBe("halted");
    expect(await notesOf(urls.globex)).toEqual(["of globex"]);
    await query(urls.acme, "DELETE FROM notes WHERE body = 'broken'");

    expect(await today.cli("rollout resume spring")).toMatchObject({ state: "completed" });
    expect(await notesOf(urls.acme)).toEqual(["backfilled", "migrated", "of acme"]);
    expect(await notesOf(urls.globex)).toEqual(["migrated", "of globex"]);
  });

  test("migrates the adopted database and a resumed tenant, and finds no drift", async () => {
    await today.cli("instance resume dormant");
    expect(outcomesOf((await today.cli("migrate --verify")).instances)).toMatchObject({
      acme: "current",
      books: "migrated",
      dormant: "migrated",
    });
    expect(await superuser("books", "TABLE invoices")).toEqual([{ total: 42, paid: null }]);
    expect((await today.cli("drift")).instances).toHaveLength(5);
  });

  test("scaffolds from the release's resource declaration", async () => {
    const empty = useBuild(CHECKOUT, tempFolder());
    await empty.cli("init");
    await empty.cli(["scaffold", "resource", join(folder, "farm.toml")]);
    expect((await empty.cli("build")).migrations).toHaveLength(1);
  });
});

describe.each([
  ["release", "today"],
  ["today", "release"],
])("side by side, %s first and %s second", (first, second) => {
  /** Signs a tenant up at 1.0.0, the version of the template that the release made. */
  async function signUp(build, name) {
    const request = { name, application: "shop", to: "1.0.0" };
    await services[build].call("fleet", "provision", request);
    return services[build].call("fleet", "instanceUrl", name);
  }

  test("one clones a tenant, and the other migrates and serves it", async () => {
    const name = `cloned by ${first}`;
    const url = await signUp(first, name);
    expect(await query(url, "SELECT method FROM msdb.migrations")).toEqual([{ method: "clone" }]);
    const notes = await services[second].call("sql", name, "SELECT body FROM notes");
    expect(notes).toEqual([{ body: "migrated" }]);
  });

  test("one waits while the other migrates a tenant", async () => {
    const name = `locked by ${first}`;
    const url = await signUp(second, name);
    await query(url, "INSERT INTO notes (body) VALUES ('wait')");
    const runs = [];
    for (const [build, type] of [
      [first, "applying"],
      [second, "waiting"],
    ]) {
      runs.push(services[build].call("migrate", { names: [name] }));
      await expect
        .poll(() => services[build].events, PATIENTLY)
        .toContainEqual(expect.objectContaining({ type, name }));
    }
    await query(url, "DELETE FROM notes WHERE body = 'wait'");

    const outcomes = (await Promise.all(runs)).map(outcomesOf);
    expect(outcomes).toEqual([{ [name]: "migrated" }, { [name]: "current" }]);
    expect(await notesOf(url)).toEqual(["migrated"]);
  });

  test("one queues a migration, and the other's worker applies it", async () => {
    const name = `queued by ${first}`;
    await signUp(first, name);
    await services[second].call("startWorker");
    const results = await services[first].call("migrate", { names: [name], distributed: true });
    expect(outcomesOf(results)).toEqual({ [name]: "migrated" });
    expect(await services[second].call("stopWorker")).toMatchObject({ jobs: 1 });
  });
});

describe("the release", () => {
  test("starts afresh on the upgraded registry, signs a tenant up and migrates it", async () => {
    await release.cli("instance create latecomer --app shop --to 1.0.0");
    services.restarted = await release.startService();
    const { instances } = await services.restarted.call("fleet", "startApplication", "shop");
    expect(outcomesOf(instances)).toMatchObject({ latecomer: "migrated" });
    const notes = await services.restarted.call("sql", "latecomer", "SELECT body FROM notes");
    expect(notes).toEqual([{ body: "migrated" }]);
    expect(await release.cli("status --check")).toMatchObject({ ok: true });
  });

  test("takes no spare for a tenant, and serves and purges a tenant that was a spare", async () => {
    // The release refuses the key, so only today's commands get to see it.
    const file = join(folder, "msdb.toml");
    const config = readFileSync(file, "utf8");
    const names = async () =>
      (await release.cli("instance list")).instances.map(({ name }) => name);
    const before = await names();
    writeFileSync(file, config.replace("[application.shop]", "$&\nspares = 2"));
    await today.cli("spares fill --app shop");
    const { instances } = await today.cli("instance create claimer --app shop");
    expect(instances).toMatchObject([{ provisioning: { method: "spare" } }]);
    writeFileSync(file, config);

    const expected = [...before, "claimer"].sort();
    expect((await names()).sort()).toEqual(expected);
    const visited = (await release.cli("migrate --verify")).instances.map(({ name }) => name);
    expect(visited.sort()).toEqual(expected);
    const notes = await services.release.call("sql", "claimer", "SELECT body FROM notes");
    expect(notes).toEqual([{ body: "migrated" }]);
    await release.cli("instance retire claimer");
    await release.cli("instance purge claimer --yes");
    const labels = "SELECT FROM pg_roles WHERE starts_with(rolname, 'msdb_tenant_')";
    expect(await superuser("postgres", labels)).toEqual([]);
    expect((await today.cli("spares list")).spares).toMatchObject([{ state: "ready" }]);
  });

  test("has served all along, without an error or a lost row", async () => {
    const { served, errors } = await services.release.call("close");
    expect(errors).toEqual([]);
    expect(served).toBeGreaterThan(0);
    expect(await query(urls.globex, "SELECT count(*)::int FROM visits")).toEqual([
      { count: served },
    ]);
  });
});

test("the release reads today's migrations, unless they have a script", async () => {
  const plan = (version, item) =>
    `[[build_plan]]\nversion = "${version}"\nload_files = [${item}]\n`;
  const project = tempFolder({
    "database/buildplans.shop.toml": plan("1.0.0", '"t.sql"'),
    "database/buildplans.tool.toml": plan("1.0.0", '{ type = "script", file = "s.mjs" }'),
    "database/t.sql": "CREATE TABLE t (); ALTER TABLE t FORCE ROW LEVEL SECURITY;",
    "database/s.mjs": "export default () => {};",
  });
  await useBuild(CHECKOUT, project).cli("build");
  const entry = pathToFileURL(join(await buildRelease(), "dist/msdb.js")).href;
  const load = async (type) =>
    (await import(entry)).loadMigrations(join(project, "migrations"), type);
  expect(await load("shop")).toHaveLength(1);
  await expect(load("tool")).rejects.toThrow("has format 2, and this msdb reads format 1. Upgrade");
});

test("each build stops and starts the embedded server that the other has used", async () => {
  for (const service of Object.values(services)) service.kill();
  for (const build of [today, release]) {
    expect(await build.cli("dev stop")).toMatchObject({ stopped: true });
    const { url } = await build.cli("instance url acme");
    expect(await notesOf(url)).toEqual(["backfilled", "migrated", "of acme"]);
  }
});
