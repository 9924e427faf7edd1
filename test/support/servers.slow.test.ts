import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { needsProgram } from "./needs.ts";
import { startPgBouncer } from "./pgbouncer.ts";
import { type PrivateServer, startServer } from "./private-server.ts";
import { adminUrl, query } from "./server.ts";
import { startTlsServer } from "./tls-server.ts";

let server: PrivateServer;
beforeAll(async () => {
  server = await startServer({ settings: { work_mem: "7MB" } });
});
afterAll(() => server.stop());

test("the shared server's admin creates databases and roles", async () => {
  const sql = "SELECT rolcreatedb, rolcreaterole FROM pg_roles WHERE rolname = current_user";
  expect(await query(adminUrl(), sql)).toEqual([{ rolcreatedb: true, rolcreaterole: true }]);
});

test("a private server takes settings, and listens on its socket too", async () => {
  const { username: user, password } = new URL(server.adminUrl);
  const target = {
    host: server.socketFolder,
    port: server.port,
    user,
    password,
    database: "postgres",
  };
  expect(await query(target, "SHOW work_mem")).toEqual([{ work_mem: "7MB" }]);
  expect(await query(target, "SHOW is_superuser")).toEqual([{ is_superuser: "off" }]);
});

test.each(["fast", "immediate"] as const)("a %s restart keeps the port and data", async (mode) => {
  await query(server.superuserUrl, `CREATE TABLE ${mode}_kept AS SELECT 1 AS n`);
  await server.restart(mode, () => expect(query(server.adminUrl, "")).rejects.toThrow());
  expect(await query(server.superuserUrl, `TABLE ${mode}_kept`)).toEqual([{ n: 1 }]);
});

test("PgBouncer admits a role that is created later, by its password only", async (context) => {
  needsProgram("pgbouncer", context);
  const pooler = await startPgBouncer(server, { poolMode: "transaction" });
  context.onTestFinished(pooler.stop);
  await query(pooler.adminUrl, "CREATE ROLE late LOGIN PASSWORD 'right'");
  await query(pooler.adminUrl, "CREATE DATABASE late");
  await query(
    pooler.adminUrl,
    "REVOKE ALL ON DATABASE late FROM PUBLIC; GRANT CONNECT ON DATABASE late TO late",
  );
  const url = (password: string) => `postgres://late:${password}@127.0.0.1:${pooler.port}/late`;
  expect(await query(url("right"), "SELECT user")).toEqual([{ user: "late" }]);
  await expect(query(url("wrong"), "SELECT user")).rejects.toMatchObject({ code: "08P01" });
});

test("the TLS server insists on TLS, and only its own authority vouches for it", async (context) => {
  needsProgram("openssl", context);
  const tls = await startTlsServer({ altName: "IP:127.0.0.1,DNS:localhost" });
  context.onTestFinished(tls.stop);
  const verified = (ca: string) => `${tls.adminUrl}?sslmode=verify-full&sslrootcert=${ca}`;
  const sql = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
  expect(await query(verified(tls.caFile), sql)).toEqual([{ ssl: true }]);
  await expect(query(verified(tls.otherCaFile), sql)).rejects.toThrow(/certificate/);
  await expect(query(tls.adminUrl, sql)).rejects.toMatchObject({ code: "28000" });
});

test("a server is started without vitest, and ends with a killed owner", async () => {
  const script = `import { startServer } from "./test/support/private-server.ts";
    console.log(JSON.stringify(await startServer()));
    process.stdin.resume();`;
  const owner = spawn(process.execPath, ["--import=tsx", "--input-type=module", "-e", script]);
  const orphan = JSON.parse(String(await once(owner.stdout, "data")));
  expect(await query(orphan.adminUrl, "SELECT user")).toEqual([{ user: "admin" }]);
  owner.kill("SIGKILL");
  await expect.poll(() => existsSync(orphan.logFile), { timeout: 60_000 }).toBe(false);
  await expect(query(orphan.adminUrl, "")).rejects.toThrow();
});
