import { join } from "node:path";
import { afterAll, beforeEach, expect, test } from "vitest";
import { PATIENTLY } from "../../../../test/support/barrier.ts";
import { needsClientProgram } from "../../../../test/support/needs.ts";
import { startServer } from "../../../../test/support/private-server.ts";
import { findOlderServer } from "../../../../test/support/programs.ts";
import { testProject } from "../../../../test/support/project.ts";
import { connect, majorVersion, query } from "../../../../test/support/server.ts";
import { contents, fill, SHOP } from "../../test/shop.ts";

beforeEach(async (context) => void (await needsClientProgram("pg_dump", context)));

const [eu, us] = await Promise.all([startServer(), startServer()]);
afterAll(() => Promise.all([eu.stop(), us.stop()]));
const servers = [
  { name: "eu", url: eu.adminUrl },
  { name: "us", url: us.adminUrl },
];
const project = await testProject({ "1.0.0": SHOP }, { url: eu.adminUrl });
const fleet = await project.open({ servers });
await fleet.provision({ name: "acme", server: "eu" });
await fill(fleet, "acme");
const portOf = async (pool) => (await pool.query("SELECT inet_server_port() AS port")).rows[0].port;
const namesOn = (server) =>
  query(
    server.adminUrl,
    "SELECT datname FROM pg_database WHERE datname ~ 'acme' UNION ALL SELECT rolname FROM pg_roles WHERE rolname ~ 'acme'",
  );

test("a move keeps every acknowledged write, and running processes follow", async () => {
  const before = await contents(fleet, "acme");
  const oldUrl = await fleet.instanceUrl("acme");
  const pool = await (await project.open({ servers })).pool("acme");
  const written = [];
  let going = true;
  const write = async () => {
    while (going) {
      const insert = pool.query(
        "INSERT INTO notes (body) VALUES ('busy') RETURNING id, inet_server_port() AS port",
      );
      written.push(
        ...(await insert.then(
          ({ rows }) => rows,
          () => [],
        )),
      );
    }
  };
  const writers = [write(), write(), write()];
  await expect.poll(() => written.length, PATIENTLY).toBeGreaterThan(20);
  const result = await fleet.moveInstance("acme", { server: "us" }).catch((error) => error);
  expect(result).toMatchObject({
    instance: { server: "us", state: "active" },
    oldCopies: [{ server: "eu" }],
  });
  await expect.poll(() => written.at(-1).port, PATIENTLY).toBe(us.port);
  going = false;
  await Promise.all(writers);

  const { rows } = await pool.query("DELETE FROM notes WHERE body = 'busy' RETURNING id");
  expect(rows.map(({ id }) => id)).toEqual(expect.arrayContaining(written.map(({ id }) => id)));
  expect(new Set(written.map(({ id }) => id)).size).toBe(written.length);
  expect(await contents(fleet, "acme")).toEqual(before);
  expect(await fleet.drift()).toMatchObject([{ outcome: "clean", differences: [] }]);
  await expect(query(oldUrl, "SELECT")).rejects.toThrow();
  expect(await fleet.moveInstance("acme", { server: "us" })).toMatchObject({
    pausedMs: 0,
    oldCopies: [],
  });
});

test("a move that fails or is cancelled leaves the tenant serving where it was", async () => {
  const pool = await fleet.pool("acme");
  const stop = new AbortController();
  const onProgress = ({ message }) => message?.startsWith("Loading") && stop.abort();
  await expect(
    fleet.moveInstance("acme", { server: "eu", signal: stop.signal, onProgress }),
  ).rejects.toMatchObject({ kind: "aborted" });

  // The admin may not end a superuser's session, whose writes would be lost.
  const { database } = await fleet.describeInstance("acme");
  const outsider = await connect(
    Object.assign(new URL(us.superuserUrl), { pathname: database }).href,
  );
  await expect(fleet.moveInstance("acme", { server: "eu" })).rejects.toMatchObject({
    kind: "in_use",
  });
  await outsider.end();

  await pool.query("UPDATE notes SET body = body");
  expect(await portOf(pool)).toBe(us.port);
  expect(await fleet.drift()).toMatchObject([{ outcome: "clean", differences: [] }]);
});

test("a move to another name of the same server is refused", async () => {
  const twice = await project.open({ servers: [...servers, { name: "us2", url: us.adminUrl }] });
  await expect(twice.moveInstance("acme", { server: "us2" })).rejects.toThrow(
    /same PostgreSQL server/,
  );
});

test("it moves back, and a purge leaves nothing on either server", async () => {
  await fleet.moveInstance("acme", { server: "eu" });
  expect(await portOf(await fleet.pool("acme"))).toBe(eu.port);
  expect((await fleet.listOldCopies("acme")).map(({ server }) => server).sort()).toEqual([
    "eu",
    "us",
  ]);
  await fleet.retireInstance("acme");
  await fleet.purgeInstance("acme");
  expect([...(await namesOn(eu)), ...(await namesOn(us))]).toEqual([]);
});

test("a move goes to a newer major version", async ({ skip, onTestFinished }) => {
  const bindir = findOlderServer(await majorVersion()) ?? skip("no older PostgreSQL is installed");
  const old = await startServer({ bindir });
  onTestFinished(() => old.stop());
  const three = await project.open({ servers: [...servers, { name: "old", url: old.adminUrl }] });
  await three.provision({ name: "upgraded", server: "old" });
  await fill(three, "upgraded");
  const before = await contents(three, "upgraded");
  await three.moveInstance("upgraded", { server: "eu" });
  expect(await contents(three, "upgraded")).toEqual(before);
  expect(await three.drift({ names: ["upgraded"] })).toMatchObject([{ outcome: "clean" }]);
  await three.retireInstance("upgraded");
  await three.purgeInstance("upgraded");
});

test("a server's new name is followed, and a lost server's tenants are restored or forgotten", async () => {
  await fleet.provisionAll(["kept", "lost"].map((name) => ({ name, server: "us" })));
  const from = join(project.folder, "kept.backup");
  await fleet.backupInstance("kept", { out: from });
  const renamed = await project.open({
    servers: [servers[0], { ...servers[1], name: "west" }],
    migrate: { retries: 0 },
  });
  await expect(renamed.forgetServer("us")).rejects.toThrow(/server rename/);
  await expect(renamed.renameServer("us", "eu")).rejects.toMatchObject({
    kind: "server_disagrees",
  });
  expect(await renamed.renameServer("us", "west")).toBe(2);
  expect(await renamed.renameServer("us", "west")).toBe(0);
  expect(await portOf(await renamed.pool("kept"))).toBe(us.port);

  await us.stop();
  await renamed.restoreInstance("kept", { from, server: "eu", overwrite: true });
  expect(await portOf(await renamed.pool("kept"))).toBe(eu.port);
  expect(await renamed.forgetServer("west")).toEqual(["lost"]);
  expect(await renamed.listInstances()).toMatchObject([{ name: "kept", server: "eu" }]);
});
