import { describe, expect, test } from "vitest";
import { testProject } from "../../../../../test/support/project.ts";
import { adminUrl, connect, query } from "../../../../../test/support/server.ts";
import { legacyDatabases } from "../../../test/legacy-databases.ts";

const BASELINE = `
  CREATE TABLE notes (id serial PRIMARY KEY, n int GENERATED ALWAYS AS IDENTITY, body text);
  CREATE SCHEMA "Other one";
  CREATE TYPE "Other one".pair AS (a int, b int);
  CREATE TYPE span AS RANGE (subtype = int);
  CREATE DOMAIN positive AS int CHECK (VALUE > 0);
  CREATE SEQUENCE counter;
  CREATE TABLE parts (n int PRIMARY KEY) PARTITION BY RANGE (n);
  CREATE TABLE part PARTITION OF parts DEFAULT;
  CREATE MATERIALIZED VIEW bodies AS SELECT body FROM notes;
  CREATE STATISTICS both_columns ON id, body FROM notes;
  CREATE PROCEDURE nothing(text) LANGUAGE sql AS '';
  CREATE AGGREGATE total(int) (sfunc = int4pl, stype = int);
  CREATE OPERATOR === (function = int4eq, leftarg = int, rightarg = int);
  CREATE TEXT SEARCH CONFIGURATION plain (copy = simple);
  ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
  ALTER DEFAULT PRIVILEGES IN SCHEMA "Other one" GRANT SELECT ON TABLES TO PUBLIC;`;
const EXISTING = `${BASELINE} INSERT INTO notes (body) VALUES ('kept');`;

const project = await testProject({
  "1.0.0": BASELINE,
  "1.1.0": "ALTER TABLE notes ADD tag text; GRANT SELECT ON notes TO <%= ms_appusr %>;",
});
const fleet = await project.open();
const legacy = legacyDatabases();
const { prefix } = legacy;
const at = "1.0.0";
const BODY = "SELECT body FROM notes";
const KEPT = [{ body: "kept" }];

const adopt = async (options) => (await fleet.adopt({ at, ...options }))[0];
const outcomes = (results) => results.map(({ outcome, error }) => error?.message ?? outcome);
const ownerOf = async (database) =>
  (
    await query(
      adminUrl(),
      "SELECT pg_get_userbyid(datdba) AS owner FROM pg_database WHERE datname = $1",
      [database],
    )
  )[0]?.owner;

describe("a database with an owner of its own", async () => {
  const owner = await legacy.login(`${prefix}_a_owner`);
  const api = await legacy.login(`${prefix}_a_api`);
  const database = `${prefix}_a`;
  const asOwner = legacy.url(owner, database);
  await legacy.database(
    database,
    owner,
    `${EXISTING} CREATE TABLE stray (); REVOKE ALL ON DATABASE ${database} FROM PUBLIC`,
  );
  const command = `instance adopt a --database ${database} --at ${at} --role apiusr=${api}`;

  test("shows drift and refuses, and a dry run changes nothing either", async () => {
    const before = await legacy.roles();
    const { code, stdout } = await project.cli(command);
    expect(stdout).toMatch(/^Drift in a:\n {2}table public.stray is unexpected\n\n.*--yes/s);
    expect(code).toBe(1);
    expect((await project.cli(`${command} --yes --dry-run --json`)).json.instances).toMatchObject([
      { outcome: "planned" },
    ]);
    expect(await legacy.roles()).toEqual(before);
    expect(await fleet.listInstances()).toEqual([]);
    expect(await query(asOwner, "SELECT FROM pg_namespace WHERE nspname = 'msdb'")).toEqual([]);
  });

  test("is adopted once, with its data and passwords", async () => {
    expect(await project.cli(`${command} --yes`)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("1 adopted"),
    });
    expect(await adopt({ name: "a", database })).toMatchObject({ outcome: "current", version: at });
    expect(await adopt({ name: "twin", database })).toMatchObject({
      outcome: "refused",
      error: { kind: "taken" },
    });
    expect(await query(asOwner, BODY)).toEqual(KEPT);
    expect(await query(legacy.url(api, database), "SELECT method FROM msdb.migrations")).toEqual([
      { method: "adopt" },
    ]);
    expect(await query(adminUrl(), "SELECT pg_has_role($1, 'USAGE') AS member", [owner])).toEqual([
      { member: false },
    ]);
  });

  test("then migrates, serves and shows its drift", async () => {
    expect((await fleet.status()).instances).toMatchObject([
      { state: "active", standing: "behind" },
    ]);
    expect(await fleet.migrate()).toMatchObject([{ applied: ["1.1.0"] }]);
    expect(await fleet.drift()).toMatchObject([
      { differences: ["table public.stray is unexpected"] },
    ]);
    expect((await (await fleet.pool("a")).query(BODY)).rows).toEqual(KEPT);
    await expect(fleet.pool("a", "apiusr").then((pool) => pool.query(BODY))).rejects.toThrow(
      "does not know its password",
    );
  });

  test("says what a suspension leaves open, and keeps its roles through a purge", async () => {
    const url = await fleet.instanceUrl("a");
    expect((await project.cli("instance suspend a")).stderr).toContain(
      "can still use its database",
    );
    await expect(query(url, BODY)).rejects.toMatchObject({ code: "28000" });
    expect(await query(asOwner, BODY)).toEqual(KEPT);
    await fleet.retireInstance("a");
    await fleet.purgeInstance("a");
    expect(await ownerOf(database)).toBeUndefined();
    expect((await legacy.roles()).filter((role) => role.startsWith(`${database}_`))).toEqual([
      api,
      owner,
    ]);
  });
});

