import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { inspect } from "node:util";
import { withAdmin } from "@msdb/postgres";
import pg from "pg";
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { needsClientProgram, needsProgram } from "../../../../test/support/needs.ts";
import { startPgBouncer } from "../../../../test/support/pgbouncer.ts";
import { type PrivateServer, startServer } from "../../../../test/support/private-server.ts";
import { connect, query, SECRET } from "../../../../test/support/server.ts";
import { startTlsServer } from "../../../../test/support/tls-server.ts";
import {
  asOwner,
  build,
  describeDatastore,
  failureOf,
  runnerIn,
  stepwise,
} from "../../test/fixtures.ts";
import {
  attemptUpgrade,
  contextConfig,
  contextUrl,
  createDatastore,
  dropDatastore,
  getDatastoreState,
  getDatastoreVersion,
  upgradeDatastore,
  upgradeDatastores,
} from "../index.ts";

let server: PrivateServer;

beforeAll(async () => {
  server = await startServer({ settings: { max_connections: "20" } });
});
afterAll(() => server?.stop());
afterEach(() => vi.unstubAllEnvs());

const changed = (url: string, parts: Partial<URL>) => Object.assign(new URL(url), parts).href;

async function created(adminUrl = server.adminUrl, options = {}) {
  const datastore = describeDatastore({ adminUrl, contexts: { appusr: {} }, ...options });
  await createDatastore(datastore);
  return datastore;
}

test("an awkward admin password, a socket folder and PGPASSWORD all work", async (context) => {
  const password = "p#/?%'@ word";
  await query(
    server.superuserUrl,
    `CREATE ROLE odd LOGIN CREATEDB CREATEROLE PASSWORD $$${password}$$`,
  );
  const encoded = changed(server.adminUrl, {
    username: "odd",
    password: encodeURIComponent(password),
  });
  const datastore = await created(encoded, { name: "Café Ünï" });

  vi.stubEnv("PGPASSWORD", password);
  const overSocket = {
    ...datastore,
    adminUrl: `postgres://odd@/postgres?host=${server.socketFolder}&port=${server.port}`,
  };
  expect((await getDatastoreState(overSocket)).exists).toBe(true);
  const url = contextUrl(overSocket, "appusr");
  const probe = "SELECT inet_client_addr() IS NULL AS local";
  expect(await query(url, probe)).toEqual([{ local: true }]);
  const psql = await needsClientProgram("psql", context, server.adminUrl);
  expect(execFileSync(psql, ["-XAtc", probe, url], { encoding: "utf8" })).toBe("t\n");
});

test("a superuser can be the admin too", async () => {
  const datastore = await created(server.superuserUrl);
  const migrations = await build({
    "1.0.0": "CREATE TABLE t AS SELECT current_setting('is_superuser') AS v;",
  });
  await upgradeDatastore(datastore, { migrations });
  expect(await asOwner(datastore, "TABLE t")).toEqual([{ v: "off" }]);
  await dropDatastore(datastore);
  expect((await getDatastoreState(datastore)).roles.owner.exists).toBe(false);
});

test("a failed login or CREATE ROLE shows no password and no secret", async () => {
  await query(server.superuserUrl, "CREATE ROLE weak LOGIN PASSWORD 'hushed'");
  const as = (password: string) =>
    describeDatastore({ adminUrl: changed(server.adminUrl, { username: "weak", password }) });
  const errors = [];
  const secrets = ["hushed", SECRET];
  for (const datastore of [
    as("hushed-wrong"),
    as("hushed"),
    { ...as("hushed"), passwordMode: "plain" as const },
  ]) {
    errors.push(await failureOf(createDatastore(datastore)));
    secrets.push(String(contextConfig(datastore, "migrator").password));
  }
  expect(errors.map(({ kind }) => kind)).toEqual([
    "login_failed",
    "admin_refused",
    "admin_refused",
  ]);
  const shown = inspect(errors, { depth: null, showHidden: true }) + JSON.stringify(errors);
  for (const secret of secrets) expect(shown).not.toContain(secret);
  expect(readFileSync(server.logFile, "utf8")).not.toContain(secrets[3]);
});

