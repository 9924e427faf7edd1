import { expect, onTestFinished, test } from "vitest";
import { startProxy } from "../../../../test/support/proxy.ts";
import {
  build,
  failureOf,
  openSession,
  runnerIn,
  sharedDatastore,
  stepwise,
} from "../../test/fixtures.ts";
import { upgradeDatastore } from "../index.ts";

const { datastore, sql } = sharedDatastore();

const WAIT = "INSERT INTO gate VALUES (1);";

test.each([
  ["inside a transaction", `ALTER TABLE t ADD b int; ${WAIT} COPY t FROM stdin;\n1\t2\n\\.`],
  ["between two steps", stepwise(`ALTER TABLE t ADD b int; ${WAIT} INSERT INTO t VALUES (1, 2);`)],
])("a runner that goes silent %s is named, and loses its locks", async (_, plan) => {
  await sql("CREATE TABLE t (a int); CREATE TABLE gate (a int)");
  const migrations = await build({ "1.0.0": plan });
  const proxy = await startProxy(datastore.adminUrl);
  onTestFinished(() => proxy.stop());
  const gate = await openSession(datastore, "BEGIN; LOCK gate");
  const timeouts = { idleTimeoutMs: 2_000, lockTimeoutMs: 60_000, lockBudgetMs: 0 };
  const silent = upgradeDatastore(
    { ...datastore, adminUrl: proxy.url },
    { migrations, ...timeouts },
  );
  const pid = await runnerIn(datastore, "gate", "Lock");
  proxy.silence();

  const error = await failureOf(upgradeDatastore(datastore, { migrations, runnerTimeoutMs: 0 }));
  expect(error.message).toContain(`Another runner (process ${pid}, `);
  await gate.query("COMMIT");
  await upgradeDatastore(datastore, { migrations });
  await proxy.restore();
  expect((await silent).to).toBe("1.0.0");
  expect(await sql("SELECT t.* FROM t, gate")).toEqual([{ a: 1, b: 2 }]);
});
