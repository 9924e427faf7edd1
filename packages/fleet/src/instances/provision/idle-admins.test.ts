import { expect, test } from "vitest";
import { testProject } from "../../../../../test/support/project.ts";
import { adminUrl, query, uniqueName } from "../../../../../test/support/server.ts";

const project = await testProject();

/** A fleet, and the processes of its admin outside the registry. */
async function watched({ maxConnections = 8, ...options } = {}) {
  const [url, label] = [new URL(adminUrl()), uniqueName()];
  url.searchParams.set("application_name", label);
  const servers = [{ name: "default", url: url.href, maxConnections }];
  const fleet = await project.open({ servers, migrate: { retries: 0 }, ...options });
  const admins = async () => {
    const sql = "SELECT pid FROM pg_stat_activity WHERE application_name = $1 AND datname <> $2";
    return (await query(adminUrl(), sql, [label, project.env.MSDB_REGISTRY])).map(({ pid }) => pid);
  };
  return { fleet, admins };
}

test("a creation leaves its connection open, without a lock, until the fleet closes", async () => {
  const { fleet, admins } = await watched();
  await fleet.provision({ name: "kept" });
  const kept = await admins();
  expect(kept).toHaveLength(1);
  expect(await query(adminUrl(), "SELECT FROM pg_locks WHERE pid = $1", kept)).toEqual([]);
  await fleet.close();
  expect(await admins()).toEqual([]);
});

test("a budget with no room keeps none", async () => {
  const { fleet, admins } = await watched({ maxConnections: 1 });
  await fleet.provision({ name: "no_room" });
  expect(await admins()).toEqual([]);
});

test("a creation that fails keeps none", async () => {
  const contexts = { appusr: { settings: { no_such_setting: "1" } } };
  const { fleet, admins } = await watched({ applications: { [project.app]: { contexts } } });
  await expect(fleet.provision({ name: "failing" })).rejects.toThrow(/no_such_setting/);
  expect(await admins()).toEqual([]);
});
