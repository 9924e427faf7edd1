import { expect, test } from "vitest";
import { NOTES, testProject } from "../../../../../test/support/project.ts";
import { adminUrl, majorVersion, query } from "../../../../../test/support/server.ts";

const project = await testProject({
  "1.0.0": NOTES,
  "1.1.0": "INSERT INTO notes (body) VALUES (<%= literal(ms_instance) %>)",
});
const { app } = project;
const fleet = await project.open();

const databasesLike = (pattern) =>
  query(adminUrl(), "SELECT datname FROM pg_database WHERE datname LIKE $1", [pattern]);

test("an instance gets its database, roles and migrations, once", async () => {
  expect(await fleet.provision({ name: "acme" })).toMatchObject({
    name: "acme",
    outcome: "migrated",
    from: null,
    to: "1.1.0",
    error: null,
    applied: ["1.0.0", "1.1.0"],
  });
  const before = await fleet.describeInstance("acme");
  expect(before).toMatchObject({
    application: app,
    state: "active",
    version: "1.1.0",
    server: "default",
    owner: "default",
    type: "default",
    database: `${app}_acme`,
    roles: { owner: `${app}_acme_owner`, appusr: `${app}_acme_appusr` },
  });
  expect(await fleet.provision({ name: "acme" })).toMatchObject({
    outcome: "current",
    applied: [],
  });
  expect(await fleet.describeInstance("acme")).toEqual(before);
});

test("a tenant's logins reach no other tenant and no registry, and appusr runs no DDL", async () => {
  await fleet.provisionAll([{ name: "a" }, { name: "b" }]);
  for (const context of ["appusr", "apiusr", "migrator"]) {
    const url = await fleet.instanceUrl("a", context);
    expect(await query(url, "SELECT current_database() AS db")).toEqual([{ db: `${app}_a` }]);
    for (const pathname of [`${app}_b`, project.env.MSDB_REGISTRY]) {
      const elsewhere = Object.assign(new URL(url), { pathname }).href;
      await expect(query(elsewhere, "SELECT")).rejects.toMatchObject({ code: "42501" });
    }
  }
  const appusr = await fleet.pool("a");
  for (const sql of [
    "CREATE TEMPORARY TABLE mine (i int)",
    "CREATE SCHEMA mine",
    "ALTER TABLE notes ADD more int",
    "DROP TABLE notes",
    "DELETE FROM msdb.migrations",
    `SET ROLE ${app}_a_owner`,
  ]) {
    await expect(appusr.query(sql), sql).rejects.toMatchObject({ code: "42501" });
  }
  // On PostgreSQL 14 every login may create in `public`, and only a superuser can revoke that.
  const isOpen = (await majorVersion()) === 14;
  const inPublic = appusr.query("CREATE TABLE public.mine (i int); DROP TABLE public.mine");
  if (isOpen) await expect(inPublic).resolves.toHaveLength(2);
  else await expect(inPublic).rejects.toMatchObject({ code: "42501" });
});

test("any names get a database each, also when twenty are created at once", async () => {
  const long = "x".repeat(79);
  const odd = [
    "north-1",
    "North",
    "north_1",
    "user",
    "Café Ünï",
    `${long}a`,
    `${long}b`,
    "o'x\"; --",
  ];
  const names = [...odd, ...Array.from({ length: 12 }, (_, index) => `n${index}`)];
  const results = await Promise.all(names.map((name) => fleet.provision({ name })));
  expect(results.map(({ outcome }) => outcome)).toEqual(names.map(() => "migrated"));
  for (const name of odd) {
    expect((await (await fleet.pool(name)).query("SELECT body FROM notes")).rows).toEqual([
      { body: name },
    ]);
  }
});

test("five runners that start together on a new registry create one instance once", async () => {
  const registry = `${app}_registry`;
  const runners = await Promise.all([1, 2, 3, 4, 5].map(() => project.open({ registry })));
  const results = await Promise.all(runners.map((runner) => runner.provision({ name: "twice" })));
  expect(results.flatMap(({ applied }) => applied).sort()).toEqual(["1.0.0", "1.1.0"]);
  expect(await databasesLike(`${app}_twice%`)).toHaveLength(1);
  expect(await runners[0].listInstances()).toMatchObject([{ name: "twice", state: "active" }]);
});

