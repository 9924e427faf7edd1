import { expect, onTestFinished, test, vi } from "vitest";
import { adminUrl, query } from "../../../test/support/server.ts";
import { resolveCall } from "./call.ts";
import { adminConfig } from "./client-config.ts";
import { withConnection } from "./connect.ts";
import { IdleConnections } from "./idle-connections.ts";

const PATIENT = { timeout: 60_000, interval: 10 };

/** `leases` holds, for each open lease, the function that asks for it back. */
function newStore() {
  const leases = new Map();
  const idle = new IdleConnections({
    lease() {
      const lease = {
        idle: (close) => leases.set(lease, close),
        closing() {},
        release: () => leases.delete(lease),
      };
      return lease;
    },
  });
  onTestFinished(() => idle.close());
  const use = (work = (_client) => {}, signal = undefined) =>
    withConnection(
      adminConfig(adminUrl()),
      resolveCall({ retries: 0, signal }),
      async (client) => {
        const { rows } = await client.query("SELECT pg_backend_pid() AS pid");
        await work(client);
        return rows[0].pid;
      },
      idle,
    );
  return { idle, leases, use };
}

const running = async (...pids: number[]) =>
  (await query(adminUrl(), "SELECT FROM pg_stat_activity WHERE pid = ANY ($1)", [pids])).length;

test("one connection serves call after call, and has a lease only in between", async () => {
  const { leases, use } = newStore();
  const pid = await use();
  expect(leases.size).toBe(1);
  expect(await use(() => expect(leases.size).toBe(0))).toBe(pid);
});

test("no more than four are kept, and none after closing", async () => {
  const { idle, leases, use } = newStore();
  const pids = await Promise.all(Array.from({ length: 6 }, () => use()));
  expect([await running(...pids), leases.size]).toEqual([4, 4]);
  await idle.close();
  pids.push(await use());
  expect([await running(...pids), leases.size]).toEqual([0, 0]);
});

test.each([
  ["its lease is wanted back", ({ leases }) => leases.values().next().value.close()],
  ["the server ends it", ({ pid }) => query(adminUrl(), "SELECT pg_terminate_backend($1)", [pid])],
])("a connection is given up when %s", async (_, end) => {
  const { leases, use } = newStore();
  const pid = await use();
  await end({ leases, pid });
  await expect.poll(() => leases.size, PATIENT).toBe(0);
  expect(await use()).not.toBe(pid);
});

test("an idle connection is closed", async () => {
  const { leases, use } = newStore();
  onTestFinished(() => void vi.useRealTimers());
  const pid = await use(() => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
  vi.advanceTimersByTime(5_000);
  vi.useRealTimers();
  expect(await use()).not.toBe(pid);
  await expect.poll(() => running(pid), PATIENT).toBe(0);
  expect(leases.size).toBe(1);
});

test("a connection whose work failed or was aborted is not kept", async () => {
  const { leases, use } = newStore();
  await expect(use((client) => client.query("BEGIN; SELECT 1 / 0"))).rejects.toThrow(/by zero/);
  const abort = new AbortController();
  await use(() => abort.abort(), abort.signal);
  expect(leases.size).toBe(0);
});
