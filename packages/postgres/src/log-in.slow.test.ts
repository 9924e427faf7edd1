import { spawnSync } from "node:child_process";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { needsProgram } from "../../../test/support/needs.ts";
import { startProxy } from "../../../test/support/proxy.ts";
import { adminUrl, query } from "../../../test/support/server.ts";
import { startTlsServer } from "../../../test/support/tls-server.ts";
import { withAdmin } from "./connect.ts";

afterEach(() => vi.unstubAllEnvs());

const portOf = (url, call = {}) =>
  withAdmin(url, { retries: 0, ...call }, async (client) => client.port);

async function testProxy() {
  const proxy = await startProxy(adminUrl());
  onTestFinished(proxy.stop);
  return proxy;
}

test("connects exactly where psql does", async (context) => {
  needsProgram("openssl", context);
  const psql = needsProgram("psql", context);
  const server = await startTlsServer({
    hba: [
      "host all trusted 127.0.0.1/32 trust",
      "host all clear 127.0.0.1/32 password",
      "host all all 127.0.0.1/32 scram-sha-256",
    ],
    settings: { ssl_max_protocol_version: "TLSv1.2" },
  });
  onTestFinished(server.stop);
  await query(
    server.superuserUrl,
    `CREATE ROLE trusted LOGIN; CREATE ROLE clear LOGIN PASSWORD 'x';
     CREATE ROLE scram LOGIN PASSWORD 'x'; CREATE ROLE reader LOGIN PASSWORD 'x';
     ALTER ROLE reader SET default_transaction_read_only = on`,
  );
  const cases: Array<[string, string, boolean]> = [
    ["scram", "sslmode=require&channel_binding=require", true],
    ["clear", "sslmode=require&channel_binding=require", false],
    ["trusted", "sslmode=require&channel_binding=require", false],
    ["scram", `sslmode=require&sslrootcert=${server.caFile}`, true],
    ["scram", `sslmode=require&sslrootcert=${server.otherCaFile}`, false],
    ["scram", "sslrootcert=system&sslmode=verify-full", false],
    ["scram", "sslmode=require&ssl_min_protocol_version=TLSv1.3", false],
    ["scram", "target_session_attrs=read-write", true],
    ["reader", "target_session_attrs=read-write", false],
    ["reader", "target_session_attrs=primary", true],
    ["scram", "require_auth=scram-sha-256", true],
    ["clear", "require_auth=scram-sha-256", false],
    ["clear", "require_auth=!password,!md5", false],
    ["trusted", "require_auth=!none", false],
    ["trusted", "require_auth=none", true],
  ];
  vi.stubEnv("NODE_TLS_REJECT_UNAUTHORIZED", "0");
  for (const [role, parameters, connects] of cases) {
    const url = `postgres://${role}:x@127.0.0.1:${server.port}/postgres?${parameters}`;
    expect(await portOf(url).then(Boolean, () => false), url).toBe(connects);
    const { status, stderr } = spawnSync(psql, ["-Xc", "SELECT", url], { encoding: "utf8" });
    // require_auth came with version 16.
    if (!stderr.includes("invalid URI query parameter")) expect(status === 0, url).toBe(connects);
  }

  vi.stubEnv("PGCHANNELBINDING", "require");
  await expect(
    portOf(`postgres://clear:x@127.0.0.1:${server.port}/postgres?sslmode=require`),
  ).rejects.toThrow("offers no channel binding");
});

test("tries each host in turn, and a silent host last from then on", async () => {
  const [down, silent, up] = [await testProxy(), await testProxy(), await testProxy()];
  await down.refuse();
  silent.silence();
  const hosts = [down, silent, up].map(({ port }) => `127.0.0.1:${port}`).join(",");
  const url = adminUrl().replace(new URL(adminUrl()).host, hosts);
  expect(await portOf(url, { connectTimeoutMs: 3_000 })).toBe(up.port);
  expect([await portOf(url), silent.accepted]).toEqual([up.port, 1]);

  await Promise.all([silent.refuse(), up.refuse()]);
  await expect(portOf(url)).rejects.toMatchObject({
    kind: "unreachable",
    context: { server: hosts },
  });
});

test("a statement on a silent connection fails, and a slow statement does not", async () => {
  const proxy = await testProxy();
  const call = { connectTimeoutMs: 2_000 };
  const slow = withAdmin(adminUrl(), call, (client) => client.query("SELECT pg_sleep(7)"));
  const lost = withAdmin(proxy.url, call, (client) => {
    proxy.silence("open");
    return client.query("SELECT");
  });
  await expect(lost).rejects.toMatchObject({ kind: "connection_lost" });
  expect((await slow).rowCount).toBe(1);
});
