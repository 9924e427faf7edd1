import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { NOTES } from "../../../../test/support/project.ts";
import { connect, query } from "../../../../test/support/server.ts";
import { operatedServer } from "../../test/operator.ts";

const server = await operatedServer({ settings: { log_statement: "ddl" } });
const { admin, major, asSuperuser, follow } = server;
const cloning = (app) => `[application.${app}]\nprovision = "clone"`;

test("no statement names a role as CURRENT_USER, which crashes some hosts", async () => {
  const defaults = "ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO <%= ms_appusr %>;";
  const { cli } = await server.project({ "1.0.0": NOTES + defaults }, cloning);
  const { json } = await cli("instance create named --json");
  expect(json.instances[0].provisioning).toEqual({ method: "clone" });
  for (const command of ["instance retire named", "instance purge named --yes"])
    expect(await cli(command)).toMatchObject({ code: 0 });
  const log = readFileSync(server.logFile, "utf8");
  expect(log).toContain(`TO "${admin}"`);
  expect(log).not.toMatch(/(TO|FROM|PUBLIC,) CURRENT_USER/);
});

test.runIf(major >= 16)(
  "after a major upgrade, refusals change nothing, and doctor mends",
  async () => {
    const project = await server.project(undefined, cloning);
    const { cli, doctor, env } = project;
    await cli("instance create old");
    const url = await project.urlOf("old");
    // As pg_upgrade leaves it: the admin is a member of the registry's operator, and of nothing else.
    await asSuperuser(
      `DELETE FROM pg_auth_members WHERE member = '${admin}'::regrole;
     GRANT ${env.MSDB_REGISTRY}_operator TO ${admin}`,
    );

    // The registry is from an older msdb, too.
    await asSuperuser(
      `DROP TABLE ms_appl_data.registry_identity; 
       ALTER TABLE ms_appl_data.datastores DROP purge_started, DROP filled_from, DROP other_servers, DROP renamed;
       DELETE FROM msdb.additions WHERE version = (SELECT min(version) FROM msdb.additions)`,
      env.MSDB_REGISTRY,
    );
    expect(await doctor("roles")).toContain(`${project.app}_old_owner`);
    expect(await cli("migrate")).toMatchObject({ code: 0 });
    expect(await doctor("registry")).toBe("");

    for (const command of ["rotate", "suspend", "retire"]) {
      const { code, stderr } = await cli(`instance ${command} old`);
      expect([code, stderr]).toEqual([
        expect.toBeOneOf([1, 2]),
        expect.stringMatching(/ADMIN OPTION/),
      ]);
      expect(stderr).not.toContain("CREATEROLE");
    }
    expect(await project.urlOf("old")).toBe(url);
    expect(await query(url, "TABLE notes")).toEqual([]);
    expect((await cli("instance show old --json")).json.state).toBe("active");

    const { json } = await cli("instance create replayed --json");
    expect(json.instances).toMatchObject([
      { outcome: "migrated", provisioning: { method: "replay" } },
    ]);
    await project.build({ "1.1.0": "CREATE TABLE more ();" });
    expect((await cli("instance create cloned --json")).json.instances).toMatchObject([
      { outcome: "migrated", provisioning: { method: "clone" } },
    ]);
    expect(await cli("migrate")).toMatchObject({ code: 0 });

    const advice = await doctor("roles");
    expect(advice).toContain(
      `GRANT "${project.app}_old_appusr" TO "${admin}" WITH ADMIN TRUE, INHERIT FALSE, SET FALSE;`,
    );
    expect(advice).toContain('GRANT "msdb_template_');
    await follow(advice);
    expect(await doctor("roles")).toBe("");
    for (const command of ["rotate old", "retire old", "purge old --yes"])
      expect(await cli(`instance ${command}`)).toMatchObject({ code: 0 });
  },
);

test.runIf(major >= 16)(
  "a spare that the admin may not alter waits for doctor's grants",
  async () => {
    const { cli, doctor } = await server.project(
      undefined,
      (app) => `[application.${app}]\nspares = 1`,
    );
    await cli("spares fill");
    const [{ database }] = await asSuperuser(
      "SELECT datname AS database FROM pg_database ORDER BY oid DESC LIMIT 1",
    );
    await asSuperuser(
      `DELETE FROM pg_auth_members WHERE member = '${admin}'::regrole
       AND strpos(shobj_description(roleid, 'pg_authid'), '"${database}"') > 0`,
    );
    const databaseOf = async (name) => {
      expect(await cli(`instance create ${name}`)).toMatchObject({ code: 0 });
      return new URL((await cli(`instance url ${name}`)).stdout).pathname.slice(1);
    };
    expect(await databaseOf("without")).not.toBe(database);
    await follow(await doctor("roles"));
    expect(await databaseOf("with")).toBe(database);
  },
);

