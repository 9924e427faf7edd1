import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { getDatastoreState } from "@msdb/datastore";
import { redact } from "@msdb/errors";
import pg from "pg";
import { afterAll, afterEach, expect, onTestFinished, test, vi } from "vitest";
import { needsProgram } from "../../../../test/support/needs.ts";
import { startPgBouncer } from "../../../../test/support/pgbouncer.ts";
import { startServer } from "../../../../test/support/private-server.ts";
import { testProject } from "../../../../test/support/project.ts";
import { query } from "../../../../test/support/server.ts";

const server = await startServer({ settings: { DateStyle: "SQL, DMY", TimeZone: "Asia/Kolkata" } });
afterAll(server.stop);
afterEach(() => vi.unstubAllEnvs());
const url = server.adminUrl;
const { username, password } = new URL(url);
const withoutPassword = Object.assign(new URL(url), { password: "" }).href;
const setPassword = (text) =>
  query(server.superuserUrl, `ALTER ROLE ${username} PASSWORD '${text}'`);

/** Runs a migration through the queue, which takes every kind of session that msdb has. */
async function migrateByWorker(fleet) {
  const stop = new AbortController();
  let onProgress = (_event: unknown) => {};
  const ready = new Promise((resolve) => {
    onProgress = resolve;
  });
  const working = fleet.work({ signal: stop.signal, onProgress });
  await Promise.race([ready, working]);
  const results = await fleet.migrate({ workers: true }).finally(() => stop.abort());
  await working;
  return results.map(({ outcome }) => outcome);
}

test("the application's use of pg and graphile-worker leaves msdb's own sessions alone", async () => {
  for (const name of ["BOOL", "INT4", "JSON", "JSONB", "TIMESTAMPTZ"]) {
    const oid = pg.types.builtins[name];
    const original = pg.types.getTypeParser(oid);
    pg.types.setTypeParser(oid, (text) => `raw ${text}`);
    onTestFinished(() => pg.types.setTypeParser(oid, original));
  }
  vi.stubEnv("GRAPHILE_WORKER_SCHEMA", "jobs");
  vi.stubEnv("PGOPTIONS", "-c default_transaction_read_only=on");
  const project = await testProject(undefined, { url });
  await (await project.open()).provision({ name: "parsed" });
  await project.build({ "1.1.0": "SELECT 1" });
  const fleet = await project.open();
  expect(await migrateByWorker(fleet)).toEqual(["migrated"]);

  const { ledger } = await getDatastoreState(await fleet.getInstanceDatastoreOptions("parsed"));
  const { createdAt } = await fleet.registry.getInstance("parsed");
  for (const time of [ledger[0].appliedAt, createdAt]) {
    expect(Math.abs(Date.now() - time.getTime())).toBeLessThan(600_000);
  }
  const read = async (db) => (await db.query("SELECT '1'::json AS one")).rows[0].one;
  expect(await read(await fleet.pool("parsed"))).toBe("raw 1");
  expect(await fleet.map(read)).toMatchObject([{ value: "raw 1" }]);
});

test("a context's settings outrank the admin's URL, PGOPTIONS and pg's defaults", async () => {
  const config = (app) =>
    `[application.${app}]\ncontexts.appusr.settings.statement_timeout = "30s"`;
  const project = await testProject(undefined, { url, config });
  await (await project.open()).provision({ name: "limited" });
  vi.stubEnv("PGOPTIONS", "-c statement_timeout=1h");
  pg.defaults.statement_timeout = 7_200_000;
  onTestFinished(() => void Object.assign(pg.defaults, { statement_timeout: false }));
  for (const given of [url, `${url.split("?")[0]}?options=-c%20statement_timeout%3D0`]) {
    const pool = await (await project.open({ url: given })).pool("limited");
    const { rows } = await pool.query(
      "SELECT current_setting('statement_timeout') AS timeout, current_setting('application_name') AS name",
    );
    expect(rows).toEqual([{ timeout: "30s", name: "msdb:appusr:limited" }]);
  }
});

test("postgres.js works behind a transaction pooler", async (context) => {
  needsProgram("pgbouncer", context);
  const pooler = await startPgBouncer(server, { poolMode: "transaction" });
  onTestFinished(pooler.stop);
  const project = await testProject(undefined, { url });
  const fleet = await project.open({
    servers: [{ name: "default", url, clientUrl: pooler.clientUrl }],
  });
  await fleet.provision({ name: "pooled" });
  const sql = await fleet.pool("pooled", "appusr", { client: "postgres" });
  const loop = async () => {
    for (let n = 0; n < 30; n++)
      await sql.begin((tx) => tx`INSERT INTO notes (body) VALUES (${`${n}`})`);
  };
  await Promise.all([1, 2, 3, 4, 5].map(loop));
  expect((await sql`SELECT count(*)::int FROM notes`)[0].count).toBe(150);
  await fleet.close();
});

test("every login of the admin asks the password function", async () => {
  onTestFinished(async () => void (await setPassword(password)));
  const project = await testProject(undefined, { url });
  let token = password;
  const open = () => project.open({ url: withoutPassword, password: async () => token });
  const old = await open();
  token = "the-second-token-of-the-admin";
  await setPassword(token);
  await old.provision({ name: "refreshed" });
  await project.build({ "1.1.0": "SELECT 1" });
  expect(await migrateByWorker(await open())).toEqual(["migrated"]);
  expect(redact(token)).toBe("***");
});

test("a password command runs again when its password is refused, and its output stays secret", async () => {
  onTestFinished(async () => void (await setPassword(password)));
  const config = () =>
    `[[server]]\nname = "default"\nurl = "${withoutPassword}"\npassword_command = "echo >> runs; cat token"`;
  const project = await testProject(undefined, { url, config });
  writeFileSync(join(project.folder, "token"), `${password}\n`);
  const fleet = await project.open();
  writeFileSync(join(project.folder, "token"), "rotated\n");
  await setPassword("rotated");
  await fleet.provision({ name: "commanded" });
  expect(readFileSync(join(project.folder, "runs"), "utf8")).toBe("\n\n");

  const servers = [{ name: "default", url, passwordCommand: "echo hush; echo hush >&2; exit 3" }];
  const error = await project.open({ servers }).catch((thrown) => thrown);
  expect(error.message).toContain('password_command of server "default" exited with 3');
  expect(inspect(error, { depth: null })).not.toContain("hush");
});
