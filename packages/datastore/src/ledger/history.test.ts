import { expect, test } from "vitest";
import { build, failureOf, sharedDatastore } from "../../test/fixtures.ts";
import {
  attemptUpgrade,
  compareHistory,
  getDatastoreState,
  recordHistory,
  repairDatastore,
  upgradeDatastore,
} from "../index.ts";

const { datastore, sql } = sharedDatastore();

const table = (version: string) => `CREATE TABLE "${version}" ();`;
const versions = (...list: string[]) =>
  build(Object.fromEntries(list.map((version) => [version, table(version)])));
const tables = async () =>
  (await sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1")).map(
    (row) => row.tablename,
  );

test("versions apply in numeric order, up to a target", async () => {
  const migrations = (await versions("1.9.0", "1.10.0", "1.35.0", "1.36.0")).reverse();
  expect(await upgradeDatastore(datastore, { migrations, to: "1.10.x" })).toMatchObject({
    from: null,
    to: "1.10.0",
    applied: ["1.9.0", "1.10.0"],
  });
  const { result, history } = await attemptUpgrade(datastore, { migrations });
  expect(result).toMatchObject({ outcome: "migrated", from: "1.10.0", to: "1.36.0" });
  expect(history?.map((entry) => entry.version)).toEqual(["1.9.0", "1.10.0", "1.35.0", "1.36.0"]);
  expect(await upgradeDatastore(datastore, { migrations })).toMatchObject({
    outcome: "current",
    from: "1.36.0",
    steps: [],
  });
  await expect(upgradeDatastore(datastore, { migrations, to: "7.0.0" })).rejects.toMatchObject({
    kind: "unknown_target",
  });
});

test("a late arrival is refused by name, until it is allowed", async () => {
  await upgradeDatastore(datastore, { migrations: await versions("1.0.0", "1.2.0") });
  const migrations = await versions("1.0.0", "1.1.0", "1.2.0");
  const error = await failureOf(upgradeDatastore(datastore, { migrations }));
  expect(error).toMatchObject({ kind: "out_of_order", message: expect.stringContaining("1.1.0") });
  const { result, history } = await attemptUpgrade(datastore, { migrations, outOfOrder: true });
  expect(result).toMatchObject({ applied: ["1.1.0"], from: "1.2.0", to: "1.2.0" });
  expect(compareHistory(history ?? [], migrations).status).toBe("current");
});

test("a changed or missing migration stops all others, and a newer database is left alone", async () => {
  await upgradeDatastore(datastore, { migrations: await versions("1.0.0", "1.1.0") });
  const changed = await build({
    "1.0.0": table("1.0.0"),
    "1.1.0": "SELECT;",
    "1.2.0": table("1.2.0"),
  });
  expect((await attemptUpgrade(datastore, { migrations: changed })).result).toMatchObject({
    outcome: "failed",
    steps: [{ version: "1.2.0", status: "unreached" }],
    error: { kind: "changed_migration", context: { migration: "1.1.0" } },
  });
  await expect(
    upgradeDatastore(datastore, { migrations: await versions("1.0.0", "1.2.0") }),
  ).rejects.toMatchObject({
    kind: "missing_migration",
    context: { migration: "1.1.0" },
  });
  expect(await upgradeDatastore(datastore, { migrations: await versions("1.0.0") })).toMatchObject({
    outcome: "ahead",
    to: "1.1.0",
  });
  expect(await tables()).toEqual(["1.0.0", "1.1.0"]);
});

test("another type's migrations, and a newer ledger, are refused", async () => {
  const migrations = await versions("1.0.0");
  await upgradeDatastore(datastore, { migrations });
  const other = { migrations: await build({ "2.0.0": table("crm") }, "crm") };
  for (const aimedAt of [datastore, { ...datastore, type: "crm" }]) {
    await expect(upgradeDatastore(aimedAt, other)).rejects.toMatchObject({ kind: "wrong_type" });
  }
  for (const change of ["UPDATE msdb.ledger SET format = 2", "DROP TABLE msdb.progress"]) {
    await sql(change);
    await expect(upgradeDatastore(datastore, { migrations })).rejects.toMatchObject({
      kind: "newer_ledger",
    });
  }
});

test("repairs are made once, and the ledger records them", async () => {
  const [original] = await versions("1.0.0");
  await recordHistory(datastore, [original], "clone");
  const migrations = await build({
    "1.0.0": "SELECT;",
    "1.1.0": "SELECT 1/0;",
    "1.2.0": table("1.2.0"),
  });
  await expect(
    repairDatastore(datastore, { migrations, acceptChecksum: "1.2.0" }),
  ).rejects.toMatchObject({ kind: "not_applied" });
  await expect(
    repairDatastore(datastore, { migrations, markApplied: "1.x" }),
  ).rejects.toMatchObject({ kind: "invalid_version" });

  const repair = { migrations, acceptChecksum: "1.0.0", markApplied: "1.1.0", reason: "Ann's fix" };
  expect((await repairDatastore(datastore, repair)).repairs).toHaveLength(2);
  expect((await repairDatastore(datastore, repair)).repairs).toEqual([]);
  expect((await upgradeDatastore(datastore, { migrations })).applied).toEqual(["1.2.0"]);
  expect(await getDatastoreState(datastore)).toMatchObject({
    ledger: [{ method: "clone" }, { method: "repair" }, { method: "run" }],
    repairs: [
      { version: "1.1.0", action: "mark_applied", reason: "Ann's fix" },
      { version: "1.0.0", action: "accept_checksum", oldChecksum: original.checksum },
    ],
  });
});