test("an admin that has lost CREATEROLE leaves the passwords as they are", async () => {
  const { cli, urlOf } = await server.project();
  await cli("instance create kept");
  const url = await urlOf("kept");
  await asSuperuser(`ALTER ROLE ${admin} NOCREATEROLE`);
  await follow((await cli("instance rotate kept")).stderr);
  expect(await urlOf("kept")).toBe(url);
  expect(await cli("instance rotate kept")).toMatchObject({ code: 0 });
});

test("an admin with NOINHERIT works, or is told before anything is made", async () => {
  await asSuperuser(`ALTER ROLE ${admin} NOINHERIT`);
  onTestFinished(() => asSuperuser(`ALTER ROLE ${admin} INHERIT`).then());
  const project = await server.project();
  const options = { env: { ...project.env, MSDB_REGISTRY: "aloof" } };
  if (major < 16) {
    const { stderr } = await project.cli("instance create aloof", options);
    expect(await asSuperuser("SELECT FROM pg_roles WHERE rolname ~ 'aloof'")).toEqual([]);
    expect(await project.doctor("admin", options)).toMatch(/^problem: .*lacks INHERIT/);
    await follow(stderr);
  }
  for (const command of ["create aloof", "retire aloof", "purge aloof --yes"])
    expect(await project.cli(`instance ${command}`, options)).toMatchObject({ code: 0 });
});

test("a setting that the admin may not give is named, with the right that it takes", async () => {
  const { cli, doctor, urlOf } = await server.project(
    undefined,
    (app) => `[application.${app}.contexts.appusr]\nsettings = { "app.region" = "eu" }`,
  );
  const { stdout } = await cli("instance create regional");
  expect(stdout).toMatch(/permission denied to set parameter "app.region".*context "appusr"/);
  expect(stdout).not.toContain("CREATEROLE");
  expect(await doctor("settings")).toContain('"app.region"');
  if (major < 15) return;
  await follow(stdout);
  expect(await doctor("settings")).toBe("");
  expect(await cli("instance create regional")).toMatchObject({ code: 0 });
  expect(await query(await urlOf("regional"), "SHOW app.region")).toEqual([{ "app.region": "eu" }]);
});

test.runIf(major >= 16)(
  "doctor warns of a role that reaches the admin through a tenant",
  async () => {
    const { app, cli, doctor } = await server.project();
    await cli("instance create iam");
    await asSuperuser(`CREATE ROLE rds_iam; GRANT rds_iam TO ${app}_iam_appusr`);
    const reaches = () => asSuperuser(`SELECT WHERE pg_has_role('${admin}', 'rds_iam', 'MEMBER')`);
    expect(await reaches()).toHaveLength(1);
    const advice = await doctor("memberships");
    expect(advice).toMatch(/^warning: The role "rds_iam".*pg_hba.conf/);
    await follow(advice);
    expect([await doctor("memberships"), await reaches()]).toEqual(["", []]);
  },
);

test("another session's open GRANT is waited for, and named when it stays", async () => {
  const project = await server.project();
  await project.cli("instance create busy");
  const other = await connect(server.superuserUrl);
  onTestFinished(() => other.end());
  const { rows } = await other.query("SELECT pg_backend_pid() AS pid");
  await other.query(`BEGIN; GRANT TEMP ON DATABASE ${project.app}_busy TO ${admin}`);
  const applications = { [project.app]: { contexts: { reports: {} } } };

  const hasty = await project.open({
    applications,
    migrate: { lockTimeoutMs: 50, lockBudgetMs: 200 },
  });
  await expect(hasty.provision({ name: "busy" })).rejects.toMatchObject({
    kind: "lock_timeout",
    message: expect.stringContaining(`process ${rows[0].pid} (role postgres`),
  });

  const patient = await project.open({
    applications,
    migrate: { lockTimeoutMs: 30_000, lockBudgetMs: 600_000 },
  });
  const provisioning = patient.provision({ name: "busy" });
  const waiters = () => asSuperuser("SELECT FROM pg_locks WHERE NOT granted");
  await expect.poll(waiters, { timeout: 30_000 }).toHaveLength(1);
  await other.query("COMMIT");
  await provisioning;
  expect(await query(await patient.instanceUrl("busy", "reports"), "SELECT 1")).toHaveLength(1);
});

test("a session in template1 is named, and waited for", async () => {
  const fleet = await (await server.project()).open();
  const visitor = await connect(server.superuserIn("template1"));
  onTestFinished(() => visitor.end());
  const waits: string[] = [];
  const onProgress = (event) =>
    event.type === "waiting" && waits.push(event.message) && visitor.end();
  await fleet.provision({ name: "patient" }, { onProgress });
  expect(waits[0]).toMatch(/template1.*process \d+ \(role postgres/);
});
