import { readNameplate, readTenantLabels, withSession } from "@msdb/datastore";
import { withAdmin } from "@msdb/postgres";
import { expect, onTestFinished, test, vi } from "vitest";
import { NOTES, testProject } from "../../../../../test/support/project.ts";
import { adminUrl, query } from "../../../../../test/support/server.ts";
import { openRuntime } from "../../core/runtime.ts";
import { loadTarget } from "../../core/target.ts";
import { diagnose } from "../../open-fleet.ts";
import { registerOrClaim } from "../provision/register.ts";

type Sources = Parameters<typeof testProject>[0];

async function projectWith(spares: number, sources?: Sources, more = "") {
  const config = (app: string) => `[application.${app}]\nspares = ${spares}\n${more}`;
  const project = await testProject(sources, { config });
  const filled = await project.cli("spares fill --json");
  expect(filled.json.servers).toMatchObject([{ created: spares, kept: spares, error: null }]);
  return {
    ...project,
    /** Each command closes its fleet at once, so nothing refills behind the test's back. */
    async create(...args: string[]) {
      const { json } = await project.cli(["instance", "create", ...args, "--json"]);
      return json.instances;
    },
    list: async () => (await project.cli("spares list --json")).json.spares,
    /** The roles that carry the marks of this application's databases. */
    roles: () =>
      query(
        adminUrl(),
        `SELECT rolname, rolcanlogin FROM pg_roles
         WHERE strpos(shobj_description(oid, 'pg_authid'), '"database":"' || $1 || '_') > 0`,
        [project.app],
      ),
    async findings() {
      const { findings } = await diagnose({ cwd: project.folder, env: project.env });
      return findings.filter(({ message }) => message.includes(project.app));
    },
  };
}

const labels = () => withAdmin(adminUrl(), {}, readTenantLabels);

test("a spare is nobody's until a sign-up claims it, and a purge leaves nothing", async () => {
  const project = await projectWith(1);
  const [spare] = await project.list();
  expect(spare).toMatchObject({ version: "1.0.0", state: "ready" });
  expect((await project.roles()).filter(({ rolcanlogin }) => rolcanlogin)).toEqual([]);
  expect((await project.cli("instance list --json")).json.instances).toEqual([]);
  expect(await project.findings()).toMatchObject([{ check: "spares", level: "ok" }]);

  const name = `Café "d'Or" ${"long ".repeat(20)}\\`;
  expect(await project.create(name)).toMatchObject([
    { outcome: "migrated", applied: ["1.0.0"], to: "1.0.0", provisioning: { method: "spare" } },
  ]);
  expect(await project.list()).toEqual([]);
  expect(await labels()).toContainEqual(expect.objectContaining({ name, type: project.app }));
  const fleet = await project.open();
  const { rows } = await (await fleet.pool(name)).query(
    "INSERT INTO notes (body) VALUES ('x') RETURNING current_database() AS database",
  );
  expect(rows).toEqual([{ database: spare.database }]);
  expect(await fleet.describeInstance(name)).toMatchObject({ state: "active", version: "1.0.0" });
  expect(await fleet.drift()).toMatchObject([{ outcome: "clean" }]);
  await fleet.retireInstance(name);
  await fleet.purgeInstance(name);
  expect(await project.roles()).toEqual([]);
});

test("a claimed spare gets its nameplate by the time the fleet closes, and a rename's stays", async () => {
  const project = await projectWith(2);
  const fleet = await project.open();
  await fleet.provision({ name: "before" });
  await fleet.renameInstance("before", "after");
  await fleet.provision({ name: "last" });
  await fleet.close();

  const reader = await project.open();
  for (const name of ["after", "last"]) {
    const datastore = await reader.getInstanceDatastoreOptions(name);
    expect(await withSession(datastore, {}, readNameplate)).toMatchObject({ name });
  }
});

test("processes never share a spare, and a running fleet refills", async () => {
  const project = await projectWith(2, undefined, 'provision = "clone"');
  const results = await Promise.all(["a", "b", "c"].map((name) => project.create(`race_${name}`)));
  const methods = results.map(([{ provisioning }]) => provisioning.method);
  expect(methods.toSorted()).toEqual(["clone", "spare", "spare"]);
  const fleet = await project.open();
  const databases = (await fleet.listInstances()).map(({ database }) => database);
  expect(new Set(databases).size).toBe(3);

  await fleet.startApplication();
  const ready = [{ state: "ready" }, { state: "ready" }];
  await vi.waitFor(async () => expect(await fleet.spares.list()).toMatchObject(ready), 60_000);
  await fleet.close();
  expect((await project.cli("spares drop --json")).json.servers).toMatchObject([{ dropped: 2 }]);
});

