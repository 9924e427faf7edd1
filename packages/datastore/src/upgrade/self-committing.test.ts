import { beforeEach, expect, test } from "vitest";
import {
  build,
  failureOf,
  openSession,
  runnerIn,
  sharedDatastore,
  stepwise,
  terminate,
} from "../../test/fixtures.ts";
import { upgradeDatastore } from "../index.ts";

const { datastore, sql } = sharedDatastore();

const LOOP = `BEGIN FOR i IN 1..4 LOOP
  UPDATE prices SET price = price * 100 WHERE id = i; COMMIT; END LOOP; END`;
const BLOCK = `DO $$ ${LOOP} $$;`;
const CALL = "CALL to_cents();";

const migrationsOf = (source: string) => build({ "1.0.0": stepwise(source) });
const holdRow = (id: number) =>
  openSession(datastore, `BEGIN; SELECT FROM prices WHERE id = ${id} FOR UPDATE`);
const prices = async () => (await sql("TABLE prices ORDER BY id")).map(({ price }) => price);

beforeEach(async () => {
  await sql(`CREATE TABLE prices AS SELECT id, 1 AS price FROM generate_series(1, 4) id;
    CREATE PROCEDURE to_cents() LANGUAGE plpgsql AS $$ ${LOOP} $$`);
});

test("a block that commits waits for a row beyond the lock timeout", async () => {
  const holder = await holdRow(3);
  const migrations = await migrationsOf(BLOCK);
  const run = upgradeDatastore(datastore, { migrations, lockTimeoutMs: 20 });
  await runnerIn(datastore, "prices", "Lock");
  await holder.query("SELECT pg_sleep(0.1); COMMIT");
  await run;
  expect(await prices()).toEqual([100, 100, 100, 100]);
});

test.each([
  ["a block", BLOCK, 0],
  ["a procedure", CALL, 60_000],
  ["a block that calls a procedure", `DO $$ BEGIN ${CALL} END $$;`, 60_000],
])("%s that timed out starts again only when a person asks", async (_, source, lockBudgetMs) => {
  const holder = await holdRow(3);
  const migrations = await migrationsOf(source);
  const error = await failureOf(
    upgradeDatastore(datastore, { migrations, lockTimeoutMs: 200, lockBudgetMs }),
  );
  expect(error).toMatchObject({ kind: "partly_committed", context: { line: 1 } });
  expect(error.message).toMatch(/lock timeout.*Undo that part.*msdb migrate/);
  await holder.query("COMMIT");
  await expect(upgradeDatastore(datastore, { migrations, automatic: true })).rejects.toMatchObject({
    kind: "partly_committed",
  });
  expect(await prices()).toEqual([100, 100, 1, 1]);

  await sql("UPDATE prices SET price = 1");
  await upgradeDatastore(datastore, { migrations });
  expect(await prices()).toEqual([100, 100, 100, 100]);
});

test("a procedure that has committed nothing gives way and is tried again", async () => {
  const holder = await holdRow(1);
  await upgradeDatastore(datastore, {
    migrations: await migrationsOf(CALL),
    lockTimeoutMs: 200,
    onProgress: ({ type }) => void (type === "waiting" && holder.query("ROLLBACK")),
  });
  expect(await prices()).toEqual([100, 100, 100, 100]);
});

test("neither a lost connection nor a waiting runner starts it again", async () => {
  await holdRow(3);
  const migrations = await migrationsOf(BLOCK);
  const first = failureOf(upgradeDatastore(datastore, { migrations }));
  const pid = await runnerIn(datastore, "prices", "Lock");
  const second = failureOf(
    upgradeDatastore(datastore, {
      migrations,
      onProgress: ({ type }) => void (type === "waiting" && terminate(datastore, pid)),
    }),
  );
  expect([(await first).kind, (await second).kind]).toEqual(Array(2).fill("partly_committed"));
  expect(await prices()).toEqual([100, 100, 1, 1]);
});

test.each([
  ["deadlock_detected", "partly_committed"],
  ["serialization_failure", "partly_committed"],
  ["division_by_zero", "statement_failed"],
])("%s after a commit is not retried", async (condition, kind) => {
  const migrations = await migrationsOf(
    `DO $$ BEGIN UPDATE prices SET price = price * 100; COMMIT; RAISE ${condition}; END $$;`,
  );
  const error = await failureOf(upgradeDatastore(datastore, { migrations }));
  expect(error).toMatchObject({ kind, message: expect.stringContaining("Undo that part") });
  await failureOf(upgradeDatastore(datastore, { migrations, automatic: true }));
  expect(await prices()).toEqual([100, 100, 100, 100]);
});
