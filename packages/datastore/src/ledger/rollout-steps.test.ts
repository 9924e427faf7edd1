import { randomUUID } from "node:crypto";
import { resolveCall } from "@msdb/postgres";
import { expect, test } from "vitest";
import { query } from "../../../../test/support/server.ts";
import { asOwner, newDatastore } from "../../test/fixtures.ts";
import { contextUrl } from "../connection/context-login.ts";
import { withSession } from "../connection/sessions.ts";
import { resolveDatastore } from "../datastore.ts";
import { createDatastore } from "../lifecycle/create.ts";
import { runRolloutStep } from "./rollout-steps.ts";

test("contexts may read the record of rollout steps and not change it, also when an older msdb made it", async () => {
  const datastore = resolveDatastore(newDatastore());
  await createDatastore(datastore);
  const asApplication = (sql: string) => query(contextUrl(datastore, "appusr"), sql);
  await asOwner(
    datastore,
    `CREATE TABLE t (i int); ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO ${datastore.roles.appusr}`,
  );
  const record = {
    rolloutId: randomUUID(),
    rollout: "r",
    target: "1.0.0",
    step: "all/1",
    checksum: "c",
  };
  const run = () =>
    withSession(datastore, {}, (client) =>
      runRolloutStep(
        { client, datastore, call: resolveCall() },
        record,
        "INSERT INTO t VALUES (1)",
      ),
    );

  await run();
  expect(await asApplication("SELECT step FROM msdb.rollout_steps")).toEqual([{ step: "all/1" }]);
  await expect(asApplication("DELETE FROM msdb.rollout_steps")).rejects.toMatchObject({
    code: "42501",
  });

  await asOwner(datastore, `REVOKE ALL ON msdb.rollout_steps FROM ${datastore.roles.appusr}`);
  await run();
  expect(await asApplication("SELECT step FROM msdb.rollout_steps")).toHaveLength(1);
  expect(await asOwner(datastore, "TABLE t")).toEqual([{ i: 1 }]);
});
