import { expect, onTestFinished, test } from "vitest";
import { writeFiles } from "../../../../test/support/folder.ts";
import { query, SECRET } from "../../../../test/support/server.ts";
import { operatedServer } from "../../test/operator.ts";

const server = await operatedServer();
const { admin, major, asSuperuser, follow } = server;

/** Gives the server another template1 until the test ends. */
async function replaceTemplate(clauses: string, sql = "") {
  const create = async (options: string) => {
    await asSuperuser("ALTER DATABASE template1 IS_TEMPLATE false");
    await asSuperuser("DROP DATABASE template1 WITH (FORCE)");
    await asSuperuser(`CREATE DATABASE template1 TEMPLATE template0 IS_TEMPLATE true ${options}`);
  };
  await create(clauses);
  onTestFinished(() => create(""));
  await asSuperuser(sql, "template1");
}

async function projectWithRegistry(registry: string, ...given: Parameters<typeof server.project>) {
  const project = await server.project(...given);
  project.env.MSDB_REGISTRY = registry;
  return project;
}

test("where public belongs to a role of the host's, the admin lets each owner create in it", async () => {
  await asSuperuser(`CREATE ROLE host_admin ROLE ${admin}`);
  await replaceTemplate(
    "",
    "ALTER SCHEMA public OWNER TO host_admin; REVOKE CREATE ON SCHEMA public FROM PUBLIC",
  );
  const { cli, doctor } = await projectWithRegistry(
    "hosted",
    undefined,
    (app) => `[application.${app}]\nprovision = "clone"`,
  );
  expect(await doctor("schema")).toBe("");
  expect((await cli("instance create a --json")).json.instances).toMatchObject([
    { outcome: "migrated", provisioning: { method: "clone" } },
  ]);
  expect(await cli("drift")).toMatchObject({ code: 0 });
});

test("where the admin cannot grant that, doctor and the error say who can", async () => {
  await replaceTemplate(
    "",
    "ALTER SCHEMA public OWNER TO postgres; REVOKE CREATE ON SCHEMA public FROM PUBLIC",
  );
  const { cli, doctor } = await projectWithRegistry("shut");
  expect(await doctor("schema")).toMatch(/^problem: .*run in template1: GRANT/);
  const { stderr } = await cli("instance create a");
  expect(stderr).toMatch(/may not create in the schema "public"/);
  expect(await doctor("schema")).toMatch(/problem: .*run in shut: GRANT/);
  for (const database of ["shut", "template1"]) await follow(stderr, database);
  expect(await cli("instance create a")).toMatchObject({ code: 0 });
  expect(await doctor("schema")).toBe("");
});

test.runIf(major === 14)(
  "doctor's advice for public on 14 leaves a server that works",
  async () => {
    await replaceTemplate("");
    const { cli, doctor } = await projectWithRegistry("advised");
    await follow(await doctor("server"), "template1");
    expect(await doctor("server")).toBe("");
    expect(await cli("instance create a")).toMatchObject({ code: 0 });
  },
);

test("an application chooses its encoding where the server's default is LATIN1", async () => {
  await replaceTemplate(
    `ENCODING 'LATIN1' LOCALE 'C' ${major >= 15 ? "LOCALE_PROVIDER libc" : ""}`,
  );
  const prices = "CREATE TABLE prices (sign varchar(1));\nINSERT INTO prices VALUES ('€');";
  const { app, folder, cli, doctor } = await projectWithRegistry("latin", { "1.0.0": prices });
  expect(await doctor("encoding")).toMatch(/^warning: .*LATIN1.*encoding = "UTF8"/);
  expect((await cli("instance create €")).stdout).toMatch(
    /1\.0\.0\.sql:2: Migration 1.0.0 failed on "€"/,
  );

  writeFiles(folder, { "msdb.toml": `[application.${app}]\nencoding = "UTF8"\nlocale = "xx_XX"` });
  expect((await cli("instance create b")).stdout).toMatch(/xx_XX.*a locale that the server has/);
  writeFiles(folder, { "msdb.toml": `[application.${app}]\nencoding = "UTF8"\nlocale = "C"` });
  expect(await doctor("encoding")).toBe("");
  expect(await cli("instance create b")).toMatchObject({ code: 0 });
  expect(await cli("drift b")).toMatchObject({ code: 0 });
});

test.runIf(major >= 17)(
  "a collation version that has changed is reported with the server's hint",
  async () => {
    const { cli, doctor } = await server.project();
    await cli("instance create before");
    await replaceTemplate("LOCALE_PROVIDER builtin BUILTIN_LOCALE 'C.UTF-8' COLLATION_VERSION '0'");
    const { json } = await cli("instance create after --json");
    expect(json.instances[0].error.message).toMatch(/version mismatch.*REFRESH COLLATION VERSION/);
    await follow(await doctor("collation"), "template1");
    expect(await doctor("collation")).toBe("");
    expect(await cli("instance create after")).toMatchObject({ code: 0 });
  },
);

test("a replay in place of a clone is reported with its reason", async () => {
  const named = "CREATE VIEW who AS SELECT '<%= ms_appusr %>' AS role;";
  const { cli, doctor } = await server.project(
    { "1.0.0": named },
    (app) => `[application.${app}]\nprovision = "clone"`,
  );
  const reason = "A clone would differ from a replay in view public.who (definition).";
  expect((await cli("instance create c d")).stdout).toContain(
    `c, d: Replayed, not cloned. ${reason}`,
  );
  expect((await cli("instance create e --json")).json.instances[0].provisioning).toEqual({
    method: "replay",
    reason,
  });
  expect(await doctor("cloning")).toContain(reason);
});

test("complex passwords have every class of character, and existing passwords stay", async () => {
  const { folder, env, cli, urlOf } = await projectWithRegistry("policy");
  const passwordOf = async (name) => {
    const url = await urlOf(name);
    await query(url, "TABLE notes");
    return new URL(url).password;
  };
  const complex = /^(?=.*[a-z])(?=.*[A-Z])(?=.*\d).{43}-.{3}$/;
  await cli("instance create rotated moved");
  const before = await passwordOf("rotated");

  writeFiles(folder, { "msdb.toml": 'password_mode = "complex"' });
  await cli("instance create new");
  expect(await passwordOf("new")).toMatch(complex);
  expect(await passwordOf("rotated")).toBe(before);
  await cli("instance rotate rotated");
  expect(await passwordOf("rotated")).toMatch(complex);
  Object.assign(env, { MSDB_PREVIOUS_SECRET: SECRET, MSDB_SECRET: `another ${SECRET}` });
  await cli("secret rotate");
  const moved = await passwordOf("moved");
  expect(moved).toMatch(complex);

  writeFiles(folder, { "msdb.toml": "" });
  expect(await passwordOf("moved")).toBe(moved);
});
