import { expect, test } from "vitest";
import { NOTES, testProject } from "../../../../test/support/project.ts";
import { adminUrl, query, uniqueName } from "../../../../test/support/server.ts";
import { FleetError } from "../errors.ts";

const databaseExists = async (name: string) =>
  (await query(adminUrl(), "SELECT FROM pg_database WHERE datname = $1", [name])).length > 0;

/** Runs statements with a role's rights, as an operator would. */
async function asMemberOf(role: string, ...statements: string[]) {
  await query(adminUrl(), `GRANT ${role} TO CURRENT_USER`);
  for (const sql of statements) await query(adminUrl(), sql);
  await query(adminUrl(), `REVOKE ${role} FROM CURRENT_USER`);
}

async function findingOf({ cli }, check: string, options = {}) {
  const { findings } = (await cli("doctor --json", options)).json;
  return findings.find((finding) => finding.check === check && finding.level === "problem");
}

test("commands that only read create no registry, and a check fails without one", async () => {
  const { cli, env } = await testProject();
  const options = { env: { ...env, MSDB_REGISTRY: uniqueName("registry") } };
  for (const command of [
    "status",
    "instance list",
    "owner list",
    "type list",
    "rollout list",
    "drift",
    "migrate --dry-run",
    "query SELECT",
  ]) {
    expect(await cli(command, options), command).toMatchObject({ code: 0 });
  }
  expect(await cli("status --check", options)).toMatchObject({
    code: 3,
    stdout: expect.stringMatching(/no registry yet/),
  });
  expect((await cli("instance suspend acme", options)).code).toBe(2);
  expect(await databaseExists(options.env.MSDB_REGISTRY)).toBe(false);
});

test("a lost registry is not replaced by an empty one", async () => {
  const project = await testProject();
  const registry = `${project.app}_registry`;
  const options = { env: { ...project.env, MSDB_REGISTRY: registry } };
  await project.cli("instance create lost", options);
  await asMemberOf(`${registry}_owner`, `DROP DATABASE ${registry}`);
  for (const command of ["status --check", "migrate", "instance create lost"]) {
    expect((await project.cli(`${command} --json`, options)).json.error, command).toMatchObject({
      kind: "registry_missing",
    });
  }
  expect(await databaseExists(registry)).toBe(false);
  expect((await findingOf(project, "unlisted", options)).message).toContain(`${project.app}_lost`);
});

test("a tenant that an older registry lacks gets no second database, and another fleet's tenant is no obstacle", async () => {
  const project = await testProject();
  const fleet = await project.open();
  await fleet.provision({ name: "late" });
  const neighbour = await project.open({ registry: `${project.app}_neighbour` });
  expect(await neighbour.provision({ name: "late" })).toMatchObject({ outcome: "migrated" });

  await fleet.registry.setInstanceState("late", "purge_eligible");
  await query(
    project.registryUrl,
    "DELETE FROM ms_syst_data.syst_instances WHERE internal_name = 'late'",
  );
  await expect(fleet.provision({ name: "late" })).rejects.toMatchObject({
    kind: "server_disagrees",
  });
  expect(await fleet.listInstances()).toEqual([]);

  const { remedy } = await findingOf(project, "unlisted");
  for (const sql of remedy.split("example: ")[1].split("; ")) await query(adminUrl(), sql);
  expect(await fleet.provision({ name: "late" })).toMatchObject({ outcome: "migrated" });
});

test("a database that was dropped and created again is neither replayed nor served", async () => {
  const project = await testProject();
  const { app } = project;
  const fleet = await project.open();
  await fleet.provision({ name: "hollow" });
  const pool = await fleet.pool("hollow");
  const [database, owner] = [`${app}_hollow`, `${app}_hollow_owner`];
  await asMemberOf(
    owner,
    `ALTER DATABASE ${database} RENAME TO ${database}_backup`,
    `CREATE DATABASE ${database} OWNER ${owner}`,
  );

  expect((await findingOf(project, "ledger")).subject).toBe("hollow");
  const missing = { kind: "ledger_missing" };
  await expect(pool.query("SELECT")).rejects.toMatchObject(missing);
  const withNewContext = await project.open({
    applications: { [app]: { contexts: { reports: {} } } },
  });
  expect(await withNewContext.migrate()).toMatchObject([{ outcome: "failed", error: missing }]);
  expect(await fleet.migrate({ verify: true })).toMatchObject([
    { outcome: "failed", error: missing },
  ]);
  expect(await fleet.drift()).toMatchObject([{ outcome: "failed", error: missing }]);
  expect(
    await query(
      await fleet.instanceUrl("hollow"),
      "SELECT FROM pg_namespace WHERE nspname = 'msdb'",
    ),
  ).toEqual([]);

  await asMemberOf(
    owner,
    `DROP DATABASE ${database}`,
    `ALTER DATABASE ${database}_backup RENAME TO ${database}`,
  );
  expect(await fleet.migrate()).toMatchObject([{ outcome: "current" }]);
  expect((await pool.query("SELECT FROM notes")).rowCount).toBe(0);
});

