import { expect, onTestFinished, test } from "vitest";
import { needsProgram } from "../../../../test/support/needs.ts";
import { startPgBouncer } from "../../../../test/support/pgbouncer.ts";
import { startServer } from "../../../../test/support/private-server.ts";
import { testProject } from "../../../../test/support/project.ts";

test("the registry and a tenant are created through a transaction pooler", async (context) => {
  needsProgram("pgbouncer", context);
  const server = await startServer();
  onTestFinished(server.stop);
  const pooler = await startPgBouncer(server, { poolMode: "transaction" });
  onTestFinished(pooler.stop);
  const { cli } = await testProject(undefined, { url: pooler.adminUrl });
  expect(await cli("instance create acme --json")).toMatchObject({
    code: 0,
    json: { instances: [{ outcome: "migrated" }] },
  });
});
