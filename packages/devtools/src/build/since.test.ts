import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { gitProject, plan } from "../../test/git-project.ts";

const DROP = "SELECT 1;\nALTER TABLE t DROP a;\n-- msdb:ignore drop-column\nALTER TABLE t DROP b;";
const FINDING = {
  rule: "drop-column",
  version: "1.1.0",
  location: { file: "database/d.sql", line: 2 },
};

test("release prints what lint finds, and --check exits 3 until then", async () => {
  const { folder, first, cli, commit } = await gitProject();
  expect((await cli("release --check")).code).toBe(0);
  await commit(first + plan("1.1.0", "d"), { d: DROP });
  expect(await cli("release --check --json")).toMatchObject({
    code: 3,
    json: { released: [], drafts: [{ type: "shop", version: "1.1.0" }] },
  });
  expect((await cli("release --check --source nowhere")).code).toBe(3);
  const { code, stdout } = await cli("release");
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/d.sql:2:.*\[drop-column\][\s\S]*released/),
  ]);
  rmSync(join(folder, "database"), { recursive: true });
  expect((await cli("release --check")).code).toBe(0);
});

test("lint --since checks what was released after the ref, as it was released", async () => {
  const { first, git, cli, commit } = await gitProject();
  git("switch -c work");
  await commit(first + plan("1.1.0", "d"), { d: DROP }, "release");
  expect((await cli("lint")).code).toBe(0);
  expect((await cli("lint --since work")).code).toBe(0);
  expect(await cli("lint --since main --json")).toMatchObject({
    code: 3,
    json: { findings: [FINDING] },
  });

  const edited = "-- msdb:ignore drop-column\nALTER TABLE t DROP b;";
  await commit(first + plan("1.1.0", "d") + plan("1.2.0", "d"), { d: edited });
  expect((await cli("lint --since main --json")).json.findings).toMatchObject([FINDING]);

  for (const ref of ["nowhere", "--output=x"]) {
    expect(await cli(`lint --since=${ref}`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(ref),
    });
  }
});

test.each([
  ["reverted", "", {}],
  ["renumbered", plan("1.2.0", "d"), { d: DROP }],
  ["changed", plan("1.1.0", "d"), { d: "SELECT 2;" }],
])("build --check --since catches a release that was %s", async (status, plans, sources) => {
  const { first, git, cli, commit } = await gitProject();
  await commit(first + plan("1.1.0", "d"), { d: DROP }, "release");
  expect((await cli("build --check --since main")).code).toBe(0);
  git("switch -c work");
  git("revert --no-edit HEAD");
  await commit(first + plans, sources, "release");
  expect((await cli("build --check")).code).toBe(0);
  expect(await cli("build --check --since main --json")).toMatchObject({
    code: 3,
    json: { lost: [{ version: "1.1.0", status }] },
  });
  expect((await cli("build --since main")).code).toBe(2);
});
