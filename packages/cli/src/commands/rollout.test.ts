import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { packageRoot } from "@msdb/migration";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { barrier, PATIENTLY } from "../../../../test/support/barrier.ts";
import { writeFiles } from "../../../../test/support/folder.ts";
import { CURE, FAILS_ON_POISON, POISON, sharedTenants } from "../../../../test/support/tenants.ts";

const ODD = 'c "<b>"';
let tenants: Awaited<ReturnType<typeof sharedTenants>>;
beforeAll(async () => {
  tenants = await sharedTenants(["a", "b", ODD]);
});

const STAGED = `[[stage]]
name = "canary"
select = { count = 1 }
steps = [{ type = "migrate" }, { type = "approval", message = "Look at the graphs." }]
[[stage]]
name = "rest"`;

test("plan, start, approve, resume and list", async () => {
  const { cli } = tenants;
  const { version } = await tenants.release();
  expect(await cli("rollout status")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("No rollout has been"),
  });
  writeFiles(tenants.folder, { "staged.toml": STAGED });
  expect((await cli("rollout plan staged.toml")).stdout).toContain(
    "rest: 2 instances, after canary",
  );
  expect((await cli("rollout plan staged.toml --mermaid")).stdout).toBe(`flowchart TD
  stage1["canary: 1 instance<br/>a<br/>migrate, approval"]
  stage2["rest: 2 instances<br/>b, c #34;#60;b#62;#34;<br/>migrate"]
  stage1 --> stage2\n`);

  const started = await cli("rollout start staged.toml");
  expect(started).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("needs an approval: Look at the graphs."),
  });
  expect(started.stdout).toContain("`msdb rollout approve staged`");
  expect((await cli("rollout start staged.toml")).code).toBe(1);
  expect((await cli("rollout approve --by Ada")).stdout).toContain("approved by Ada");
  expect((await cli("rollout resume --json")).json).toMatchObject({
    state: "completed",
    distributed: false,
  });
  expect((await cli("rollout list --json")).json.rollouts).toMatchObject([
    { name: "staged", to: version },
  ]);
});

test("a mistake in the file gets a caret and exit code 2", async () => {
  writeFiles(tenants.folder, { "typo.toml": STAGED.replace("count", "cuont") });
  const { code, stderr } = await tenants.cli("rollout start typo.toml");
  expect(code).toBe(2);
  expect(stderr).toContain(`typo.toml:3: Unknown key "cuont". Did you mean "count"?
  3 | select = { cuont = 1 }
    |            ^`);
});

test("migrate --canary halts on a failed canary, whatever the budget, and says what to do", async () => {
  const { cli } = tenants;
  const { version } = await tenants.release(FAILS_ON_POISON);
  await tenants.sql("a", POISON);
  const halted = await cli("migrate --canary 1 --max-failures 5");
  expect(halted.code).toBe(1);
  expect(halted.stdout).toContain("3 instances: 2 skipped, 1 failed.");
  for (const verb of ["resume", "abort"])
    expect(halted.stdout).toContain(`msdb rollout ${verb} migrate-${version}`);
  expect((await cli("migrate --canary 1")).stderr).toContain("has the open rollout");
  expect((await cli("rollout abort")).code).toBe(0);

  const budgeted = await cli("migrate --max-failures 0 --concurrency 1 --json b a".split(" "));
  expect(budgeted.json).toMatchObject({
    instances: [
      { name: "a", outcome: "failed" },
      { name: "b", outcome: "skipped", error: { kind: "not_reached" } },
    ],
  });
  await tenants.sql("a", CURE);
  expect((await cli("rollout resume")).code).toBe(0);

  const { code, json } = await cli("migrate --canary 1 --json");
  expect([code, json.instances.map(({ outcome }) => outcome)]).toEqual([
    0,
    ["current", "current", "migrated"],
  ]);
  const rollouts = (await cli("rollout list --json")).json;
  expect((await cli("migrate --canary 1")).stdout).toContain("3 current");
  expect((await cli("rollout list --json")).json).toEqual(rollouts);
  expect((await cli("migrate --canary 1 --dry-run")).code).toBe(2);
});

test("a rollout whose process is killed in a SQL step resumes without its file", async () => {
  const { sql, reachedBy, lift } = await barrier();
  const { version } = await tenants.release();
  const backfill = JSON.stringify(`INSERT INTO notes (body) VALUES ('filled'); ${sql}`);
  const text = `[[stage]]\nname = "all"\nsteps = [{ type = "migrate" }, { type = "sql", sql = ${backfill} }]`;
  writeFiles(tenants.folder, { "crash.toml": text });
  const main = join(packageRoot(), "packages/cli/src/main.ts");
  const args = ["-C", tenants.folder, "rollout", "start", "crash.toml", "--concurrency", "2"];
  const child = spawn(process.execPath, ["--import", "tsx", main, ...args], {
    cwd: packageRoot(),
    env: { ...process.env, ...tenants.env },
    stdio: "ignore",
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  await reachedBy(2);
  child.kill("SIGKILL");
  await once(child, "exit");
  writeFiles(tenants.folder, { "crash.toml": "" });
  await expect
    .poll(async () => (await tenants.cli("rollout status --json")).json.state, PATIENTLY)
    .toBe("stopped");

  await lift();
  expect((await tenants.cli("rollout resume")).code).toBe(0);
  expect(await tenants.having(version)).toEqual(["a", "b", ODD]);
  for (const name of ["a", "b", ODD]) {
    expect(await tenants.sql(name, "SELECT body FROM notes")).toEqual([{ body: "filled" }]);
  }
});
