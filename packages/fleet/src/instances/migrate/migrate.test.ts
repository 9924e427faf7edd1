import { expect, test } from "vitest";
import { NOTES, testProject } from "../../../../../test/support/project.ts";
import { query, uniqueName } from "../../../../../test/support/server.ts";

const UNIQUE_BODY = "SELECT 1;\nALTER TABLE notes ADD UNIQUE (body);";

/** Instances at 1.0.0, in name order, and a fleet whose build has `later` too. */
async function behind(count, later) {
  const project = await testProject({ "1.0.0": NOTES, ...later });
  const fleet = await project.open();
  const prefix = uniqueName();
  const names = Array.from({ length: count }, (_, index) => `${prefix}_${index}`);
  await fleet.provisionAll(names.map((name) => ({ name, to: "1.0.0" })));
  const sql = async (name, text) => query(await fleet.instanceUrl(name, "migrator"), text);
  return { project, fleet, names, sql };
}

const outcomes = (results) => results.map(({ outcome }) => outcome);

test("one tenant's failure stops no other, is recorded, and ends with its cause", async () => {
  const { fleet, names, sql } = await behind(3, { "1.1.0": UNIQUE_BODY, "1.2.0": "SELECT" });
  await sql(names[1], "INSERT INTO notes (body) VALUES ('x'), ('x')");
  const results = await fleet.migrate();
  expect(outcomes(results)).toEqual(["migrated", "failed", "migrated"]);
  expect(results[1].steps.map(({ status }) => status)).toEqual(["failed", "unreached"]);
  const context = {
    instance: names[1],
    migration: "1.1.0",
    file: "1.1.0.sql",
    line: 2,
    sqlstate: "23505",
  };
  expect(await fleet.describeInstance(names[1])).toMatchObject({
    state: "failed",
    version: "1.0.0",
    error: { context },
  });
  expect((await fleet.status()).ok).toBe(false);

  await sql(names[1], "DELETE FROM notes");
  expect(outcomes(await fleet.migrate())).toEqual(["current", "migrated", "current"]);
  expect(await fleet.describeInstance(names[1])).toMatchObject({
    state: "active",
    version: "1.2.0",
    error: null,
  });
  expect((await fleet.status()).ok).toBe(true);
});

test("a dry run and a rehearsal change nothing, and a rehearsal finds the tenant that would fail", async () => {
  const grant = "GRANT SELECT ON notes TO <%= ms_apiusr %>;";
  const { project, fleet, names, sql } = await behind(2, { "1.1.0": `${grant} ${UNIQUE_BODY}` });
  await sql(names[1], "INSERT INTO notes (body) VALUES ('x'), ('x')");
  const before = await fleet.status();
  const planned = await fleet.migrate({ dryRun: true });
  expect(planned[0]).toMatchObject({ outcome: "planned", from: "1.0.0", to: "1.1.0", applied: [] });
  expect(planned[0].steps[0].sql).toContain(`TO ${project.app}_${names[0]}_apiusr;`);
  expect(outcomes(await fleet.migrate({ rehearse: true }))).toEqual(["planned", "failed"]);
  expect(await fleet.status()).toEqual(before);
  expect(await sql(names[0], "SELECT version FROM msdb.migrations")).toEqual([
    { version: "1.0.0" },
  ]);
});

test("`to`, names and concurrency bound the run", async () => {
  const { fleet, names } = await behind(4, { "1.1.0": "SELECT", "2.0.0": "SELECT" });
  let [running, most] = [0, 0];
  const onProgress = ({ type }) => {
    running += { started: 1, finished: -1 }[type] ?? 0;
    most = Math.max(most, running);
  };
  await fleet.migrate({ to: "1.x", concurrency: 2, onProgress });
  expect(most).toBe(2);
  await fleet.migrate({ names: [names[2]] });
  expect((await fleet.listInstances()).map(({ version }) => version)).toEqual([
    "1.1.0",
    "1.1.0",
    "2.0.0",
    "1.1.0",
  ]);
  await expect(fleet.migrate({ names: [names[0], "nobody"] })).rejects.toMatchObject({
    kind: "unknown_instance",
  });
});

test("the cache spares visits, and `verify` reads the ledgers", async () => {
  const { fleet, names, sql } = await behind(2, { "1.1.0": "SELECT" });
  await fleet.migrate();
  await sql(names[0], "DELETE FROM msdb.migrations WHERE version = '1.1.0'");
  expect(outcomes(await fleet.migrate())).toEqual(["current", "current"]);
  expect(outcomes(await fleet.migrate({ verify: true }))).toEqual(["migrated", "current"]);
});

test("a changed migration is refused until it is repaired", async () => {
  const { project, names } = await behind(1, {});
  await project.build({ "1.0.0": `${NOTES} SELECT;`, "1.1.0": "SELECT 1/0", "1.2.0": "SELECT" });
  const fleet = await project.open();
  expect((await fleet.status()).instances).toMatchObject([{ standing: "diverged" }]);
  expect(await fleet.migrate()).toMatchObject([
    { applied: [], error: { kind: "changed_migration" } },
  ]);
  expect(outcomes(await fleet.repair({ names, acceptChecksum: "1.0.0" }))).toEqual(["repaired"]);
  await fleet.repair({ names, markApplied: "1.1.0", reason: "done by hand" });
  expect(await fleet.describeInstance(names[0])).toMatchObject({
    state: "active",
    version: "1.1.0",
  });
  expect(await fleet.migrate()).toMatchObject([{ applied: ["1.2.0"] }]);
});

test("a context that is added later has its role before the migration that needs it", async () => {
  const { project, names } = await behind(2, {
    "1.1.0": "GRANT SELECT ON notes TO <%= ms_reporting %>",
  });
  const reporting = { poolSize: 2, settings: { work_mem: "7MB" } };
  const fleet = await project.open({
    applications: { [project.app]: { contexts: { reporting } } },
  });
  await fleet.suspendInstance(names[1]);
  expect(outcomes(await fleet.migrate())).toEqual(["migrated", "skipped"]);
  const pool = await fleet.pool(names[0], "reporting");
  const { rows } = await pool.query(
    "SELECT count(*)::int, current_setting('work_mem') AS mem FROM notes",
  );
  expect(rows).toEqual([{ count: 0, mem: "7MB" }]);

  expect(outcomes(await fleet.migrate({ names: [names[1]] }))).toEqual(["migrated"]);
  const url = await fleet.instanceUrl(names[1], "reporting");
  await expect(query(url, "SELECT")).rejects.toMatchObject({ code: expect.stringMatching(/^28/) });
  await fleet.resumeInstance(names[1]);
  expect(await query(url, "SELECT FROM notes")).toEqual([]);
});

test("an abort cancels what runs, starts nothing new, and marks nothing as failed", async () => {
  const { fleet, names } = await behind(3, { "1.1.0": "SELECT pg_sleep(100)" });
  const abort = new AbortController();
  const migrating = fleet.migrate({ concurrency: 1, signal: abort.signal });
  await expect
    .poll(async () => (await fleet.describeInstance(names[0])).state, { timeout: 60_000 })
    .toBe("migrating");
  abort.abort();
  const results = await migrating;
  expect(results.map(({ error, to }) => [error.kind, to])).toEqual(
    names.map(() => ["aborted", "1.0.0"]),
  );
  expect(outcomes(results.slice(1))).toEqual(["skipped", "skipped"]);
  expect(await fleet.listInstances({ state: "active" })).toHaveLength(3);
});
