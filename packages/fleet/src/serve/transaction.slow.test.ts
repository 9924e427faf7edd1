import { datastoreUrl } from "@msdb/datastore";
import { beforeAll, expect, test } from "vitest";
import { query } from "../../../../test/support/server.ts";
import { sharedTenants } from "../../../../test/support/tenants.ts";

let tenants: Awaited<ReturnType<typeof sharedTenants>>;
beforeAll(async () => {
  tenants = await sharedTenants(["a"]);
});
const raise = (code) => `DO $$ BEGIN RAISE 'no' USING ERRCODE = '${code}'; END $$`;
const count = async (body) =>
  (await tenants.sql("a", `SELECT FROM notes WHERE body = '${body}'`)).length;

test("racing serializable transactions all commit, each once", async () => {
  await tenants.sql("a", "INSERT INTO notes (body) VALUES ('0')");
  const increment = async (db) => {
    const { rows } = await db.query("SELECT body::int + 1 AS next FROM notes");
    await db.query("UPDATE notes SET body = $1", [rows[0].next]);
    return rows[0].next;
  };
  const results = await Promise.all(
    [1, 2, 3, 4].map(() =>
      tenants.fleet.transaction("a", increment, { isolation: "serializable" }),
    ),
  );
  expect(results.sort()).toEqual([1, 2, 3, 4]);
});

test.each([
  ["40001", 3],
  ["40P01", 3],
  ["23505", 1],
])("work that fails with %s runs %i times, and leaves nothing", async (code, expected) => {
  let runs = 0;
  const work = (db) => {
    runs++;
    return db.query(`INSERT INTO notes (body) VALUES ('lost'); ${raise(code)}`);
  };
  await expect(tenants.fleet.transaction("a", work, { retries: 2 })).rejects.toMatchObject({
    code,
  });
  expect([runs, await count("lost")]).toEqual([expected, 0]);
});

test("a swallowed error is no success", async () => {
  const work = (db) => db.query(raise("23505")).catch(() => {});
  await expect(tenants.fleet.transaction("a", work)).rejects.toThrow("was rolled back");
});

test("datastoreUrl logs in as the context", async () => {
  const datastore = await tenants.fleet.getInstanceDatastoreOptions("a");
  expect(await query(datastoreUrl(datastore), "SELECT current_user AS role")).toEqual([
    { role: datastore.roles?.appusr },
  ]);
  expect(() => datastoreUrl(datastore, "owner")).toThrow('no login context "owner"');
});
