import { expect, test } from "vitest";
import { testProject } from "./support/project.ts";

test("the build's remedy for SET TRANSACTION runs at the level that was asked for", async () => {
  const sql = `BEGIN;
    SET TRANSACTION ISOLATION LEVEL REPEATABLE READ;
    CREATE TABLE seen AS SELECT current_setting('transaction_isolation') AS level;
    GRANT SELECT ON seen TO <%= ms_appusr %>;
    COMMIT;`;
  await expect(testProject({ "1.0.0": sql })).rejects.toThrow("set transaction = false");
  const { cli } = await testProject({ "1.0.0": { sql, plan: "transaction = false" } });
  expect((await cli("instance create acme")).code).toBe(0);
  expect((await cli(["query", "TABLE seen"])).stdout).toContain("repeatable read");
});