test("takes many databases of one owner by pattern, and says what that means", async () => {
  const owner = await legacy.login(`${prefix}_shared`);
  for (const name of ["x", "y"]) await legacy.database(`${prefix}_s_${name}`, owner, EXISTING);
  const results = await fleet.adopt({
    name: "eu-*",
    database: `${prefix}_s_*`,
    at,
    roles: { appusr: owner },
  });
  expect(outcomes(results)).toEqual(["adopted", "adopted"]);
  expect(results[1].notes.join()).toMatch(/not isolated.*PUBLIC may still connect/);
  const names = ["eu-x", "eu-y"];
  expect(outcomes(await fleet.migrate({ names }))).toEqual(["migrated", "migrated"]);
  expect(await fleet.drift({ names })).toMatchObject([{ differences: [] }, { differences: [] }]);
});

test("gives a database of the admin's to a new owner, also after a failed attempt", async () => {
  const database = await legacy.database(`${prefix}_b`, undefined, EXISTING);
  const neighbour = await legacy.database(`${prefix}_n`, undefined, "");
  const request = { name: "b", database, newOwner: true };
  expect((await adopt({ name: "b", database })).error.message).toMatch(
    /is the admin.*option `newOwner`/,
  );

  const reader = await connect(adminUrl(database));
  await reader.query(`BEGIN; ${BODY}`);
  const hasty = await project.open({ migrate: { lockTimeoutMs: 200 } });
  await hasty.adopt({ ...request, at, name: "given up" });
  await fleet.retireInstance("given up");
  await fleet.purgeInstance("given up");
  const [blocked] = await hasty.adopt({ ...request, at });
  await reader.end();
  expect(blocked).toMatchObject({ outcome: "failed", error: { kind: "lock_timeout" } });
  expect(await ownerOf(database)).toBe(await ownerOf(neighbour));
  expect(outcomes(await fleet.migrate({ names: ["b"] }))).toEqual([
    expect.stringContaining("is not finished"),
  ]);

  expect(outcomes([await adopt(request)])).toEqual(["adopted"]);
  expect([await ownerOf(database), await ownerOf(neighbour)]).toEqual([
    `${database}_owner`,
    new URL(adminUrl()).username,
  ]);
  expect(await query(adminUrl(database), BODY)).toEqual(KEPT);
  expect(outcomes(await fleet.migrate({ names: ["b"] }))).toEqual(["migrated"]);
  expect(await fleet.drift({ names: ["b"] })).toMatchObject([
    { outcome: "clean", differences: [] },
  ]);
  await fleet.retireInstance("b");
  await fleet.purgeInstance("b");
  expect(await ownerOf(database)).toBeUndefined();
});

test("reads a MuseBMS ledger, finds its roles, and finishes a run that was cut short", async () => {
  const owner = await legacy.login(`${prefix}_muse_owner`);
  const appusr = await legacy.login(`${prefix}_muse_app_access`);
  const database = await legacy.database(`${prefix}_m`, owner, EXISTING);
  const request = { name: "m", database, at: undefined };
  const asOwner = (sql) => query(legacy.url(owner, database), sql);
  expect((await adopt(request)).error.message).toContain("with the option `at`");
  await asOwner(
    `CREATE SCHEMA ms_syst_db; CREATE TABLE ms_syst_db.migrations AS SELECT '01.01.000.000000.000' AS migration_version`,
  );
  expect((await adopt(request)).error.message).toContain("at 1.1.0, but lacks 1.0.0");
  await asOwner("UPDATE ms_syst_db.migrations SET migration_version = '01.00.000.000000.000'");
  expect(await adopt(request)).toMatchObject({
    outcome: "adopted",
    version: at,
    roles: { owner, appusr },
    keptContexts: ["owner", "appusr"],
  });

  // What a kill leaves just before the ledger's rows are written.
  await asOwner("DELETE FROM msdb.migrations");
  await query(
    project.registryUrl,
    "UPDATE ms_appl_data.datastores SET contexts_digest = NULL, history_digest = NULL WHERE database_name = $1",
    [database],
  );
  expect((await fleet.provisionAll([{ name: "m" }]))[0].error.message).toContain("is not finished");
  expect(await adopt(request)).toMatchObject({ outcome: "adopted", version: at });
  expect(await fleet.migrate({ names: ["m"] })).toMatchObject([{ applied: ["1.1.0"] }]);
});

test.each([
  ["x --database nowhere", "No database matches"],
  ["x --database a*", "needs a * too"],
  ["--database a", "give the instance's name"],
  ["x --database a --role owner=me", 'cannot name "owner"'],
  ["x --database a --at 9.0.0", "No migration matches"],
])("exits 2 for adopt %s", async (flags, message) => {
  expect(await project.cli(`instance adopt ${flags}`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test("refuses the registry's own database", async () => {
  expect(await adopt({ name: "r", database: project.env.MSDB_REGISTRY })).toMatchObject({
    error: { kind: "taken" },
  });
});
