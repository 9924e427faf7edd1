import { afterAll, expect, test } from "vitest";
import { startServer } from "../../../../../test/support/private-server.ts";
import { testProject } from "../../../../../test/support/project.ts";
import { majorVersion, query } from "../../../../../test/support/server.ts";

// Only a superuser can set these cases up, or carry out their remedies.
const server = await startServer();
afterAll(() => server.stop());
const major = await majorVersion(server.adminUrl);
const TABLE = "CREATE TABLE notes (id serial PRIMARY KEY);";
const project = await testProject(
  { "1.0.0": TABLE, "1.1.0": "ALTER TABLE notes ADD body text;" },
  { url: server.adminUrl },
);
const fleet = await project.open();
const asSuperuser = (sql, database = "postgres") =>
  query(Object.assign(new URL(server.superuserUrl), { pathname: database }).href, sql);
const adopt = async (name, options = {}) =>
  (await fleet.adopt({ name, database: name, at: "1.0.0", ...options }))[0];

test("names the grant that the admin lacks on an owner", async (context) => {
  if (major < 16) context.skip("CREATEROLE is enough before PostgreSQL 16");
  await asSuperuser("CREATE ROLE theirs");
  await asSuperuser("CREATE DATABASE a OWNER theirs");
  await asSuperuser(`SET ROLE theirs; ${TABLE}`, "a");
  const { outcome, error } = await adopt("a");
  expect(outcome).toBe("refused");
  await asSuperuser(/GRANT .*;/.exec(error.message)[0]);
  expect(await adopt("a")).toMatchObject({ outcome: "adopted", error: null });
});

test("takes a superuser's database in one privileged run, and manages it without", async () => {
  await asSuperuser("CREATE DATABASE b");
  await asSuperuser(TABLE, "b");
  const [promote, demote] = (await adopt("b")).error.message.match(/ALTER ROLE .*?;/g);
  await asSuperuser(promote);
  expect(await adopt("b", { newOwner: true })).toMatchObject({ outcome: "adopted", error: null });
  await asSuperuser(demote);
  expect(await fleet.migrate({ names: ["b"] })).toMatchObject([{ outcome: "migrated" }]);
  expect(await fleet.drift({ names: ["b"] })).toMatchObject([
    { outcome: "clean", differences: [] },
  ]);
  await fleet.retireInstance("b");
  await fleet.purgeInstance("b");
  expect(await asSuperuser("SELECT FROM pg_roles WHERE rolname ~ '^b_'")).toEqual([]);
});
