import { expect, onTestFinished, test } from "vitest";
import { testProject } from "../../../test/support/project.ts";
import { startProxy } from "../../../test/support/proxy.ts";
import { adminUrl } from "../../../test/support/server.ts";

test("what users wait for takes few round trips, log-ins included", async () => {
  const project = await testProject();
  await (await project.open()).provision({ name: "first" });
  const proxy = await startProxy(`${adminUrl().split("?")[0]}?sslmode=disable`);
  onTestFinished(() => proxy.stop());
  async function counted<Result>(work: () => Promise<Result>) {
    const before = proxy.roundTrips;
    const result = await work();
    return { result, roundTrips: proxy.roundTrips - before };
  }

  const opening = await counted(() => project.open({ url: proxy.url }));
  const fleet = opening.result;
  const query = await counted(async () => (await fleet.pool("first")).query("SELECT FROM notes"));
  const signUp = await counted(() => fleet.provision({ name: "second" }));
  await fleet.close();
  expect(opening.roundTrips).toBeLessThanOrEqual(8);
  expect(query.roundTrips).toBeLessThanOrEqual(8);
  expect(signUp.roundTrips).toBeLessThanOrEqual(40);
});
