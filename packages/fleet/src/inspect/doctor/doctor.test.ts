import { existsSync, readdirSync, rmSync } from "node:fs";
import { appendFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { startServer } from "../../../../../test/support/private-server.ts";
import { testProject } from "../../../../../test/support/project.ts";
import { majorVersion, query, SECRET } from "../../../../../test/support/server.ts";
import { resolveConfig } from "../../config/config.ts";
import { diagnose } from "./diagnose.ts";
import { checkServer } from "./server.ts";
import { readServerFacts } from "./server-facts.ts";

// The checks look at a whole server, so it must not be shared. The tests build on one another.
const server = await startServer({ settings: { max_connections: "50" } });
afterAll(() => server.stop());
const project = await testProject(undefined, { url: server.adminUrl });
const base = { cwd: project.folder, env: project.env };
const admin = new URL(server.adminUrl).username;
const asSuperuser = (sql, database = "postgres") =>
  query(Object.assign(new URL(server.superuserUrl), { pathname: database }).href, sql);
const inRegistry = (sql) => asSuperuser(sql, project.env.MSDB_REGISTRY);

/** What one check found, as lines. */
async function found(check, options = {}) {
  const { findings } = await diagnose({ ...base, ...options });
  const own = findings.filter((finding) => finding.check === check);
  return own.map(({ level, message, remedy }) => `${level}: ${message} ${remedy}`).join("\n");
}

test("does not create a missing registry, and exits 0 for warnings", async () => {
  const { code, stdout } = await project.cli("doctor");
  expect(stdout).toMatch(/warning +registry +The registry "\w+" does not exist/);
  expect(code).toBe(0);
  expect(await asSuperuser("SELECT FROM pg_database WHERE datname LIKE 'registry%'")).toEqual([]);
});

test("does not start the embedded server", async () => {
  expect(await found("server", { env: {} })).toMatch(/^ok: .*not running/);
  expect(existsSync(join(project.folder, ".msdb"))).toBe(false);
});

test("finds nothing in a sound fleet, once its remedy for PUBLIC is followed", async () => {
  const fleet = await project.open();
  await fleet.provisionAll([{ name: "a" }, { name: "b" }]);
  await fleet.close();
  await asSuperuser("GRANT CONNECT ON DATABASE postgres TO PUBLIC");
  expect(await found("public")).toMatch(
    /^warning: .*not msdb's: postgres.*REVOKE CONNECT ON DATABASE "postgres"/,
  );
  await asSuperuser(
    `GRANT CONNECT ON DATABASE postgres TO ${admin}; REVOKE CONNECT ON DATABASE postgres, template1 FROM PUBLIC`,
  );
  const { findings } = await diagnose(base);
  const onFourteen = { level: "warning", message: expect.stringMatching(/14.*schema "public"/) };
  expect(findings.filter(({ level }) => level !== "ok")).toMatchObject(
    (await majorVersion(server.adminUrl)) === 14 ? [onFourteen] : [],
  );
});

test("reports each mistake in the config, and exits 3", async () => {
  const { code, json } = await project.cli("doctor --json", {
    env: { ...project.env, MSDB_URL: "", MSDB_REGISTRY: "A" },
  });
  expect([code, json.ok]).toEqual([3, false]);
  expect(json.findings.filter(({ level }) => level === "problem")).toHaveLength(2);
  expect(await found("config", { migrate: { concurency: 1 } })).toMatch(/^problem: .*concurency/);
});

test("tells a missing, a short and a wrong secret apart", async () => {
  const env = { ...project.env, MSDB_SECRET: undefined };
  expect(await found("secret", { env })).toMatch(/^problem: MSDB_SECRET is not set[^\n]*$/);
  expect(await found("registry", { env })).toMatch(/^ok/);
  expect(await found("secret", { secret: "tiny-one" })).toMatch(
    /^warning: .*fewer than 32.*\nproblem: .*not the registry's/,
  );
  expect(await found("secret", { secret: "n".repeat(40), previousSecret: SECRET })).toMatch(
    /warning: .*still has/,
  );
});

test("reports a server that is down or refuses the login", async () => {
  const url = Object.assign(new URL(server.adminUrl), { password: "not-the-password" }).href;
  expect(await found("server", { url })).toMatch(/^problem: .*password authentication failed/);
  await server.restart("fast", async () => {
    expect(await found("server")).toMatch(/^problem: Cannot reach the server/);
    expect(await found("registry")).toMatch(/^warning: Not checked/);
  });
});

test("judges the server's version", async () => {
  const config = await resolveConfig(base);
  const facts = await readServerFacts(config.servers[0], {});
  const levels = [13, 14, 15, 18, 19].map(
    (major) => checkServer({ ...facts, major }, config)[0].level,
  );
  expect(levels).toEqual(["problem", "warning", "ok", "ok", "warning"]);
});

test("checks the admin's rights and memberships", async () => {
  expect(await found("admin", { url: server.superuserUrl })).toMatch(/^warning: .*superuser/);
  await asSuperuser(`ALTER ROLE ${admin} NOCREATEDB`);
  expect(await found("admin")).toMatch(/^problem: .*lacks CREATEDB\..*ALTER ROLE "\w+" CREATEDB;/);
  await query(server.adminUrl, `GRANT ${project.app}_a_owner TO CURRENT_USER`);
  const remedy = /REVOKE .*;/.exec(await found("memberships"))[0];
  await query(server.adminUrl, remedy);
  expect(await found("memberships")).toMatch(/^ok/);
});

test("compares the budget and the extensions with what the server has", async () => {
  const servers = [{ name: "default", url: server.adminUrl, maxConnections: 60 }];
  expect(await found("headroom", { servers })).toMatch(
    /^problem: .*63 connections.*allows 47.*max_connections = 44/,
  );
  const applications = { [project.app]: { extensions: ["pg_trgm", "file_fdw", "no_such"] } };
  expect(await found("extensions", { applications })).toMatch(
    /^ok: .*\nwarning: .*file_fdw.*\nproblem: "no_such"/,
  );
});

test("finds instances without a server, a database or a known secret", async () => {
  expect(await found("instances", { servers: [{ name: "eu", url: server.adminUrl }] })).toMatch(
    /^problem: .*"default" of: a, b\./,
  );
  await asSuperuser(`DROP DATABASE ${project.app}_b`);
  expect(await found("instances")).toMatch(/^problem: .*database of: b\./);
  await inRegistry(
    "UPDATE ms_appl_data.datastores SET adopted_at = '1.0.0', contexts_digest = NULL",
  );
  expect(await found("instances")).toMatch(/^problem: An adoption was cut short for: a, b/);
  await inRegistry("UPDATE ms_appl_data.datastores SET secret_fingerprint = 'older'");
  expect(await found("rotation")).toMatch(/^problem: .*a, b\..*MSDB_PREVIOUS_SECRET/);
});

test("tells a second registry from a server that is listed twice", async () => {
  const other = await startServer();
  onTestFinished(() => other.stop());
  await query(other.adminUrl, `CREATE DATABASE "${project.env.MSDB_REGISTRY}"`);
  const servers = [
    { name: "default", url: server.adminUrl },
    { name: "again", url: server.superuserUrl },
  ];
  expect(await found("registry", { servers })).toMatch(/^ok: [^\n]*$/);
  servers.push({ name: "other", url: other.adminUrl });
  expect(await found("registry", { servers })).toMatch(/^warning: Several .*: default, other\./);
});

test("tells a newer, an older and a foreign registry apart", async () => {
  expect(await found("registry", { registry: "postgres" })).toMatch(
    /^problem: .*msdb did not make it/,
  );
  await inRegistry("INSERT INTO msdb.migrations VALUES ('999.0.0', 'Z', '', now(), 0, '', 'run')");
  expect(await found("registry")).toMatch(/^problem: .*newer msdb/);
  await inRegistry("DELETE FROM msdb.migrations");
  expect(await found("registry")).toMatch(/^warning: .*older msdb/);
});

test("finds unbuilt and damaged migrations", async () => {
  const folder = join(project.folder, "migrations", project.app);
  await appendFile(
    join(project.folder, `database/buildplans.${project.app}.toml`),
    '[[build_plan]]\nversion = "2.0.0"',
  );
  expect(await found("migrations")).toMatch(/^warning: Only 1 of 2/);
  await appendFile(join(folder, readdirSync(folder)[0]), "SELECT 1;");
  expect(await found("migrations")).toMatch(/^problem: .*\.sql/);
  rmSync(folder, { recursive: true });
  expect(await found("migrations")).toMatch(/^problem: .*msdb build/);
});
