import { execFileSync } from "node:child_process";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { needsClientProgram } from "../../../../test/support/needs.ts";
import { startServer } from "../../../../test/support/private-server.ts";
import { testProject } from "../../../../test/support/project.ts";
import { adminUrl, query, SECRET } from "../../../../test/support/server.ts";
import { contents, fill, SHOP } from "../../test/shop.ts";

beforeEach(async (context) => void (await needsClientProgram("pg_dump", context)));

const project = await testProject({ "1.0.0": SHOP });
const fleet = await project.open();
const at = (name) => join(project.folder, name);
await fleet.provision({
  name: "acme",
  owner: "Acme Ltd",
  bindings: { region: "eu", api_token: "hush-hush" },
});
await fill(fleet, "acme");
const original = await contents(fleet, "acme");
const drift = async (of, name) => (await of.drift({ names: [name] }))[0];

test("a backup holds every row and no secret, and pg_restore reads it", async (context) => {
  expect(await fleet.backupInstance("acme", { out: at("acme.backup") })).toMatchObject({
    name: "acme",
    version: "1.0.0",
  });
  await expect(fleet.backupInstance("acme", { out: project.folder })).rejects.toThrow(
    /is a folder/,
  );
  expect(statSync(at("acme.backup")).mode & 0o777).toBe(0o600);
  const pgRestore = (await needsClientProgram("pg_dump", context)).replace(
    /pg_dump$/,
    "pg_restore",
  );
  const script = execFileSync(pgRestore, ["--file=-", at("acme.backup")], { encoding: "utf8" });
  expect(script).toContain("hidden from the owner");
  const { password } = new URL(await fleet.instanceUrl("acme"));
  const { code } = await fleet.getInstanceDatastoreOptions("acme");
  for (const secret of [SECRET, password, code, "hush-hush"]) {
    expect(script + readFileSync(at("acme.backup"), "latin1")).not.toContain(secret);
  }
  expect(await drift(fleet, "acme")).toMatchObject({ outcome: "clean", differences: [] });
});

test("a restore makes a new instance in another registry with another secret", async ({
  onTestFinished,
}) => {
  const server = await startServer();
  onTestFinished(() => server.stop());
  const elsewhere = await project.open({
    url: server.adminUrl,
    registry: "elsewhere",
    secret: `another ${SECRET}`,
  });
  const { instance } = await elsewhere.restoreInstance("Acme again", { from: at("acme.backup") });
  expect(instance).toMatchObject({ state: "active", version: "1.0.0", owner: "Acme Ltd" });
  expect(await contents(elsewhere, "Acme again")).toEqual(original);
  expect(await drift(elsewhere, "Acme again")).toMatchObject({ outcome: "clean", differences: [] });
  await elsewhere.close();
});

test("a copy has roles of its own, also in its functions and policies", async () => {
  await fleet.copyInstance("acme", "twin");
  expect(await contents(fleet, "twin")).toEqual(original);
  expect(await drift(fleet, "twin")).toMatchObject({ outcome: "clean", differences: [] });
  const [acme, twin] = await fleet.listInstances({ names: ["acme", "twin"] });
  for (const [from, to] of [
    [acme, twin],
    [twin, acme],
  ]) {
    const url = Object.assign(new URL(await fleet.instanceUrl(from.name)), {
      pathname: to.database,
    });
    await expect(query(url.href, "SELECT")).rejects.toMatchObject({ code: "42501" });
    const uses = `SELECT FROM pg_shdepend JOIN pg_database d ON d.oid IN (dbid, objid)
      WHERE datname = $1 AND pg_get_userbyid(refobjid) = ANY ($2)`;
    expect(await query(adminUrl(), uses, [to.database, Object.values(from.roles)])).toEqual([]);
  }
  await expect(fleet.copyInstance("acme", "twin")).rejects.toMatchObject({
    kind: "instance_differs",
  });
});

