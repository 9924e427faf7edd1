import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { needsProgram } from "../../../../test/support/needs.ts";
import { startPgBouncer } from "../../../../test/support/pgbouncer.ts";
import { type PrivateServer, startServer } from "../../../../test/support/private-server.ts";
import { query } from "../../../../test/support/server.ts";
import { startTlsServer } from "../../../../test/support/tls-server.ts";
import { PATIENT, testPools, testSource } from "../../test/pool-tenant.ts";
import { ConnectionBudget } from "../budget.ts";

let server: PrivateServer;
beforeAll(async () => {
  server = await startServer({
    settings: { max_connections: 100 },
    // A thousand SCRAM logins would be most of this file's time.
    hba: [
      "local all all scram-sha-256",
      "host all many 127.0.0.1/32 trust",
      "host all all 127.0.0.1/32 scram-sha-256",
    ],
  });
});
afterAll(() => server.stop());

function configOf({ adminUrl, port }) {
  const { hostname: host, username: user, password } = new URL(adminUrl);
  return { host, port, user, password, database: "postgres" };
}

/** The first value of a query's result, through pg and through postgres.js. */
async function throughBoth(pools, source, text) {
  const { rows } = await pools.pg(source).query(text);
  const [row] = await (await pools.postgres(source)).unsafe(text);
  return [rows[0], row].map((each) => Object.values(each)[0]);
}

test("1,000 tenants at once never meet max_connections = 100", async () => {
  await query(server.adminUrl, "CREATE ROLE many LOGIN");
  // Every connection that the server leaves to ordinary roles.
  const budget = new ConnectionBudget(97, "eu1");
  const config = vi.fn(async () => ({ ...configOf(server), user: "many" }));
  const onError = vi.fn();
  const pools = testPools({ onError });
  const tenants = Array.from({ length: 1000 }, (_, index) => index);
  const answers = tenants.map(async (index) => {
    const source = testSource({ instance: `tenant ${index}`, budget, config });
    if (index % 10 > 0) return (await pools.pg(source).query(`SELECT ${index} AS n`)).rows[0].n;
    return (await (await pools.postgres(source))`SELECT ${index}::int AS n`)[0].n;
  });
  expect(await Promise.all(answers)).toEqual(tenants);
  expect(config, "no login was repeated").toHaveBeenCalledTimes(1000);
  expect(onError).not.toHaveBeenCalled();
  await pools.close();
  expect(budget.used).toBe(0);
});

test("both drivers use a socket folder, and outlive a crash of the server", async () => {
  const source = testSource({
    config: async () => ({ ...configOf(server), host: server.socketFolder }),
    check: vi.fn(async () => true),
  });
  const pools = testPools();
  const overSocket = () => throughBoth(pools, source, "SELECT inet_client_addr() IS NULL");
  expect(await overSocket()).toEqual([true, true]);
  await server.restart("immediate", () => expect.poll(() => source.budget.used, PATIENT).toBe(0));
  expect(await overSocket()).toEqual([true, true]);
  expect(source.check).toHaveBeenCalledTimes(4);
});

test("both drivers recover from a rotation behind PgBouncer", async (context) => {
  needsProgram("pgbouncer", context);
  const pooler = await startPgBouncer(server, { poolMode: "transaction" });
  context.onTestFinished(pooler.stop);
  const source = testSource({
    config: async ({ refresh }) => ({ ...configOf(pooler), ...(!refresh && { password: "old" }) }),
  });
  expect(await throughBoth(testPools(), source, "SELECT user")).toEqual(["admin", "admin"]);
});

test("both drivers use TLS, and verify the server", async (context) => {
  needsProgram("openssl", context);
  const tls = await startTlsServer();
  context.onTestFinished(tls.stop);
  const pools = testPools();
  const trusting = (file) =>
    testSource({ config: async () => ({ ...configOf(tls), ssl: { ca: readFileSync(file) } }) });
  const text = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
  const source = trusting(tls.caFile);
  expect(await throughBoth(pools, source, text)).toEqual([true, true]);

  const misled = trusting(tls.otherCaFile);
  await expect(pools.pg(misled).query(text)).rejects.toThrow(/certificate/);
  await expect((await pools.postgres(misled)).unsafe(text)).rejects.toThrow(/certificate/);
  await pools.close();
  expect([source.budget.used, misled.budget.used]).toEqual([0, 0]);
});