test("migrations that depend on the instance run at the claim", async () => {
  const sources = {
    "1.0.0": `${NOTES} INSERT INTO notes (body) VALUES ('<%= region %>');`,
    "1.1.0": "INSERT INTO notes (body) VALUES ('<%= ms_instance %>'), ('<%= plan %>');",
  };
  const project = await projectWith(1, sources, 'bindings = { region = "eu" }');
  expect(await project.list()).toMatchObject([{ version: "1.0.0", state: "ready" }]);
  const [own] = await project.create("own", "--bind", "plan=free", "--bind", "region=us");
  const [shared] = await project.create("shared", "--bind", "plan=gold");
  expect([own.provisioning, shared.provisioning]).toEqual([undefined, { method: "spare" }]);
  const bodies = await (await project.open()).map(async (client) => {
    return (await client.query("SELECT body FROM notes ORDER BY id")).rows.map(({ body }) => body);
  });
  expect(bodies.map(({ value }) => value)).toEqual([
    ["us", "own", "free"],
    ["eu", "shared", "gold"],
  ]);
});

test("spares follow new migrations, and a spare of changed files is not claimed", async () => {
  const project = await projectWith(1);
  const older = await project.open();
  await older.spares.list();
  await project.build({ "1.1.0": "CREATE TABLE one ();" });
  expect(await project.list()).toMatchObject([{ state: "behind" }]);
  await project.cli("migrate");
  expect(await project.list()).toMatchObject([{ state: "ready", version: "1.1.0" }]);
  expect(await older.spares.fill()).toMatchObject([{ created: 0, dropped: 0, kept: 1 }]);

  await project.build({ "1.1.0": "CREATE TABLE two ();" });
  expect(await project.list()).toMatchObject([{ state: "outdated" }]);
  expect((await project.create("fresh"))[0].provisioning).toBeUndefined();
  await project.build({ "1.2.0": "SELECT 1 / 0;" });
  expect(await project.cli("spares fill")).toMatchObject({ code: 1 });
  expect(await project.roles()).toHaveLength(4);
});

test("the next call finishes a claim or removes a spare that a kill has cut short", async () => {
  const project = await projectWith(2);
  const runtime = await openRuntime({ cwd: project.folder, env: project.env });
  onTestFinished(() => runtime.db.close());
  const target = await loadTarget(runtime, project.app);
  const { row } = await registerOrClaim(runtime, target, { name: "cut" }, {});
  expect(await project.create("cut")).toMatchObject([{ to: "1.0.0", error: null }]);
  expect(await labels()).toContainEqual(
    expect.objectContaining({ name: "cut", database: row.database }),
  );
  await (await (await project.open()).pool("cut")).query("SELECT FROM notes");

  await runtime.db.query(
    "UPDATE ms_appl_data.spares SET state = 'building' WHERE application = $1",
    [project.app],
  );
  const { json } = await project.cli("spares fill --json");
  expect(json.servers).toMatchObject([{ created: 2, dropped: 1, kept: 2 }]);
  expect(await project.roles()).toHaveLength(3 * 5);
});

test("a registry from a backup neither hands out nor drops a spare that has become a tenant", async () => {
  const project = await projectWith(2);
  const inRegistry = (sql: string) => query(project.registryUrl, sql);
  const [{ backup }] = await inRegistry(
    `SELECT json_agg(s)::text AS backup FROM ms_appl_data.spares s WHERE application = '${project.app}'`,
  );
  await project.create("lost", "--owner", "lost");
  const { database } = (await project.cli("instance show lost --json")).json;
  await project.cli("instance retire lost");
  await inRegistry(`DELETE FROM ms_syst_data.syst_instances WHERE internal_name = 'lost';
    DELETE FROM ms_appl_data.spares WHERE application = '${project.app}';
    INSERT INTO ms_appl_data.spares SELECT * FROM json_populate_recordset(NULL::ms_appl_data.spares, '${backup}')
    WHERE database_name = '${database}'`);

  const findings = await project.findings();
  const unlisted = findings.filter(({ check }) => check === "unlisted");
  expect(unlisted).toMatchObject([{ message: expect.stringContaining(`: ${database}.`) }]);
  expect(findings.filter(({ check }) => check === "spares")).toHaveLength(3);
  expect(await project.create("lost")).toMatchObject([{ error: { kind: "server_disagrees" } }]);
  expect((await project.create("next"))[0].provisioning).toBeUndefined();
  // The spare that the registry lacks goes, and the tenant stays.
  expect((await project.cli("spares drop --json")).json.servers).toMatchObject([{ dropped: 1 }]);
  expect(
    await query(adminUrl(), "SELECT FROM pg_database WHERE datname = $1", [database]),
  ).toHaveLength(1);
});
