import { rmSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { startServer } from "../../../../test/support/private-server.ts";
import { NOTES, testProject } from "../../../../test/support/project.ts";
import { adminUrl, connect, query, SECRET, uniqueName } from "../../../../test/support/server.ts";

const TITLE = "ALTER TABLE notes ADD title text";

/** Instances at 1.0.0, the fleet of that build, and a build that has gone on to 1.1.0. */
async function upgraded(count, source = TITLE) {
  const project = await testProject();
  const old = await project.open();
  const names = Array.from({ length: count }, (_, index) => `${project.app}_${index}`);
  await old.provisionAll(names.map((name) => ({ name })));
  await project.build({ "1.1.0": source });
  const versions = async () => (await old.listInstances()).map(({ version }) => version);
  return { project, old, names, versions };
}

test("replicas that start together migrate each database once, and the next start visits none", async () => {
  const { project, versions } = await upgraded(4);
  const replicas = await Promise.all([1, 2, 3].map(() => project.open()));
  const starts = await Promise.all(replicas.map((fleet) => fleet.startApplication(project.app)));
  expect(
    starts.flatMap(({ instances }) => instances.flatMap(({ applied }) => applied)),
  ).toHaveLength(4);
  expect(await versions()).toEqual(["1.1.0", "1.1.0", "1.1.0", "1.1.0"]);

  const events = [];
  const idle = await (await project.open()).startAllApplications({
    onProgress: (e) => events.push(e),
  });
  expect(idle).toEqual([
    { application: project.app, total: 4, instances: [], deferred: 0, warnings: [] },
  ]);
  expect(events).toEqual([]);
});

test("a start with nothing to do makes do with one connection to the registry", async () => {
  const project = await testProject();
  const url = new URL(adminUrl());
  url.searchParams.set("application_name", project.app);
  await (await project.open({ url: url.href })).startApplication();
  const sessions = "SELECT FROM pg_stat_activity WHERE application_name = $1 AND datname = $2";
  expect(await query(adminUrl(), sessions, [project.app, project.env.MSDB_REGISTRY])).toHaveLength(
    1,
  );
});

test("a failed tenant keeps no other from serving, and an older build still serves it", async () => {
  const { project, old, names } = await upgraded(2, "ALTER TABLE notes ADD CHECK (body <> 'bad')");
  await (await old.pool(names[0])).query("INSERT INTO notes (body) VALUES ('bad')");
  const fleet = await project.open();
  const { instances } = await fleet.startApplication();
  expect(instances.map(({ outcome }) => outcome)).toEqual(["failed", "migrated"]);
  await expect(fleet.pool(names[0])).rejects.toMatchObject({ kind: "statement_failed" });
  expect((await (await fleet.pool(names[1])).query("SELECT FROM notes")).rowCount).toBe(0);

  await old.startInstance(names[0]);
  expect((await (await old.pool(names[0])).query("SELECT FROM notes")).rowCount).toBe(1);
  expect((await old.describeInstance(names[0])).state).toBe("failed");
});

test("a process that never migrates serves a failed tenant only if its build is not affected", async () => {
  const { project, names } = await upgraded(1, "SELECT 1 / 0");
  const [name] = names;
  const current = await project.open({ migrate: { mode: "never" } });
  expect(await current.migrate()).toMatchObject([{ outcome: "failed" }]);
  await expect(current.pool(name)).rejects.toMatchObject({ kind: "wrong_state" });

  rmSync(
    join(project.folder, "migrations", project.app, `${project.app}.01.01.000.000000.000.sql`),
  );
  const older = await project.open({ migrate: { mode: "never" } });
  expect((await (await older.pool(name)).query("TABLE notes")).rows).toEqual([]);
});

test("a new context is no drift, and its missing role is named until a run makes it", async () => {
  const { project, names } = await upgraded(1);
  const fleet = await project.open({
    applications: { [project.app]: { contexts: { reports: {} } } },
  });
  expect(await fleet.drift()).toMatchObject([{ outcome: "clean" }]);
  await expect(fleet.instanceUrl(names[0], "reports")).rejects.toThrow(/no role for "reports" yet/);
  const asReports = () => fleet.map(() => "reached", { context: "reports" });
  expect(await asReports()).toMatchObject([{ outcome: "failed", error: { kind: "wrong_state" } }]);
  await fleet.migrate();
  expect(await asReports()).toMatchObject([{ value: "reached" }]);
});

test("a process with an outdated secret marks no tenant as failed", async () => {
  const server = await startServer();
  onTestFinished(server.stop);
  const project = await testProject(undefined, { url: server.adminUrl });
  await (await project.open()).provision({ name: "acme" });
  await project.build({ "1.1.0": TITLE });
  const outdated = await project.open();
  const rotating = await project.open({ secret: "a new secret", previousSecret: SECRET });
  await rotating.rotateSecret();
  expect(await outdated.migrate()).toMatchObject([{ error: { kind: "wrong_secret" } }]);
  expect(await rotating.describeInstance("acme")).toMatchObject({ state: "active", error: null });
});

test("a replica waits for a migration in progress, and takes over one whose process died", async () => {
  const { project, old, names } = await upgraded(2);
  await old.registry.setInstanceState({ name: names[1] }, "migrating");
  const blocker = await connect(await old.instanceUrl(names[0]));
  await blocker.query("BEGIN; SELECT FROM notes");
  const patient = { migrate: { lockTimeoutMs: 100_000, lockBudgetMs: 100_000 } };
  const first = (await project.open(patient)).migrate({ names: [names[0]] });
  await expect
    .poll(async () => (await old.describeInstance(names[0])).state, { timeout: 60_000 })
    .toBe("migrating");

  const onProgress = (event) => event.type === "waiting" && event.on === "runner" && blocker.end();
  const { instances } = await (await project.open()).startApplication(undefined, { onProgress });
  expect(instances.map(({ outcome, to }) => [outcome, to])).toEqual([
    ["current", "1.1.0"],
    ["migrated", "1.1.0"],
  ]);
  await first;
  expect(await old.listInstances({ state: "active" })).toHaveLength(2);
});

test("the modes migrate on first use, or never", async () => {
  const { project, names, versions } = await upgraded(2);
  const warnings = [];
  const logger = {
    debug() {},
    info() {},
    error() {},
    warn: (_, message) => warnings.push(message),
  };
  const never = await project.open({ migrate: { mode: "never" }, logger });
  expect(await never.startApplication()).toMatchObject({ deferred: 2 });
  await (await never.pool(names[0])).query("SELECT body FROM notes");
  expect(warnings).toEqual([expect.stringMatching(/is behind this build/)]);

  const lazy = await project.open({ migrate: { mode: "first_use" } });
  await lazy.startApplication();
  expect(await versions()).toEqual(["1.0.0", "1.0.0"]);
  await (await lazy.pool(names[1])).query("SELECT title FROM notes");
  expect(await versions()).toEqual(["1.0.0", "1.1.0"]);
});

test("an older build starts with a warning, or fails on request", async () => {
  const project = await testProject();
  const strict = await project.open({ migrate: { whenAhead: "fail" } });
  const old = await project.open();
  await Promise.all([strict.startApplication(), old.startApplication()]);
  await project.build({ "1.1.0": TITLE });
  await (await project.open()).provision({ name: "newer" });

  expect((await old.startApplication()).warnings).toEqual([
    expect.stringMatching(/newer than this build/),
  ]);
  expect(await old.migrate()).toMatchObject([{ outcome: "ahead" }]);
  await (await old.pool("newer")).query("SELECT FROM notes");
  await expect(strict.startApplication()).rejects.toMatchObject({ kind: "instance_ahead" });
  await expect(strict.pool("newer")).rejects.toMatchObject({ kind: "instance_ahead" });
});

test("a pool catches up a database that was restored from an old backup", async () => {
  const { project, names } = await upgraded(1);
  const fleet = await project.open({
    servers: [{ name: "default", url: adminUrl(), maxConnections: 1 }],
  });
  await fleet.startApplication();
  const undo = "ALTER TABLE notes DROP title; DELETE FROM msdb.migrations WHERE version = '1.1.0'";
  await query(await fleet.instanceUrl(names[0], "migrator"), undo);
  const pool = await fleet.pool(names[0]);
  const results = await Promise.all([1, 2, 3].map(() => pool.query("SELECT title FROM notes")));
  expect(results.map(({ fields }) => fields[0].name)).toEqual(["title", "title", "title"]);
});

const shared = await testProject({
  "1.0.0": `${NOTES} INSERT INTO notes (body) VALUES ('<%= ms_instance %>')`,
});
const fleet = await shared.open();
await fleet.provisionAll([{ name: "acme" }, { name: "globex" }]);

test("pools are shared, sized by the registry, and of either client", async () => {
  await fleet.registry.updateInstanceContext(
    { instance: "acme", context: "appusr" },
    { poolSize: 3 },
  );
  const pool = await fleet.pool("acme", "appusr");
  expect(pool).toBeInstanceOf(pg.Pool);
  expect([pool.options.max, pool.totalCount]).toEqual([3, 0]);
  expect(await fleet.pool("acme")).toBe(pool);
  const sql = await fleet.pool("acme", "appusr", { client: "postgres" });
  expect([...(await sql`SELECT body FROM notes`)]).toEqual([{ body: "acme" }]);
  await expect(fleet.pool("acme", "owner")).rejects.toThrow(/Its logins are: apiusr, appusr/);
  await expect(fleet.pool(uniqueName())).rejects.toMatchObject({ class: "not_found" });
});

test("the current instance follows the code that works for it", async () => {
  const read = async () =>
    (await (await fleet.currentInstance().pool()).query("SELECT body FROM notes")).rows[0].body;
  const names = ["acme", "globex", "globex", "acme"];
  expect(await Promise.all(names.map((name) => fleet.withInstance(name, read)))).toEqual(names);
  expect(() => fleet.currentInstance()).toThrow(/inside fleet.withInstance/);
});

test("stopping lets queries finish, until the timeout", async () => {
  const [acme, globex] = [await fleet.pool("acme"), await fleet.pool("globex")];
  const [quick, slow] = [await acme.connect(), await globex.connect()];
  const finishing = quick.query("SELECT pg_sleep(0.2)").finally(() => quick.release());
  const cut = slow.query("SELECT pg_sleep(100)").catch((error) => error);
  await fleet.stopInstance("acme", { timeoutMs: 100_000 });
  expect([(await finishing).rowCount, acme.ended, globex.ended]).toEqual([1, true, false]);
  await fleet.stopApplication(shared.app, { timeoutMs: 10 });
  expect(await cut).toBeInstanceOf(Error);
  expect((await (await fleet.pool("globex")).query("SELECT")).rowCount).toBe(1);

  await fleet.close();
  await expect(fleet.pool("acme")).rejects.toMatchObject({ kind: "closed" });
});
