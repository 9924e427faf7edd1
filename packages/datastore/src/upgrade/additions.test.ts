import { expect, test } from "vitest";
import { query } from "../../../../test/support/server.ts";
import { asOwner, build, failureOf, newDatastore } from "../../test/fixtures.ts";
import { contextUrl } from "../connection/context-login.ts";
import { createDatastore } from "../lifecycle/create.ts";
import { applyAdditions } from "./additions.ts";
import { upgradeDatastore } from "./upgrade.ts";

test("additions run once, stay out of the history, and a failed one leaves nothing", async () => {
  const datastore = newDatastore();
  await createDatastore(datastore);
  const [base, good, bad] = await build({
    "1.0.0": "CREATE TABLE t (i int);",
    "1.1.0": "INSERT INTO t VALUES (1);",
    "1.2.0": "INSERT INTO t VALUES (2); SELECT 1 / 0;",
  });
  await upgradeDatastore(datastore, { migrations: [base] });
  await Promise.all([1, 2, 3].map(() => applyAdditions(datastore, [good])));
  expect((await failureOf(applyAdditions(datastore, [good, bad]))).kind).toBe("statement_failed");

  expect(await asOwner(datastore, "TABLE t")).toEqual([{ i: 1 }]);
  expect(
    await query(contextUrl(datastore, "appusr"), "SELECT version FROM msdb.additions"),
  ).toEqual([{ version: "1.1.0" }]);
  expect(await upgradeDatastore(datastore, { migrations: [base] })).toMatchObject({
    outcome: "current",
  });
});