test("someone else's database or role with the derived name is left alone", async ({
  onTestFinished,
}) => {
  await query(adminUrl(), `CREATE DATABASE ${app}_theirs`);
  await query(adminUrl(), `CREATE ROLE ${app}_held_appusr`);
  onTestFinished(async () => {
    await query(adminUrl(), `DROP DATABASE ${app}_theirs`);
    await query(adminUrl(), `DROP ROLE ${app}_held_appusr`);
  });
  await fleet.provisionAll([{ name: "theirs" }, { name: "held" }]);
  expect(await fleet.listInstances({ names: ["theirs", "held"] })).toMatchObject([
    { state: "active", database: expect.stringMatching(/_held__[0-9a-f]{8}$/) },
    { state: "active", database: expect.stringMatching(/_theirs__[0-9a-f]{8}$/) },
  ]);
  expect(await query(adminUrl(`${app}_theirs`), "SELECT to_regclass('notes') AS t")).toEqual([
    { t: null },
  ]);
  expect(
    await query(
      adminUrl(),
      `SELECT rolcanlogin FROM pg_roles WHERE rolname = '${app}_held_appusr'`,
    ),
  ).toEqual([{ rolcanlogin: false }]);
});

test("a child takes its parent's owner, and a repeat may not contradict the first call", async () => {
  await fleet.provision({ name: "live", owner: "Initech" });
  await fleet.provision({ name: "sandbox", parent: "live", to: "1.0.0" });
  expect(await fleet.describeInstance("sandbox")).toMatchObject({
    owner: "Initech",
    parent: "live",
    version: "1.0.0",
  });
  await expect(fleet.provision({ name: "live", owner: "Other" })).rejects.toMatchObject({
    kind: "instance_differs",
  });
});

test.each([
  [{ name: " " }, "invalid_argument"],
  [{ type: "gold" }, "unknown_type"],
  [{ server: "us1" }, "unknown_server"],
  [{ parent: "nobody" }, "unknown_instance"],
  [{ to: "9.0.0" }, "unknown_target"],
  [{ application: "blog" }, "unknown_application"],
  [{ bindings: { ms_owner: "postgres" } }, "invalid_argument"],
])("the mistake %j stops the whole batch first", async (mistake, kind) => {
  await expect(
    fleet.provisionAll([{ name: "fine" }, { name: "bad", ...mistake }]),
  ).rejects.toMatchObject({ kind });
  await expect(fleet.describeInstance("fine")).rejects.toMatchObject({ kind: "unknown_instance" });
});

test("bindings are checked before anything exists, and kept for later migrations", async () => {
  const bound = await testProject(
    { "1.0.0": `${NOTES} INSERT INTO notes (body) VALUES ('<%= region %>')` },
    { config: (app) => `[application.${app}]\nbindings = { tier = "basic" }` },
  );
  const first = await bound.open();
  await expect(first.provision({ name: "bound" })).rejects.toMatchObject({
    kind: "missing_binding",
  });
  expect(await first.listInstances()).toEqual([]);
  await first.provision({ name: "bound", bindings: { region: "eu" } });
  await first.bindInstance("bound", { motto: "it's" });

  await bound.build({
    "1.1.0":
      "INSERT INTO notes (body) VALUES ('<%= region %> <%= tier %> ' || <%= literal(motto) %>)",
  });
  const pool = await (await bound.open()).pool("bound");
  expect((await pool.query("SELECT body FROM notes ORDER BY id")).rows).toEqual([
    { body: "eu" },
    { body: "eu basic it's" },
  ]);
});

test("a wrong secret is named at once", async () => {
  await expect(project.open({ secret: "another secret" })).rejects.toMatchObject({
    kind: "wrong_secret",
  });
});

test("a registry that a newer msdb has upgraded is refused", async () => {
  const registry = `${app}_newer`;
  await project.open({ registry });
  await query(
    adminUrl(registry),
    `GRANT ${registry}_owner TO CURRENT_USER; SET ROLE ${registry}_owner;
     CREATE TEMP TABLE later AS SELECT * FROM msdb.migrations LIMIT 1;
     UPDATE later SET version = '99.0.0', sort_key = '2R.00.000.000000.000';
     INSERT INTO msdb.migrations SELECT * FROM later`,
  );
  await expect(project.open({ registry })).rejects.toMatchObject({ kind: "registry_newer" });
});
