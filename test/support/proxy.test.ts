import { expect, onTestFinished, test } from "vitest";
import { startProxy } from "./proxy.ts";
import { adminUrl, connect, query } from "./server.ts";

const ONE = "SELECT 1 AS one";

async function testProxy(options?) {
  const proxy = await startProxy(adminUrl(), options);
  onTestFinished(proxy.stop);
  return proxy;
}

test("delays each round trip, and counts connections", async () => {
  const proxy = await testProxy({ roundTripMs: 40 });
  const client = await connect(proxy.url);
  const start = performance.now();
  await client.query(ONE);
  expect(performance.now() - start).toBeGreaterThan(35);
  await client.end();
  await expect.poll(() => [proxy.accepted, proxy.open], { timeout: 60_000 }).toEqual([1, 0]);
});

test("holds a silent connection's bytes back until it is restored", async () => {
  const proxy = await testProxy();
  const client = await connect(proxy.url);
  proxy.silence("open");
  const held = client.query(ONE);
  expect(await Promise.race([held, query(proxy.url, "SELECT 2 AS two")])).toEqual([{ two: 2 }]);
  await proxy.restore();
  expect((await held).rows).toEqual([{ one: 1 }]);
});

test("cuts and refuses connections, and comes back on its port", async () => {
  const proxy = await testProxy();
  const client = await connect(proxy.url);
  await proxy.refuse();
  await expect(client.query(ONE)).rejects.toThrow();
  await expect(connect(proxy.url)).rejects.toMatchObject({ code: "ECONNREFUSED" });
  await proxy.restore();
  expect(await query(proxy.url, ONE)).toEqual([{ one: 1 }]);
});