test.each([
  ["cut short", (bytes) => bytes.subarray(0, bytes.length / 2)],
  ["changed in one bit", (bytes) => Buffer.from(bytes).fill(bytes[900] ^ 1, 900, 901)],
  ["empty", () => ""],
  [
    "from a newer msdb",
    (bytes) =>
      Buffer.from(bytes.toString("latin1").replace("msdb-backup 1", "msdb-backup 2"), "latin1"),
  ],
])("a file that is %s changes nothing", async (_, spoil) => {
  writeFileSync(at("bad.backup"), spoil(readFileSync(at("acme.backup"))));
  for (const name of ["acme", "fresh"]) {
    await expect(
      fleet.restoreInstance(name, { from: at("bad.backup"), overwrite: true }),
    ).rejects.toMatchObject({ kind: "bad_backup" });
  }
  expect((await fleet.listInstances()).map(({ name }) => name)).toEqual(["acme", "twin"]);
  expect(await fleet.listOldCopies("acme")).toEqual([]);
});

test("replacing keeps the old data until it is dropped, and open pools follow", async () => {
  const other = await project.open();
  const pool = await other.pool("twin");
  await pool.query("INSERT INTO notes (body) VALUES ('since the backup')");
  const refused = await project.cli("instance restore twin --from acme.backup");
  expect(refused.stderr).toContain("--yes");

  const { oldCopies } = await fleet.restoreInstance("twin", {
    from: at("acme.backup"),
    overwrite: true,
  });
  const since = "SELECT FROM notes WHERE body = 'since the backup'";
  expect((await pool.query(since)).rowCount).toBe(0);
  await fleet.backupInstance("twin", { out: at("old.backup"), oldCopy: oldCopies[0].database });
  await fleet.restoreInstance("undone", { from: at("old.backup") });
  expect((await (await fleet.pool("undone")).query(since)).rowCount).toBe(1);
  expect(await drift(fleet, "undone")).toMatchObject({ outcome: "clean", differences: [] });

  expect((await project.cli("instance drop-old twin")).stderr).toContain(oldCopies[0].database);
  expect(await fleet.dropOldCopies("twin")).toEqual(oldCopies);
  expect(await fleet.listOldCopies("twin")).toEqual([]);
});

test("a suspended instance stays shut out, and all are backed up with the registry", async () => {
  await fleet.suspendInstance("twin");
  const { instance } = await fleet.restoreInstance("twin", {
    from: at("acme.backup"),
    overwrite: true,
  });
  expect(instance.state).toBe("suspended");
  await expect(query(await fleet.instanceUrl("twin"), "SELECT")).rejects.toMatchObject({
    code: "28000",
  });
  const { json } = await project.cli("backup --out all --json");
  expect(json.instances.map(({ name, outcome }) => `${name} ${outcome}`)).toEqual([
    "acme done",
    "twin done",
    "undone done",
  ]);
  expect(statSync(at("all/registry.backup")).size).toBe(json.registry.bytes);
});

test("a migration that fails on the backup leaves the instance as it is, and no new instance", async () => {
  await project.build({ "1.1.0": "ALTER TABLE notes ADD CHECK (body <> 'first')" });
  const later = await project.open({ migrate: { mode: "never" } });
  for (const name of ["undone", "fresh"]) {
    await expect(
      later.restoreInstance(name, { from: at("acme.backup"), overwrite: true }),
    ).rejects.toThrow(/check constraint/);
  }
  expect(await later.listInstances()).toHaveLength(3);
  expect(await later.describeInstance("undone")).toMatchObject({
    state: "active",
    version: "1.0.0",
  });
  expect(
    await query(
      await later.instanceUrl("undone"),
      "SELECT FROM notes WHERE body = 'since the backup'",
    ),
  ).toHaveLength(1);
});

test("an older backup is migrated forward, also by a migration that names the database", async () => {
  await project.build({
    "1.1.0": "ALTER TABLE notes ADD done boolean",
    "1.2.0": "INSERT INTO notes (body) VALUES (<%= literal(ms_database) %>)",
  });
  const later = await project.open();
  const { instance } = await later.restoreInstance("fresh", { from: at("acme.backup") });
  expect(instance).toMatchObject({ state: "active", version: "1.2.0" });
  const { rows } = await (await later.pool("fresh")).query(
    "SELECT done FROM notes WHERE body = current_database()",
  );
  expect(rows).toEqual([{ done: null }]);
});

test("without a fitting pg_dump, the error says how to install it", async ({ onTestFinished }) => {
  process.env.MSDB_PG_BINDIR = project.folder;
  onTestFinished(() => void delete process.env.MSDB_PG_BINDIR);
  await expect(fleet.backupInstance("acme", { out: at("none.backup") })).rejects.toThrow(
    /apt install postgresql-client-\d+/,
  );
});
