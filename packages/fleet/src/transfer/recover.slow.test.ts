import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { PATIENTLY } from "../../../../test/support/barrier.ts";
import { needsClientProgram } from "../../../../test/support/needs.ts";
import { startServer } from "../../../../test/support/private-server.ts";
import { testProject } from "../../../../test/support/project.ts";
import { query } from "../../../../test/support/server.ts";
import { recoverRegistry } from "../open-fleet.ts";

const server = await startServer();
afterAll(() => server.stop());
const project = await testProject(undefined, { url: server.adminUrl });
const { app, env, folder } = project;
const inside = (pathname) => Object.assign(new URL(server.superuserUrl), { pathname }).href;
const loseRegistry = () =>
  query(server.superuserUrl, `DROP DATABASE ${env.MSDB_REGISTRY} WITH (FORCE)`);
const recover = (options = {}) => recoverRegistry({ cwd: folder, env, ...options });
const outcomes = ({ instances }) =>
  instances.map(({ name, outcome }) => `${name} ${outcome}`).sort();
const bodies = async (fleet, name) =>
  (await (await fleet.pool(name)).query("SELECT body FROM notes")).rows;
async function signUp(fleet, request) {
  await fleet.provision(request);
  await query(await fleet.instanceUrl(request.name), "INSERT INTO notes (body) VALUES ($1)", [
    request.name,
  ]);
}

test("a rename keeps database and passwords, and other processes let go of the old name", async () => {
  const [fleet, other] = [await project.open(), await project.open()];
  await signUp(fleet, { name: "acme", bindings: { region: "eu" } });
  expect(await bodies(other, "acme")).toEqual([{ body: "acme" }]);
  const url = await fleet.instanceUrl("acme");
  expect(await fleet.renameInstance("acme", "Apex Ltd", { owner: "Apex" })).toMatchObject({
    name: "Apex Ltd",
    owner: "Apex",
  });
  expect(await fleet.instanceUrl("Apex Ltd")).toBe(url);
  await fleet.provision({ name: "acme", parent: "Apex Ltd" });
  await expect.poll(() => bodies(other, "acme"), PATIENTLY).toEqual([]);
  expect(await bodies(other, "Apex Ltd")).toEqual([{ body: "acme" }]);
  await expect(fleet.renameInstance("acme", "Apex Ltd")).rejects.toMatchObject({
    kind: "instance_differs",
  });
  await Promise.all([fleet.close(), other.close()]);
});

test("a lost registry comes back from the databases, without another registry's tenants", async () => {
  const [fleet, foreign] = [await project.open(), await project.open({ registry: "theirs" })];
  for (const name of ["North Star", "shut", "Zoë"]) await signUp(fleet, { name });
  await foreign.provision({ name: "stranger" });
  await fleet.suspendInstance("shut");
  const before = await fleet.listInstances();
  // As an older msdb leaves them.
  for (const { name, database } of [...before, ...(await foreign.listInstances())]) {
    if (!/acme|Apex/.test(name))
      await query(inside(database), "COMMENT ON TABLE msdb.ledger IS NULL");
  }
  await Promise.all([fleet.close(), foreign.close()]);
  await loseRegistry();
  await expect(project.open()).rejects.toThrow(/msdb registry recover/);

  const dry = await recover({ dryRun: true });
  await expect(project.open()).rejects.toMatchObject({ kind: "registry_missing" });
  const recovery = await recover();
  expect(recovery).toEqual(dry);
  const guessed = recovery.instances.find(({ name }) => name.startsWith("zoe"));
  expect(guessed.assumed.join()).toMatch(/Its name is "zoe__\w+"/);
  expect(recovery.instances.find(({ name }) => name === "Apex Ltd").assumed).toEqual([]);
  expect(await recover()).toEqual({ restored: false, instances: [] });

  const again = await project.open();
  await again.renameInstance(guessed.name, "Zoë");
  expect(await again.listInstances()).toEqual(before);
  expect((await again.describeInstance("Apex Ltd")).bindings).toEqual(["region"]);
  expect(await bodies(again, "North Star")).toEqual([{ body: "North Star" }]);
  await expect(query(await again.instanceUrl("shut"), "SELECT")).rejects.toMatchObject({
    code: "28000",
  });
  await again.close();
});

test("an older backup of the registry is loaded, and brought up to date", async (context) => {
  await needsClientProgram("pg_dump", context);
  const [fleet, foreign] = [await project.open(), await project.open({ registry: "theirs" })];
  const { registry } = await fleet.backup({ out: join(folder, "all"), names: [] });
  await signUp(fleet, { name: "late" });
  await fleet.suspendInstance("North Star");
  await foreign.provision({ name: "also_lost" });
  await foreign.retireInstance("stranger");
  await foreign.purgeInstance("stranger");
  await Promise.all([fleet.close(), foreign.close()]);
  await loseRegistry();
  await query(server.superuserUrl, "DROP DATABASE theirs WITH (FORCE)");

  const recovery = await recover({ from: registry.file });
  expect(recovery.restored).toBe(true);
  expect(outcomes(recovery)).toEqual([
    "North Star corrected",
    `${app}_also_lost skipped`,
    "late recovered",
  ]);
  const again = await project.open();
  expect(await again.describeInstance("North Star")).toMatchObject({ state: "suspended" });
  expect(await bodies(again, "late")).toEqual([{ body: "late" }]);
  expect(await bodies(again, "Zoë")).toEqual([{ body: "Zoë" }]);
});

test("mend finishes a restore by hand", async (context) => {
  const pgDump = await needsClientProgram("pg_dump", context);
  const fleet = await project.open();
  const { database, roles } = await fleet.describeInstance("late");
  const dump = execFileSync(pgDump, ["--format=custom", inside(database)]);
  await query(server.superuserUrl, `DROP DATABASE ${database} WITH (FORCE)`);
  await query(server.superuserUrl, `DROP ROLE ${Object.values(roles)}`);
  expect(await fleet.mend({ names: ["late"] })).toMatchObject([{ error: { kind: "not_found" } }]);

  await query(server.adminUrl, `CREATE ROLE ${roles.appusr}; CREATE ROLE ${roles.apiusr}`);
  await query(server.adminUrl, `CREATE DATABASE ${database}`);
  const asAdmin = Object.assign(new URL(server.adminUrl), { pathname: database }).href;
  execFileSync(pgDump.replace(/pg_dump$/, "pg_restore"), ["--no-owner", `--dbname=${asAdmin}`], {
    input: dump,
  });

  const { json } = await project.cli("instance mend late --json");
  expect(json.instances).toMatchObject([
    { error: null, value: ["marks", "roles", "ownership", "grants"] },
  ]);
  expect(await bodies(fleet, "late")).toEqual([{ body: "late" }]);
  expect(await fleet.drift({ names: ["late"] })).toMatchObject([
    { outcome: "clean", differences: [] },
  ]);
  expect(await fleet.mend({ names: ["late", "shut"] })).toMatchObject([
    { value: [] },
    { value: [] },
  ]);
  await expect(query(await fleet.instanceUrl("shut"), "SELECT")).rejects.toMatchObject({
    code: "28000",
  });
});
