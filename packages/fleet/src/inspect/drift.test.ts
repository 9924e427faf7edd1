import { expect, test } from "vitest";
import { NOTES, testProject } from "../../../../test/support/project.ts";
import { query } from "../../../../test/support/server.ts";

const project = await testProject({
  "1.0.0": `${NOTES} COMMENT ON TABLE notes IS <%= literal(ms_instance) %>;`,
});
const fleet = await project.open();
await fleet.provisionAll([{ name: "acme" }, { name: "globex" }, { name: "initech" }]);
const inside = async (name, sql) => query(await fleet.instanceUrl(name, "migrator"), sql);

test("reports nothing for an untouched fleet, although it is behind", async () => {
  await project.build({ "1.1.0": "CREATE TABLE later ();" });
  expect(await project.cli("drift")).toMatchObject({ code: 0, stdout: "3 instances: 3 clean.\n" });
});

test("groups the instances that share a difference, and exits 3", async () => {
  for (const name of ["acme", "globex"]) await inside(name, "CREATE INDEX ON notes (body)");
  await inside("acme", `REVOKE DELETE ON notes FROM ${project.app}_acme_appusr`);
  const { code, stdout } = await project.cli("drift");
  expect(stdout).toBe(`Drift in acme, globex:
  index public.notes_body_idx is unexpected

Drift in acme:
  table public.notes: grant to <ms_appusr> is INSERT, SELECT, UPDATE, expected DELETE, INSERT, SELECT, UPDATE

3 instances: 2 drifted, 1 clean.
`);
  expect(code).toBe(3);
});

test("exits 1 when a database cannot be checked, and still checks the others", async () => {
  await inside("initech", "UPDATE msdb.migrations SET checksum = 'other'");
  const { code, json } = await project.cli("drift globex initech --json");
  expect(json.instances).toMatchObject([
    { name: "globex", outcome: "drifted", version: "1.0.0", error: null },
    { name: "initech", outcome: "failed", error: { kind: "changed_migration" } },
  ]);
  expect(code).toBe(1);
  expect((await project.cli("drift nobody")).code).toBe(2);
});
