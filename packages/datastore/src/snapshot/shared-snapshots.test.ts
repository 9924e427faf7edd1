import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { asOwner, build, describeDatastore } from "../../test/fixtures.ts";
import { createDatastore, dropDatastore, upgradeDatastore, withSession } from "../index.ts";
import { setNameplate } from "../ledger/nameplate.ts";
import { CATALOG_QUERY } from "./catalog/query.ts";
import { BASE_SCHEMA } from "./changes.fixture.ts";
import { takeFingerprint } from "./fingerprint.ts";
import { shareSnapshots } from "./shared-snapshots.ts";
import { takeSnapshot } from "./snapshot.ts";

const migrations = await build({
  "1.0.0": `${BASE_SCHEMA};
    CREATE TABLE s.orders (
      id serial PRIMARY KEY, t int REFERENCES s.t, mood s.mood DEFAULT 'sad', price s.price, note text);
    GRANT SELECT, UPDATE (note) ON s.orders TO <%= ms_appusr %>;
    CREATE POLICY theirs ON s.orders TO <%= ms_apiusr %> USING (s.f(id) > 0);
    ALTER DEFAULT PRIVILEGES IN SCHEMA s GRANT SELECT ON TABLES TO <%= ms_appusr %>;`,
});
const contexts = { appusr: { settings: { work_mem: "5MB" } }, apiusr: {} };
const [first, second] = [describeDatastore({ contexts }), describeDatastore({ contexts })];
const read = shareSnapshots();

beforeAll(async () => {
  for (const datastore of [first, second]) {
    await createDatastore(datastore);
    await upgradeDatastore(datastore, { migrations });
  }
});
afterAll(() => Promise.all([dropDatastore(first), dropDatastore(second)]));

/** Whether the datastore got an earlier snapshot. Either way, the snapshot must be its own. */
function isShared(datastore) {
  return withSession(datastore, {}, async (client) => {
    const own = await takeSnapshot(client);
    const query = vi.spyOn(client, "query");
    expect(await read(client, datastore)).toEqual(own);
    return !query.mock.calls.some(([text]) => text === CATALOG_QUERY);
  });
}

test("tenants with one history share a snapshot, whatever their rows and nameplates", async () => {
  for (const datastore of [first, second]) {
    await asOwner(datastore, setNameplate({ name: datastore.name }));
  }
  await asOwner(
    second,
    "INSERT INTO s.orders (note) VALUES ('x'); ANALYZE s.orders; TRUNCATE s.base; CREATE TEMP TABLE t (); DROP TABLE t",
  );
  expect([await isShared(first), await isShared(second)]).toEqual([false, true]);
});

test.each([
  [
    "ALTER TABLE s.orders ALTER mood SET DEFAULT 'sad'",
    "ALTER TABLE s.orders ALTER mood SET DEFAULT 'glad'",
  ],
  [
    "ALTER TABLE s.t ALTER a SET DEFAULT nextval('s.numbers')",
    "ALTER TABLE s.t ALTER a SET DEFAULT nextval('s.orders_id_seq')",
  ],
  ["ALTER TABLE s.t ALTER c TYPE numeric(9)", "ALTER TABLE s.t ALTER c TYPE numeric(8)"],
  [`GRANT SELECT ON s.v TO ${first.roles.appusr}`, `GRANT SELECT ON s.v TO ${first.roles.appusr}`],
  [
    `ALTER POLICY mine ON s.t TO ${first.roles.appusr}`,
    `ALTER POLICY mine ON s.t TO ${second.roles.apiusr}`,
  ],
])("a look-alike change is told apart: case %#", async (inFirst, inSecond) => {
  const after = (datastore, sql) =>
    withSession(datastore, {}, async (client) => {
      await client.query(`BEGIN; ${sql}`);
      return takeFingerprint(client, Object.values(datastore.roles));
    });
  expect(await after(first, "")).toBe(await after(second, ""));
  expect(await after(first, inFirst)).not.toBe(await after(second, inSecond));
});

test("a role's name in a definition stays as it is written", async () => {
  const sql = `COMMENT ON TABLE s.t IS '"${first.roles.appusr}"'`;
  for (const datastore of [first, second]) await asOwner(datastore, sql);
  expect([await isShared(first), await isShared(second)]).toEqual([false, true]);
});