test("sixty upgrades, a third of them failing, share twenty connections and close them all", async () => {
  const databases = [await created(), await created(), await created()];
  await asOwner(databases[0], "CREATE TABLE t ()");
  const migrations = await build({ "1.0.0": "SELECT pg_sleep(0.02); CREATE TABLE t ();" });

  const attempts = Array.from({ length: 25 }, () => connect(server.adminUrl).catch(() => []));
  const hogs = (await Promise.all(attempts)).flat();
  const waits: string[] = [];
  const results = await upgradeDatastores(
    Array.from({ length: 60 }, (_, index) => databases[index % 3]),
    {
      migrations,
      concurrency: 25,
      retries: 100,
      onProgress(event) {
        if (event.type !== "waiting" || event.on !== "server") return;
        waits.push(event.message);
        for (const hog of hogs.splice(0)) hog.end();
      },
    },
  );
  expect(waits[0]).toMatch(/connection slots|too many clients/);
  expect(results.map(({ to, error }) => error?.context.sqlstate ?? to)).toEqual(
    Array(20).fill(["42P07", "1.0.0", "1.0.0"]).flat(),
  );
  const open = () =>
    query(server.superuserUrl, "SELECT FROM pg_stat_activity WHERE application_name = 'msdb'");
  await expect.poll(open, { timeout: 30_000 }).toEqual([]);
});

test("an upgrade outlives a crash of the server", async () => {
  const datastore = await created();
  await asOwner(datastore, "CREATE TABLE started AS SELECT pg_postmaster_start_time() AS at");
  const migrations = await build({
    "1.0.0": "SELECT pg_sleep(600) FROM started WHERE at = pg_postmaster_start_time();",
  });
  const run = upgradeDatastore(datastore, { migrations, retries: 100 });
  await runnerIn(datastore, "pg_sleep", "Timeout");
  await server.restart("immediate");
  expect((await run).applied).toEqual(["1.0.0"]);
});

test("a server that never answers costs one timeout, not one for each tenant", async () => {
  let connections = 0;
  const silent = createServer((socket) => {
    connections++;
    socket.on("error", () => {}).resume();
  }).listen(0, "127.0.0.1");
  await once(silent, "listening");
  onTestFinished(() => void silent.close());
  const adminUrl = `postgres://admin@127.0.0.1:${(silent.address() as AddressInfo).port}/postgres`;
  const datastores = Array.from({ length: 30 }, () => describeDatastore({ adminUrl }));
  const migrations = await build({ "1.0.0": "SELECT;" });
  const results = await upgradeDatastores(datastores, {
    migrations,
    concurrency: 2,
    connectTimeoutMs: 100,
  });
  expect(results.map(({ error }) => error?.kind)).toEqual(Array(30).fill("unreachable"));
  expect(connections).toBeLessThanOrEqual(2);

  await new Promise((closed) => silent.close(closed));
  await expect(getDatastoreVersion(datastores[0], { retries: 0 })).rejects.toMatchObject({
    kind: "unreachable",
  });
});

