import { once } from "node:events";
import { connect, createServer } from "node:net";
import { adminConfig } from "@msdb/postgres";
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

test("a login that the server cuts short is tried again", async () => {
  const config = adminConfig(adminUrl());
  let logins = 0;
  const relay = createServer((client) => {
    client.on("error", () => {});
    if (++logins === 2) return client.once("data", () => client.end());
    const server = connect(Number(config.port), config.host).on("error", () => {});
    client.pipe(server).pipe(client);
  }).listen(0, "127.0.0.1");
  await once(relay, "listening");
  onTestFinished(() => void relay.close());
  const url = new URL(adminUrl());
  Object.assign(url, { port: relay.address().port, search: "sslmode=disable" });
  const db = new RegistryDatabase(adminConfig(url.href));
  onTestFinished(() => db.close());

  // The transaction holds the first connection, so the query needs a second.
  const { rows } = await db.transaction(() => db.query("SELECT 1 AS one"));
  expect([rows, logins]).toEqual([[{ one: 1 }], 3]);
});

test("writes that wait for a row hold no connection, and a silent holder would lose its locks", async () => {
  const db = new RegistryDatabase(adminConfig(adminUrl()));
  onTestFinished(() => db.close());
  const wait = "WITH locked AS (SELECT pg_advisory_xact_lock(73551)) SELECT FROM locked";
  const waiting = await db.transaction(async (holder) => {
    await holder.query(wait);
    const writes = [1, 2, 3].map(() => db.query(wait));
    expect((await db.query("SELECT 1 AS one")).rows).toEqual([{ one: 1 }]);
    const { rows } = await holder.query("SHOW idle_in_transaction_session_timeout");
    expect(rows).toEqual([{ idle_in_transaction_session_timeout: "15s" }]);
    return writes;
  });
  expect(await Promise.all(waiting)).toHaveLength(3);
});
