import { rmSync } from "node:fs";
import { join } from "node:path";
import { dropDatastore } from "@msdb/datastore";
import { forgetDatabase } from "@msdb/registry";
import { expect, test } from "vitest";
import { NOTES, testProject } from "../../../../test/support/project.ts";
import { connect, query } from "../../../../test/support/server.ts";

const TITLED = `${NOTES} ALTER TABLE notes ADD title text DEFAULT <%= literal(region) %>;`;
const production = ({ env }) => ({ env: { ...env, NODE_ENV: "production" } });

test("an edited draft is named as one, and a reset brings the edit to the tenants", async () => {
  const project = await testProject();
  await project.cli("instance create acme globex --owner ada --bind region=eu");
  const before = await project.open();
  const [url, { id }] = [await before.instanceUrl("acme"), await before.describeInstance("acme")];
  await (await before.pool("acme")).query("INSERT INTO notes (body) VALUES ('old')");
  await project.build({ "1.0.0": TITLED });

  const { stdout } = await project.cli("migrate");
  expect(stdout).toMatch(/1\.0\.0 .* is a draft.*instance reset <name...> --yes.*runs nothing/s);

  for (const [command, options, message] of [
    ["instance reset acme", {}, /Add --yes/],
    ["instance reset acme --yes", production(project), /NODE_ENV=production/],
    ["instance reset acme nobody --yes", {}, /no instance "nobody"/],
  ]) {
    const refused = await project.cli(command, options);
    expect(refused.stderr).toMatch(message);
    expect(refused.code).toBe(2);
  }
  await before.suspendInstance("globex");
  expect((await project.cli("instance reset acme globex --yes")).stderr).toMatch(/Resume it/);
  await before.resumeInstance("globex");
  expect(await query(url, "SELECT body FROM notes")).toEqual([{ body: "old" }]);

  expect((await project.cli("instance reset acme globex --yes")).code).toBe(0);
  await query(url, "INSERT INTO notes (body) VALUES ('new')");
  expect(await query(url, "SELECT body, title FROM notes")).toEqual([{ body: "new", title: "eu" }]);
  expect(await before.describeInstance("acme")).toMatchObject({
    id,
    owner: "ada",
    state: "active",
  });
  expect((await project.cli("status --check")).code).toBe(0);

  await project.build({ "1.0.0": `${TITLED} SELECT <%= literal(unbound) %>;` });
  expect((await project.cli("instance reset acme --yes")).stderr).toMatch(/unbound/);
  expect(await query(url, "SELECT body FROM notes")).toEqual([{ body: "new" }]);
});

test("a reset that was cut short can be run again, and this process's pools go on", async () => {
  const project = await testProject();
  const fleet = await project.open();
  const { id } = await fleet.provision({ name: "cut" }).then(() => fleet.describeInstance("cut"));
  const datastore = await fleet.getInstanceDatastoreOptions("cut");
  const registry = await connect(project.registryUrl);
  const pool = await fleet.pool("cut");
  for (const wasDropped of [false, true]) {
    await pool.query("INSERT INTO notes (body) VALUES ('old')");
    await forgetDatabase(registry, id);
    if (wasDropped) await dropDatastore(datastore);
    expect(await fleet.resetInstances(["cut"])).toMatchObject([{ from: null, to: "1.0.0" }]);
    expect((await pool.query("SELECT FROM notes")).rowCount).toBe(0);
  }
  await registry.end();
});

test("production warns once of a draft that it applies, and of nothing else", async () => {
  const project = await testProject();
  expect((await project.cli("instance create w1")).stderr).not.toMatch(/draft/);
  const created = await project.cli("instance create w2 w3", production(project));
  expect(created.stderr.match(/warning: The draft 1\.0\.0/g)).toHaveLength(1);
  expect(created.code).toBe(0);
  expect((await project.cli("release --check")).code).toBe(3);
  await project.cli("release");
  expect((await project.cli("release --check")).code).toBe(0);
  expect((await project.cli("instance create w4", production(project))).stderr).not.toMatch(
    /draft/,
  );

  await project.build({ "1.1.0": "CREATE TABLE tags ()" });
  const { warnings } = await (await project.open(production(project))).startApplication();
  expect(warnings).toEqual([expect.stringContaining("The draft 1.1.0")]);
});

