import { removeTemplates } from "@msdb/datastore";
import { expect, onTestFinished, test } from "vitest";
import { NOTES, testProject } from "../../../../test/support/project.ts";
import { adminUrl, query } from "../../../../test/support/server.ts";
import { openRuntime } from "../core/runtime.ts";
import { loadTarget } from "../core/target.ts";
import { createDatabase } from "./create-database.ts";
import { register } from "./provision/register.ts";

const project = await testProject();
const operator = await project.open();

const leftovers = (name) =>
  query(
    adminUrl(),
    `SELECT datname FROM pg_database WHERE starts_with(datname, $1)
     UNION SELECT rolname FROM pg_roles WHERE starts_with(rolname, $1)`,
    [`${project.app}_${name}`],
  );

test.each(["before", "while"])("a purge %s its database is made leaves nothing", async (name) => {
  const runtime = await openRuntime({ cwd: project.folder, env: project.env });
  onTestFinished(() => runtime.db.close());
  const target = await loadTarget(runtime, project.app);
  const row = await register(runtime, target.application, { name }, {});
  const purge = async () => {
    await operator.retireInstance(name);
    await operator.purgeInstance(name);
  };
  if (name === "before") await purge();
  else {
    // Holds the creation back at its last moment, as a wait for the server would.
    target.application.provision = "clone";
    const { provision } = runtime.cloner;
    runtime.cloner.provision = async (datastore, options) => {
      await purge();
      return provision(datastore, options);
    };
  }

  await expect(createDatabase(runtime, row, target, {})).rejects.toMatchObject({
    kind: "unknown_instance",
  });
  expect(await leftovers(name)).toEqual([]);
});

test("an instance that is retired before its turn gets nothing that a purge could miss", async () => {
  const runtime = await openRuntime({ cwd: project.folder, env: project.env });
  onTestFinished(() => runtime.db.close());
  const target = await loadTarget(runtime, project.app);
  const row = await register(runtime, target.application, { name: "retired" }, {});
  await operator.retireInstance("retired");
  await expect(createDatabase(runtime, row, target, {})).rejects.toThrow(/was retired/);
  expect(await leftovers("retired")).toEqual([]);
});

test("a clone is reported as a replay would be", async () => {
  const { open, env } = await testProject(
    { "1.0.0": NOTES, "1.1.0": { sql: "SELECT 1;", plan: "per_instance = true" } },
    { config: (app) => `[application.${app}]\nprovision = "clone"` },
  );
  onTestFinished(() => removeTemplates(adminUrl(), { scope: env.MSDB_REGISTRY }));
  const fleet = await open();
  const requests = [{ name: "whole" }, { name: "part", to: "1.0.0" }];
  expect(await fleet.provisionAll(requests)).toMatchObject([
    { outcome: "migrated", from: null, to: "1.1.0", applied: ["1.0.0", "1.1.0"] },
    { outcome: "migrated", from: null, to: "1.0.0", applied: ["1.0.0"] },
  ]);
  const methods = await query(
    await fleet.instanceUrl("part"),
    "SELECT method FROM msdb.migrations",
  );
  expect(methods).toEqual([{ method: "clone" }]);
  expect(await fleet.provision({ name: "whole" })).toMatchObject({ outcome: "current" });
});

test("a registered instance gets no database while its owner is suspended", async () => {
  const { registry } = operator;
  await operator.provision({ name: "first", owner: "paused" });
  const { application, type, server } = await registry.getInstanceByName("first");
  await operator.suspendOwner("paused");
  await registry.createInstance({ name: "second", owner: "paused", application, type, server });
  await expect(operator.initializeInstance("second")).rejects.toThrow(/"paused" is suspended/);
  expect(await leftovers("second")).toEqual([]);
});

test("a misspelt setting is traced to its context", async () => {
  const { cli } = await testProject(undefined, {
    config: (app) => `[application.${app}]\ncontexts.appusr.settings.statment_timeout = "1s"`,
  });
  const { stdout } = await cli("instance create misspelt");
  expect(stdout).toMatch(/"statment_timeout"\. Correct the settings of the context "appusr"/);
});
