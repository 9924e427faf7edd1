import { expect, test } from "vitest";
import { NOTES } from "../../../../test/support/project.ts";
import { query } from "../../../../test/support/server.ts";
import { operatedServer } from "../../test/operator.ts";

const server = await operatedServer();
const { asSuperuser, follow } = server;
const { app, cli, doctor, urlOf } = await server.project({
  "1.0.0": `${NOTES}
    CREATE SCHEMA "Shop"; GRANT USAGE ON SCHEMA "Shop" TO <%= ms_appusr %> WITH GRANT OPTION;
    CREATE VIEW "Shop".bodies AS SELECT body FROM notes; GRANT SELECT (body) ON "Shop".bodies TO <%= ms_appusr %>;
    CREATE FUNCTION f(int) RETURNS int RETURN 1; GRANT EXECUTE ON FUNCTION f TO <%= ms_appusr %>;
    GRANT TEMP ON DATABASE <%= ms_database %> TO <%= ms_appusr %>;
    ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
    CREATE POLICY both_may ON notes TO <%= ms_appusr %>, <%= ms_apiusr %> USING (true);
    CREATE POLICY only_some ON notes AS RESTRICTIVE FOR SELECT TO <%= ms_appusr %> USING (f(id) = 1);
    ALTER DEFAULT PRIVILEGES IN SCHEMA "Shop" GRANT SELECT ON TABLES TO <%= ms_appusr %>;`,
});

async function createWithout(name: string, context: string) {
  await cli(`instance create ${name}`);
  await dropRole(name, context);
}

function dropRole(name: string, context: string) {
  const role = `${app}_${name}_${context}`;
  return asSuperuser(
    `REASSIGN OWNED BY ${role} TO postgres; DROP OWNED BY ${role}; DROP ROLE ${role}`,
    `${app}_${name}`,
  );
}

async function expectWhole(name: string) {
  expect(await query(await urlOf(name), "TABLE notes")).toEqual([]);
  expect((await cli(`drift ${name} --json`)).json.instances).toMatchObject([
    { outcome: "clean", differences: [] },
  ]);
  expect(await doctor("roles")).toBe("");
}

test.each(["appusr", "migrator"])("instance create makes a dropped %s again", async (context) => {
  await createWithout(context, context);
  expect(await doctor("roles")).toMatch(
    `problem: The role of "${context}" does not exist. Run \`msdb instance create\``,
  );
  expect(await cli(`instance create ${context}`)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("made again"),
  });
  await expectWhole(context);
});

test("a suspended instance gets its role back, and stays shut until it is resumed", async () => {
  await cli("instance create asleep");
  await cli("instance suspend asleep");
  await dropRole("asleep", "appusr");
  expect((await cli("instance resume asleep")).stderr).toContain("msdb instance create");
  expect(await cli("instance create asleep")).toMatchObject({ code: 0 });
  expect(
    await asSuperuser(
      `SELECT FROM pg_roles WHERE rolname = '${app}_asleep_appusr' AND NOT rolcanlogin`,
    ),
  ).toHaveLength(1);
  expect(await cli("instance resume asleep")).toMatchObject({ code: 0 });
  await expectWhole("asleep");
});

test("for a dropped owner, instance create prints the SQL that gives the objects back", async () => {
  await createWithout("ownerless", "owner");
  const { code, stdout } = await cli("instance create ownerless");
  expect([code, await doctor("roles")]).toEqual([
    1,
    expect.stringContaining('belongs to "postgres"'),
  ]);
  await follow(stdout, `${app}_ownerless`);
  expect(await cli("instance create ownerless")).toMatchObject({ code: 0 });
  expect((await cli("drift ownerless --json")).json.instances[0].differences).toEqual([
    expect.stringMatching(/^default privileges .* is missing/),
  ]);
  expect(await doctor("roles")).toBe("");
});

test("a renamed or closed database is named, with the statement that undoes it", async () => {
  await cli("instance create moved");
  await asSuperuser(`ALTER DATABASE ${app}_moved RENAME TO elsewhere`);
  const undo = `ALTER DATABASE "elsewhere" RENAME TO "${app}_moved";`;
  expect(await doctor("instances")).toContain(undo);
  expect((await cli("drift moved")).stdout).toContain(undo);
  await follow((await cli("instance create moved")).stdout);

  await asSuperuser(`ALTER DATABASE ${app}_moved ALLOW_CONNECTIONS false`);
  expect(await doctor("instances")).toContain("allows no connections");
  await follow((await cli("instance create moved")).stdout);
  expect(await cli("instance create moved")).toMatchObject({ code: 0 });
  await expectWhole("moved");
});

test("a dropped database is not created again, and can be given up", async () => {
  await cli("instance create gone");
  await asSuperuser(`DROP DATABASE ${app}_gone WITH (FORCE)`);
  const { code, stdout } = await cli("instance create gone");
  expect([code, stdout]).toEqual([1, expect.stringMatching(/pg_restore.*instance retire/)]);
  for (const command of ["retire gone", "purge gone --yes", "create gone"])
    expect(await cli(`instance ${command}`)).toMatchObject({ code: 0 });
  await expectWhole("gone");
});