test("doctor finds lost marks and contradicted logins, and its remedies mend them", async () => {
  const project = await testProject();
  const fleet = await project.open();
  await fleet.provision({ name: "checked" });
  await query(adminUrl(), `COMMENT ON ROLE ${project.app}_checked_owner IS NULL`);
  await fleet.registry.setInstanceState("checked", "purge_eligible");
  await query(adminUrl(), (await findingOf(project, "marks")).remedy.split("run: ")[1]);
  expect((await findingOf(project, "logins")).remedy).toMatch(/instance resume/);
  await fleet.resumeInstance("checked");
  expect([await findingOf(project, "marks"), await findingOf(project, "logins")]).toEqual([
    undefined,
    undefined,
  ]);
});

test("an older build leaves a newer database's settings alone", async () => {
  const { app, open, build } = await testProject();
  const withTimeout = (statement_timeout: string) =>
    open({
      applications: { [app]: { contexts: { appusr: { settings: { statement_timeout } } } } },
    });
  const older = await withTimeout("5s");
  await older.provision({ name: "tuned" });
  await build({ "1.1.0": "SELECT 1;" });
  await (await withTimeout("60s")).startApplication();

  await older.startApplication();
  await older.startInstance("tuned");
  expect(await older.migrate({ verify: true })).toMatchObject([{ outcome: "ahead" }]);
  expect(await query(await older.instanceUrl("tuned"), "SHOW statement_timeout")).toEqual([
    { statement_timeout: "1min" },
  ]);
});

test("status shows a pending context, and a rehearsal creates no role for it", async () => {
  const { app, open, build } = await testProject({ "1.0.0": NOTES });
  await (await open()).provision({ name: "pending" });
  const options = { applications: { [app]: { contexts: { reports: {} } } } };
  expect(await (await open(options)).status()).toMatchObject({
    ok: false,
    instances: [{ standing: "current", pendingContexts: ["reports"] }],
  });

  await build({ "1.1.0": "GRANT SELECT ON notes TO <%= ms_reports %>;" });
  const fleet = await open(options);
  expect(await fleet.migrate({ rehearse: true })).toMatchObject([
    { outcome: "planned", steps: [{ rehearsed: true }] },
  ]);
  expect(
    await query(adminUrl(), "SELECT FROM pg_roles WHERE rolname = $1", [`${app}_pending_reports`]),
  ).toEqual([]);
  await fleet.migrate();
  expect(await fleet.status()).toMatchObject({ ok: true, instances: [{ pendingContexts: [] }] });
});

test("one unknown name and two are the same kind of error", async () => {
  const fleet = await (await testProject()).open();
  for (const names of [["nobody"], ["nobody", "no one"]]) {
    const error = await fleet.migrate({ names }).catch((thrown) => thrown);
    expect([FleetError.is(error, "unknown_instance"), FleetError.is(error, "wrong_state")]).toEqual(
      [true, false],
    );
  }
});

test("a worker with an outdated secret leaves its jobs to a worker that has the present one", async () => {
  const { app, open, build, env } = await testProject();
  const registry = `${app}_workers`;
  await (await open({ registry })).provision({ name: "queued" });
  await build({ "1.1.0": "SELECT 1;" });
  const warnings: string[] = [];
  const ignore = () => {};
  const outdated = await open({
    registry,
    logger: {
      debug: ignore,
      info: ignore,
      error: ignore,
      warn: (_, message) => warnings.push(message),
    },
  });
  const stop = new AbortController();
  const working = await new Promise<object>((resolve) => {
    const result = outdated.work({ signal: stop.signal, onProgress: () => resolve({ result }) });
  });

  const present = await open({
    registry,
    secret: "the present secret, 0123456789",
    previousSecret: env.MSDB_SECRET,
  });
  await present.rotateSecret();
  const migrating = present.migrate({ distributed: true });
  await expect
    .poll(() => warnings.join(), { timeout: 60_000 })
    .toMatch(/leaves its jobs to other workers/);
  const other = present.work({ signal: stop.signal });
  expect(await migrating).toMatchObject([{ outcome: "migrated" }]);
  stop.abort();
  expect([await working.result, await other]).toEqual([{ jobs: 0 }, { jobs: 1 }]);
});