test("through PgBouncer in transaction mode, all but non-transactional migrations work", async (context) => {
  needsProgram("pgbouncer", context);
  const pooler = await startPgBouncer(server, {
    poolMode: "transaction",
    settings: { default_pool_size: "4" },
  });
  onTestFinished(() => pooler.stop());
  const datastore = await created(pooler.adminUrl);
  const migrations = await build({
    "1.0.0": "SET search_path = ''; CREATE TEMP TABLE scratch (); CREATE TABLE public.t (a int);",
    "1.1.0": "CREATE TEMP TABLE scratch (); INSERT INTO t VALUES (1);",
    "1.2.0": stepwise("CREATE INDEX CONCURRENTLY ON t (a);"),
  });
  const results = await upgradeDatastores(Array(3).fill(datastore), { migrations, to: "1.1.0" });
  expect(results.flatMap(({ applied, error }) => error ?? applied).sort()).toEqual([
    "1.0.0",
    "1.1.0",
  ]);
  expect((await attemptUpgrade(datastore, { migrations })).result.error).toMatchObject({
    kind: "needs_session",
    message: expect.stringContaining("PgBouncer"),
  });
  expect(
    await query(server.superuserUrl, "SELECT FROM pg_locks WHERE locktype = 'advisory'"),
  ).toEqual([]);
  const session = await query(
    contextConfig(datastore, "migrator"),
    "SELECT current_user, current_setting('lock_timeout')",
  );
  expect(session).toEqual([{ current_user: datastore.roles.migrator, current_setting: "0" }]);

  const direct = { ...datastore, adminUrl: server.adminUrl };
  expect((await upgradeDatastore(direct, { migrations })).applied).toEqual(["1.2.0"]);

  // The pooler keeps sessions of its own in the database, to look passwords up as a superuser.
  const inUse = await failureOf(dropDatastore(datastore));
  expect(inUse.kind).toBe("in_use");
  await query(server.superuserUrl, "SELECT pg_terminate_backend(unnest($1::int[]))", [
    inUse.context.sessions.map(({ pid }) => pid),
  ]);
  await dropDatastore(datastore);
  expect((await getDatastoreState(direct)).exists).toBe(false);
});

test("through PgBouncer in session mode, they work too once msdb is told", async (context) => {
  needsProgram("pgbouncer", context);
  const pooler = await startPgBouncer(server, { poolMode: "session" });
  onTestFinished(() => pooler.stop());
  const datastore = await created(pooler.adminUrl, { sessionPooling: true });
  const migrations = await build({ "1.0.0": stepwise("CREATE TABLE t (); VACUUM t;") });
  expect((await upgradeDatastore(datastore, { migrations })).applied).toEqual(["1.0.0"]);
});

test("each sslmode means what it means to libpq, for the admin and the tenant", async (context) => {
  needsProgram("openssl", context);
  const tls = await startTlsServer({ altName: "DNS:localhost" });
  onTestFinished(() => tls.stop());
  const datastore = await created(tls.adminUrl);
  const urlWith = (search: string, hostname = "127.0.0.1") =>
    changed(tls.adminUrl, { search, hostname });
  const [ca, otherCa] = [`sslrootcert=${tls.caFile}`, `sslrootcert=${tls.otherCaFile}`];

  for (const [adminUrl, works] of [
    [urlWith(""), true],
    [urlWith("sslmode=allow"), true],
    [urlWith("sslmode=disable"), false],
    [urlWith("sslmode=require"), true],
    [urlWith(`sslmode=require&${otherCa}`), false],
    [urlWith(`sslmode=verify-ca&${ca}`), true],
    [urlWith(`sslmode=verify-full&${ca}`), false],
    [urlWith(`sslmode=verify-full&${ca}`, "localhost"), true],
    [urlWith(`sslmode=verify-full&${otherCa}`, "localhost"), false],
  ] as const) {
    const attempts = await Promise.allSettled([
      withAdmin(adminUrl, {}, async () => {}),
      getDatastoreVersion({ ...datastore, adminUrl }),
    ]);
    expect(
      attempts.map(({ status }) => status === "fulfilled"),
      new URL(adminUrl).search,
    ).toEqual([works, works]);
  }

  const pool = new pg.Pool(contextConfig(datastore, "appusr"));
  const { rows } = await pool.query(
    "SELECT ssl, repeat('x', 1000000) AS big FROM pg_stat_ssl WHERE pid = pg_backend_pid()",
  );
  await pool.end();
  expect([rows[0].ssl, rows[0].big.length]).toEqual([true, 1_000_000]);
  const plain = withAdmin(
    changed(server.adminUrl, { search: "sslmode=require" }),
    {},
    async () => {},
  );
  await expect(plain).rejects.toMatchObject({ kind: "connection_failed" });
});