test("production that refuses drafts touches nothing, by any way in", async () => {
  const project = await testProject(undefined, { config: () => '[migrate]\ndrafts = "refuse"' });
  await project.cli("release");
  await project.cli("instance create r1");
  await project.build({ "1.1.0": "CREATE TABLE tags ()" });
  rmSync(join(project.folder, "database"), { recursive: true });
  const fleet = await project.open(production(project));

  for (const call of [
    () => fleet.migrate(),
    () => fleet.migrate({ canary: 1 }),
    () => fleet.provision({ name: "r2" }),
    () => fleet.startApplication(),
    () => fleet.pool("r1"),
    () => fleet.rollouts.start({ name: "spring", stages: [{ name: "all" }] }),
    () => fleet.work(),
  ]) {
    await expect(call()).rejects.toMatchObject({ kind: "draft_refused" });
  }
  expect((await project.cli("migrate", production(project))).code).toBe(2);
  expect(await fleet.listInstances()).toMatchObject([{ state: "active", version: "1.0.0" }]);
  expect(await fleet.rollouts.list()).toEqual([]);

  expect(await fleet.migrate({ rehearse: true })).toMatchObject([{ outcome: "planned" }]);
  expect(await fleet.provision({ name: "r2", to: "1.0.0" })).toMatchObject({ to: "1.0.0" });
  const serving = await project.open({ ...production(project), migrate: { mode: "never" } });
  expect(await serving.startApplication()).toMatchObject({ deferred: 2 });
  expect((await project.cli("migrate")).stdout).toMatch(/2 migrated/);
});

test("the error of a released migration names a way past it, which works", async () => {
  const project = await testProject();
  const limit = (length) =>
    `ALTER TABLE notes ADD CONSTRAINT short CHECK (length(body) < ${length})`;
  await project.cli("instance create fine long1 long2");
  const fleet = await project.open();
  await fleet.map((client) => client.query("INSERT INTO notes (body) VALUES ('a long note')"), {
    names: ["long1", "long2"],
  });
  await project.build({ "1.1.0": limit(5) });
  expect((await project.cli("migrate long1")).stdout).not.toMatch(/repair/);
  await project.cli("release");

  const [, wayOut] = /`msdb (repair .*)`/.exec((await project.cli("migrate")).stdout);
  expect((await project.cli(wayOut)).stderr).toMatch(/First build a later migration/);
  await project.build({
    "1.1.1": `ALTER TABLE notes DROP CONSTRAINT IF EXISTS short; ${limit(500)}`,
  });
  await project.cli("release");
  expect((await project.cli("migrate")).stdout).toContain(wayOut);

  expect((await project.cli(wayOut)).stdout).toBe("long1  repaired\nlong2  repaired\n");
  expect((await project.cli("migrate")).code).toBe(0);
  expect((await project.cli("drift")).stdout).toMatch(/3 clean/);
  expect((await project.cli(wayOut)).stderr).toMatch(/No instance has failed on 1\.1\.0/);
  expect((await project.cli("repair --mark-applied 1.1.0")).code).toBe(2);
});

test("spares get no draft that production refuses, and a tenant from a spare can be reset", async () => {
  const project = await testProject(undefined, {
    config: (app) => `[migrate]\ndrafts = "refuse"\n[application.${app}]\nspares = 1`,
  });
  const refusing = await project.open(production(project));
  expect(await refusing.spares.fill()).toMatchObject([
    { created: 0, error: { kind: "draft_refused" } },
  ]);

  await project.cli("spares fill");
  const { json } = await project.cli("instance create lucky --json");
  expect(json.instances).toMatchObject([{ provisioning: { method: "spare" } }]);
  await project.build({ "1.0.0": `${NOTES} CREATE TABLE tags ();` });
  expect((await project.cli("instance reset lucky --yes")).code).toBe(0);
  expect((await project.cli(["query", "SELECT count(*) FROM tags"])).code).toBe(0);
  expect((await project.cli("doctor")).stdout).not.toMatch(/No registry on these servers lists/);
});
