import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { tempFolder, writeFiles } from "../../../test/support/folder.ts";
import { query } from "../../../test/support/server.ts";
import { serverAccount } from "./account.ts";
import { prepareToRun } from "./cluster.ts";
import {
  type EmbeddedServer,
  embeddedServerStatus,
  startEmbeddedServer,
  stopEmbeddedServer,
} from "./index.ts";

async function pidOf(folder: string) {
  const status = await embeddedServerStatus({ folder });
  if (status.state !== "running") throw new Error(`The server is ${status.state}.`);
  return status.pid;
}

async function expectData({ adminUrl }: EmbeddedServer) {
  expect(await query(adminUrl, "SELECT FROM pg_roles WHERE rolname = 'kept'")).toHaveLength(1);
}

/** Changes a file until the end of the test. */
function changeFile(file: string, change: (text: string) => string) {
  const original = readFileSync(file, "utf8");
  writeFileSync(file, change(original));
  onTestFinished(() => writeFileSync(file, original));
}

describe("a project's server", () => {
  const home = tempFolder();
  let folder = join(home, `my "prøject" $it's 日本`, ".msdb");
  let first: EmbeddedServer;

  beforeAll(async () => {
    // What a command leaves when it is killed during initdb.
    writeFiles(folder, { "postgres.new-killed/PG_VERSION": "18\n" });
    mkdirSync(join(folder, "server.json.lock"));
    utimesSync(join(folder, "server.json.lock"), 0, 0);
    first = await startEmbeddedServer({ folder });
    await query(first.adminUrl, "CREATE ROLE kept");
  });
  afterAll(() => stopEmbeddedServer({ folder }));

  test("starts after an interrupted first start, and clears up what that left", () => {
    expect(first).toMatchObject({ started: true, dataFolder: join(folder, "postgres") });
    expect(readdirSync(folder)).toEqual([".gitignore", "postgres", "postgres.log", "server.json"]);
  });

  test("is found again while it runs", async () => {
    expect(await startEmbeddedServer({ folder })).toEqual({ ...first, started: false });
    expect(await embeddedServerStatus({ folder })).toMatchObject({
      state: "running",
      port: first.port,
    });
  });

  test("has an admin that only creates databases and roles", async () => {
    const rights = `SELECT rolcreatedb AND rolcreaterole AS creates,
      rolsuper OR rolreplication OR rolbypassrls AS more FROM pg_roles WHERE rolname = user`;
    expect(await query(first.adminUrl, rights)).toEqual([{ creates: true, more: false }]);
  });

  test("listens on loopback only, and asks every role for its password", async () => {
    const { passwords } = JSON.parse(readFileSync(join(folder, "server.json"), "utf8"));
    const url = (username: string, password: string) =>
      Object.assign(new URL(first.adminUrl), { username, password }).href;
    const listeners =
      "SELECT current_setting('listen_addresses') || current_setting('unix_socket_directories') AS at";
    expect(await query(url("postgres", passwords.superuser), listeners)).toEqual([
      { at: "127.0.0.1" },
    ]);
    for (const role of ["admin", "postgres"]) {
      await expect(query(url(role, "wrong"), "")).rejects.toMatchObject({ code: "28P01" });
    }
  });

  test("loads extensions and knows Unicode's letters", async () => {
    await query(first.adminUrl, "CREATE DATABASE shop");
    const sql = "CREATE EXTENSION pg_trgm; SELECT upper('é'), similarity('Ж', 'ж')";
    expect(await query(first.adminUrl.replace(/postgres$/, "shop"), sql)).toEqual([
      { upper: "É", similarity: 1 },
    ]);
  });

  test("keeps its secrets private and out of git", () => {
    expect(statSync(join(folder, "server.json")).mode & 0o777).toBe(0o600);
    expect(readFileSync(join(folder, ".gitignore"), "utf8")).toBe("*\n");
    const log = readFileSync(join(folder, "postgres.log"), "utf8");
    expect(log).not.toContain(new URL(first.adminUrl).password);
  });

  test("stops, and comes back with the same URL, secret and data", async () => {
    expect(await stopEmbeddedServer({ folder })).toBe(true);
    expect(await stopEmbeddedServer({ folder })).toBe(false);
    expect(await embeddedServerStatus({ folder })).toMatchObject({ state: "stopped" });
    chmodSync(join(folder, "server.json"), 0o644);
    expect(await startEmbeddedServer({ folder })).toEqual(first);
    expect(statSync(join(folder, "server.json")).mode & 0o777).toBe(0o600);
    await expectData(first);
  });

  test("recovers from SIGKILL", async () => {
    process.kill(await pidOf(folder), "SIGKILL");
    await expect
      .poll(() => embeddedServerStatus({ folder }), { timeout: 60_000 })
      .toMatchObject({ state: "stopped" });
    await expectData(await startEmbeddedServer({ folder }));
  });

  test("leaves alone a process that has inherited its pid", async () => {
    const pidFile = join(folder, "postgres/postmaster.pid");
    const stale = readFileSync(pidFile, "utf8");
    const { uid, gid } = statSync(pidFile);
    await stopEmbeddedServer({ folder });
    const bystander = spawn("sleep", ["600"], { uid, gid, cwd: dirname(pidFile) });
    onTestFinished(() => void bystander.kill());
    writeFileSync(pidFile, stale.replace(/^\d+/, String(bystander.pid)));
    expect(await stopEmbeddedServer({ folder })).toBe(false);
    await expectData(await startEmbeddedServer({ folder }));
    expect(bystander).toMatchObject({ exitCode: null, signalCode: null });
  });

  test.runIf(process.platform === "linux")("uses a server that was started by hand", async () => {
    const { port, dataFolder } = await startEmbeddedServer({ folder });
    const [program] = readFileSync(`/proc/${await pidOf(folder)}/cmdline`, "utf8").split("\0");
    await stopEmbeddedServer({ folder });
    const account = await serverAccount();
    const options = await prepareToRun({ dataFolder, binFolder: dirname(program), account });
    const byHand = spawn(program, ["-h", "127.0.0.1", "-p", String(port)], {
      ...options,
      stdio: "ignore",
    });
    await expect.poll(() => pidOf(folder), { timeout: 60_000 }).toBe(byHand.pid);
    expect(await startEmbeddedServer({ folder })).toMatchObject({ started: false, port });
  });

  test("moves to another port when its own was taken", async () => {
    const { port } = await startEmbeddedServer({ folder });
    await stopEmbeddedServer({ folder });
    const squatter = createServer().listen(port, "127.0.0.1");
    onTestFinished(() => void squatter.close());
    await once(squatter, "listening");
    const server = await startEmbeddedServer({ folder });
    expect(server.port).not.toBe(port);
    await expectData(server);
  });

  test("gives a copy of the project a server of its own", async () => {
    const pid = await pidOf(folder);
    const copy = { folder: join(home, "copy") };
    execFileSync("cp", ["-R", folder, copy.folder]);
    onTestFinished(async () => void (await stopEmbeddedServer(copy)));
    expect(await stopEmbeddedServer(copy)).toBe(false);
    const server = await startEmbeddedServer(copy);
    expect(server.started).toBe(true);
    await expectData(server);
    expect(await pidOf(copy.folder)).not.toBe(pid);
    expect(await pidOf(folder)).toBe(pid);
  });

  test("follows a project that is moved while it runs", async () => {
    renameSync(dirname(folder), join(home, "moved"));
    folder = join(home, "moved/.msdb");
    const server = await startEmbeddedServer({ folder });
    expect(server.started).toBe(false);
    await expectData(server);
    expect(await stopEmbeddedServer({ folder })).toBe(true);
    await expectData(await startEmbeddedServer({ folder }));
  });

  test.each([
    ["postgres/PG_VERSION", () => "16\n", "other_version", /PostgreSQL 16.*pg_upgrade/],
    ["postgres/PG_VERSION", () => "", "damaged", /no PG_VERSION/],
    ["postgres/postgresql.conf", () => "nonsense = 1", "start_failed", /parameter "nonsense"/],
    ["server.json", (text: string) => text.slice(0, 60), "damaged", /missing or damaged/],
    ["server.json", () => '{ "format": 2 }', "newer_format", /Upgrade msdb/],
  ])("explains what is wrong with %s (%#)", async (file, change, kind, message) => {
    await stopEmbeddedServer({ folder });
    changeFile(join(folder, file), change);
    await expect(startEmbeddedServer({ folder })).rejects.toMatchObject({
      kind,
      message: expect.stringMatching(message),
    });
  });

  test("makes no new secret for data whose state file is lost", async () => {
    await stopEmbeddedServer({ folder });
    renameSync(join(folder, "server.json"), join(home, "server.json"));
    await expect(startEmbeddedServer({ folder })).rejects.toMatchObject({ kind: "damaged" });
    renameSync(join(home, "server.json"), join(folder, "server.json"));
  });

  test("has lost nothing through all those refusals", async () => {
    const server = await startEmbeddedServer({ folder });
    expect(server.secret).toBe(first.secret);
    await expectData(server);
  });
});

test("status and stop create nothing", async () => {
  const folder = join(tempFolder(), ".msdb");
  expect(await embeddedServerStatus({ folder })).toMatchObject({ state: "absent" });
  expect(await stopEmbeddedServer({ folder })).toBe(false);
  expect(existsSync(folder)).toBe(false);
});

test("a file in the folder's place is explained", async () => {
  const folder = join(tempFolder({ ".msdb": "" }), ".msdb");
  await expect(startEmbeddedServer({ folder })).rejects.toMatchObject({ kind: "unusable_folder" });
});
