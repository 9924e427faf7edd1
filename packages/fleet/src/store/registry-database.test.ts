import { adminConfig } from "@msdb/datastore";
import { expect, onTestFinished, test } from "vitest";
import { adminUrl, query } from "../../../../test/support/server.ts";
import { RegistryDatabase } from "./registry-database.ts";

test("a connection that is lost in a transaction is named, and the next call gets a new one", async () => {
  const db = new RegistryDatabase(adminConfig(adminUrl()));
  onTestFinished(() => db.close());
  const interrupted = db.transaction(async (client) => {
    const { rows } = await client.query("SELECT pg_backend_pid() AS pid");
    await query(adminUrl(), "SELECT pg_terminate_backend($1, 60000)", [rows[0].pid]);
    await client.query("SELECT 1");
  });
  await expect(interrupted).rejects.toMatchObject({
    kind: "registry_unusable",
    class: "unavailable",
    message: expect.stringMatching(/^The connection to the registry was lost .* Try again\.$/),
  });
  expect((await db.query("SELECT 1 AS one")).rows).toEqual([{ one: 1 }]);
});
