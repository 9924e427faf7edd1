import { execFileSync } from "node:child_process";
import { afterAll, beforeAll, expect, test } from "vitest";
import { needsClientProgram } from "../../../../test/support/needs.ts";
import { type PrivateServer, startServer } from "../../../../test/support/private-server.ts";
import { testProject } from "../../../../test/support/project.ts";
import { query } from "../../../../test/support/server.ts";

let server: PrivateServer;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server?.stop());

const asSuperuser = (sql: string, database = "postgres") =>
  query(Object.assign(new URL(server.superuserUrl), { pathname: database }).href, sql);

/** With `old`, the registry is as the first release left it. */
async function fleetWithTenant(registry: string, old: boolean) {
  const project = await testProject(undefined, { url: server.adminUrl });
  const msdb = (args: string, name = registry) =>
    project.cli(args, { env: { ...project.env, MSDB_REGISTRY: name } });
  expect((await msdb("instance create acme")).code).toBe(0);
  if (old) await asSuperuser("DELETE FROM ms_appl_data.registry_identity", registry);
  return { ...project, msdb };
}

test.each([false, true])(
  "a copy is refused, and takes over once the original is gone (no record of its place: %s)",
  async (old) => {
    const [original, copy] = [`original_${old}`, `staging_${old}`];
    const { msdb } = await fleetWithTenant(original, old);
    await asSuperuser(`CREATE DATABASE ${copy} TEMPLATE ${original}`);
    for (const command of [
      "migrate --verify",
      "instance retire acme",
      "instance purge acme --yes",
    ]) {
      expect((await msdb(`${command} --json`, copy)).json.error, command).toMatchObject({
        kind: "registry_copy",
      });
    }
    expect((await msdb("doctor", copy)).stdout).toMatch(/is a copy of/);
    expect((await msdb("status --check")).code).toBe(0);

    await asSuperuser(`ALTER DATABASE ${original} RENAME TO ${original}_before`);
    expect((await msdb("instance suspend acme", copy)).code).toBe(0);
    expect((await msdb("status --json", `${original}_before`)).json.error).toMatchObject({
      kind: "registry_copy",
    });
  },
);

test("a renamed registry goes on, and its earlier copy is still a copy", async () => {
  const { msdb } = await fleetWithTenant("first", true);
  await asSuperuser("CREATE DATABASE first_copy TEMPLATE first");
  await asSuperuser("ALTER DATABASE first RENAME TO second");
  expect((await msdb("instance create globex", "second")).code).toBe(0);
  expect(
    await asSuperuser("SELECT FROM pg_roles WHERE rolname ~ '^second_(owner|migrator|operator)$'"),
  ).toHaveLength(3);
  expect((await msdb("status --json", "first_copy")).json.error).toMatchObject({
    kind: "registry_copy",
  });
});

test("a dump works under its own name, and is a copy under another", async (context) => {
  const [dump, psql] = [
    await needsClientProgram("pg_dump", context, server.adminUrl),
    await needsClientProgram("psql", context, server.adminUrl),
  ];
  const urlOf = (database: string) =>
    Object.assign(new URL(server.superuserUrl), { pathname: database }).href;
  const { msdb } = await fleetWithTenant("dumped", false);
  const input = execFileSync(dump, [urlOf("dumped")], { maxBuffer: 2 ** 26 });
  await asSuperuser("DROP DATABASE dumped");
  for (const name of ["dumped", "dumped_copy"]) {
    await asSuperuser(`CREATE DATABASE ${name}`);
    execFileSync(psql, ["-Xq", "-v", "ON_ERROR_STOP=1", urlOf(name)], { input });
  }
  expect((await msdb("instance create globex")).code).toBe(0);
  expect((await msdb("status --json", "dumped_copy")).json.error).toMatchObject({
    kind: "registry_copy",
  });
});
