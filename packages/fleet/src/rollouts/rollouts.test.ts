import { leavesOf } from "@msdb/errors";
import { afterEach, beforeAll, describe, expect, test } from "vitest";
import { barrier, PATIENTLY } from "../../../../test/support/barrier.ts";
import { writeFiles } from "../../../../test/support/folder.ts";
import { query } from "../../../../test/support/server.ts";
import { CURE, FAILS_ON_POISON, POISON, sharedTenants } from "../../../../test/support/tenants.ts";

let tenants: Awaited<ReturnType<typeof sharedTenants>>;
beforeAll(async () => {
  tenants = await sharedTenants(["a", "b", "c", "d"]);
});
afterEach(() => tenants.settle());

const MIGRATE = { type: "migrate" } as const;
const APPROVAL = { type: "approval" } as const;
const note = (body) =>
  ({ type: "sql", sql: `INSERT INTO notes (body) VALUES ('${body}')` }) as const;
const notes = async (name, body) =>
  (await tenants.sql(name, `SELECT FROM notes WHERE body = '${body}'`)).length;
const onA = (name, ...steps) => ({
  name,
  stages: [{ name: "only", select: { names: ["a"] }, steps }],
});
const CANARY_THEN_REST = [
  { name: "canary", select: { count: 1 }, steps: [MIGRATE, APPROVAL] },
  { name: "rest" },
];
const states = ({ stages }) =>
  Object.fromEntries(
    stages.flatMap(({ instances }) => instances.map(({ name, state }) => [name, state])),
  );

describe("stages", () => {
  test("pick the instances that are behind first, as the plan shows", async () => {
    const { fleet } = await tenants.release();
    await fleet.migrate({ names: ["a"] });
    await fleet.suspendInstance("b");
    const rollout = {
      name: "picking",
      stages: [
        { name: "one", select: { count: 1 } },
        { name: "gate", steps: [{ type: "pause", duration: "1ms" }] },
        { name: "third", select: { percent: 33, owner: "default" } },
        { name: "named", select: { names: ["b", "c"] } },
        { name: "again", select: { from: ["one", "named"] }, steps: [note("again")] },
      ],
    } as const;
    const plan = await fleet.rollouts.plan(rollout);
    const members = [["c"], [], ["d"], ["b"], ["b", "c"]];
    expect(plan.stages.map(({ instances }) => instances)).toEqual(members);
    expect(plan.unselected).toEqual(["a"]);
    expect(await fleet.rollouts.list()).toEqual([]);

    const status = await fleet.rollouts.start(rollout);
    expect(status.stages.map(({ instances }) => instances.map(({ name }) => name))).toEqual(
      members,
    );
    expect([status.state, states(status)]).toEqual([
      "completed",
      { b: "skipped", c: "done", d: "done" },
    ]);
    await fleet.resumeInstance("b");
    expect([await notes("b", "again"), await notes("c", "again")]).toEqual([0, 1]);
  });

  test("name only what exists", async () => {
    const { fleet } = await tenants.release();
    const text =
      '[[stage]]\nname = "s"\nselect.names = ["a", "zed"]\nselect.server = "mars"\nsteps = [{ type = "migrate", to = "9.x" }]';
    writeFiles(tenants.folder, { "unknown.toml": text });
    const mistakes = await fleet.rollouts.start("unknown.toml").catch(leavesOf);
    expect(mistakes).toMatchObject([
      { message: expect.stringMatching(/^unknown.toml:3: There is no instance "zed"/) },
      { message: expect.stringMatching(/^unknown.toml:4: The server "mars"/) },
      { message: expect.stringMatching(/^unknown.toml:5: No migration matches "9.x"/) },
    ]);
  });

  test("that do not wait for an approval go on without it", async () => {
    const { fleet, version } = await tenants.release();
    const status = await fleet.rollouts.start({
      name: "sides",
      stages: [
        { name: "left", select: { names: ["a"] }, steps: [APPROVAL, MIGRATE] },
        { name: "right", after: [], select: { names: ["b"] }, steps: [MIGRATE, APPROVAL] },
        { name: "both", after: ["left", "right"] },
      ],
    });
    expect(status.stages.map(({ state }) => state)).toEqual(["waiting", "waiting", "pending"]);
    expect(await tenants.having(version)).toEqual(["b"]);
    await expect(fleet.rollouts.approve()).rejects.toThrow(
      "Pick one of them with the option `stage`",
    );

    await fleet.rollouts.approve("sides", { stage: "left", by: "Ada" });
    const resumed = fleet.rollouts.resume("sides", { wait: true });
    await expect.poll(() => tenants.having(version), PATIENTLY).toEqual(["a", "b"]);
    await fleet.rollouts.approve();
    const { state, stages } = await resumed;
    expect([state, stages[0].gates[0].approvedBy]).toEqual(["completed", "Ada"]);
    expect(await tenants.having(version)).toEqual(["a", "b", "c", "d"]);
  });

  test("keep the end of a pause across an interruption", async () => {
    const { fleet } = await tenants.release();
    const pauseOf = async (drive) => {
      const stop = new AbortController();
      const onProgress = ({ message }) => message?.startsWith("pausing") && stop.abort();
      const status = await drive({ signal: stop.signal, onProgress });
      expect([status.state, states(status)]).toEqual(["stopped", { a: "pending" }]);
      return status.stages[0].gates;
    };
    const rollout = onA("pausing", { type: "pause", duration: "1h" }, MIGRATE);
    const first = await pauseOf((call) => fleet.rollouts.start(rollout, call));
    expect(first).toMatchObject([{ type: "pause", passed: false }]);
    expect(await pauseOf((call) => fleet.rollouts.resume(undefined, call))).toEqual(first);
  });
});

describe("steps", () => {
  test("a failed check halts whatever the budget, and a resume asks again", async () => {
    const { fleet, version } = await tenants.release();
    await tenants.sql("b", POISON);
    const check = {
      type: "check",
      sql: "SELECT count(*) = 0 FROM notes WHERE body = 'poison'",
      reason: "Bad notes.",
    } as const;
    const rollout = {
      name: "checked",
      maxFailures: 9,
      stages: [{ name: "all", steps: [note("checked"), check, MIGRATE] }],
    };
    const halted = await fleet.rollouts.start(rollout, { concurrency: 1 });
    expect(halted).toMatchObject({
      state: "halted",
      reason: expect.stringMatching(/"b": Bad notes.$/),
    });
    expect(states(halted)).toEqual({ a: "done", b: "failed", c: "pending", d: "pending" });
    expect(await tenants.having(version)).toEqual(["a"]);

    await tenants.sql("b", CURE);
    expect(await (await tenants.open()).rollouts.resume()).toMatchObject({
      state: "completed",
      reason: null,
    });
    expect(await notes("b", "checked")).toBe(1);
  });

  test.for([
    ["check", "SELECT NULL::boolean", "it gave NULL"],
    ["check", "SELECT 1", "one boolean column"],
    ["check", "SELECT true WHERE false", "one row, and gave 0"],
    ["check", `${note("wrong").sql} RETURNING true`, "read-only transaction"],
    ["check", `COMMIT; ${note("wrong").sql} RETURNING true`, "multiple commands"],
    ["sql", `${note("wrong").sql}; SELECT 1 / 0`, "division by zero"],
    ["sql", `${note("wrong").sql}; COMMIT`, "transaction commands"],
  ])("%s %j fails and changes nothing", async ([type, sql, problem]) => {
    const { fleet } = tenants;
    const { state, stages } = await fleet.rollouts.start(onA("wrong", { type, sql }));
    expect([state, stages[0].instances[0].error.message]).toEqual([
      "halted",
      expect.stringContaining(problem),
    ]);
    expect(await notes("a", "wrong")).toBe(0);
  });

  test("SQL runs once as the owner, also when the registry missed it or the rollout starts anew", async () => {
    const { fleet } = await tenants.release();
    const sql =
      "INSERT INTO notes (body) VALUES ($$it's \\ $$ || (current_user LIKE '%owner')); -- once";
    const rollout = onA("once", { type: "sql", sql }, APPROVAL);
    await fleet.rollouts.start(rollout);
    // What a crash between the commit and its record leaves behind.
    await query(tenants.registryUrl, "UPDATE ms_appl_data.rollout_members SET progress = '{}'");
    expect(states(await fleet.rollouts.resume())).toEqual({ a: "done" });
    expect(states(await fleet.rollouts.start(rollout, { replace: true }))).toEqual({ a: "done" });
    expect(await notes("a", "it''s \\ true")).toBe(1);
  });

  test("SQL gives way to a lock, and tries again", async () => {
    const { sql, reachedBy, lift } = await barrier();
    const holding = tenants.sql("a", `LOCK notes; ${sql}`);
    await reachedBy(1);
    const { rollouts } = await tenants.open({ migrate: { lockTimeoutMs: 20, lockBudgetMs: 100 } });
    const { stages } = await rollouts.start(onA("blocked", note("blocked")));
    expect(stages[0].instances[0].error.context.sqlstate).toBe("55P03");
    await lift();
    await holding;
    expect((await rollouts.resume()).state).toBe("completed");
    expect(await notes("a", "blocked")).toBe(1);
  });

  test("a function that leaves a transaction open has failed", async () => {
    const { stages } = await tenants.fleet.rollouts.start(
      onA("open", ({ client }) => client.query("BEGIN")),
    );
    expect(stages[0].instances[0].error.message).toContain("left a transaction open");
  });

  test("a branch keeps its answer, and a function needs its definition to resume", async () => {
    const { fleet } = await tenants.release();
    const calls = [];
    const flaky = async ({ instance, client }) => {
      const { rows } = await client.query("SELECT current_database() AS name");
      if (calls.push([instance.name, rows[0].name]) === 1) throw new Error("not yet");
    };
    const when = "SELECT NOT EXISTS (SELECT FROM notes WHERE body = 'then')";
    const definition = onA("branching", {
      type: "branch",
      when,
      steps: [note("then"), flaky],
      otherwise: [note("else")],
    });
    const { stages } = await fleet.rollouts.start(definition);
    expect(stages[0].instances).toMatchObject([{ state: "failed", step: "1.2" }]);

    await expect(fleet.rollouts.resume()).rejects.toThrow("has function steps");
    const other = onA("branching", flaky);
    await expect(fleet.rollouts.resume("branching", { definition: other })).rejects.toThrow(
      "another definition",
    );
    expect((await fleet.rollouts.resume("branching", { definition })).state).toBe("completed");
    expect(calls).toEqual(Array(2).fill(["a", `${tenants.app}_a`]));
    expect([await notes("a", "then"), await notes("a", "else")]).toEqual([1, 0]);
  });

  test("failures halt once they exceed the budget, and a resume can leave one out", async () => {
    const { fleet, version } = await tenants.release(FAILS_ON_POISON);
    for (const name of ["a", "c"]) await tenants.sql(name, POISON);
    const rollout = { name: "budget", maxFailures: 1, stages: [{ name: "all" }] };
    const halted = await fleet.rollouts.start(rollout, { concurrency: 1 });
    expect(halted.reason).toBe('With "c", 2 instances have failed, and the rollout allows 1.');
    expect(states(halted)).toEqual({ a: "failed", b: "done", c: "failed", d: "pending" });
    expect((await fleet.describeInstance("c")).state).toBe("failed");

    const resumed = await fleet.rollouts.resume("budget", { skip: ["a"] });
    expect([resumed.state, states(resumed)]).toEqual([
      "completed",
      { a: "skipped", b: "done", c: "failed", d: "done" },
    ]);
    expect(await tenants.having(version)).toEqual(["b", "d"]);
    for (const name of ["a", "c"]) await tenants.sql(name, CURE);
  });
});

describe("an open rollout", () => {
  test("is overtaken by no migrate, start-up or pool, until it is aborted", async () => {
    const { fleet, version } = await tenants.release();
    const rollout = { name: "holding", stages: CANARY_THEN_REST };
    expect((await fleet.rollouts.start(rollout)).state).toBe("waiting");
    await fleet.migrate({ names: ["b"], verify: true });
    expect(await fleet.migrate({ names: ["b"], rehearse: true })).toMatchObject([
      { outcome: "planned", steps: [{ rehearsed: true }] },
    ]);
    await fleet.startApplication();
    await (await fleet.pool("c")).query("SELECT FROM notes");
    expect(await tenants.having(version)).toEqual(["a"]);
    await expect(fleet.rollouts.start(rollout)).rejects.toMatchObject({ kind: "already_open" });

    expect(await fleet.rollouts.abort("holding", { reason: "enough" })).toMatchObject({
      state: "aborted",
      reason: expect.stringMatching(/: enough$/),
    });
    await expect(fleet.rollouts.resume()).rejects.toMatchObject({ kind: "wrong_state" });
    await fleet.startApplication();
    expect(await tenants.having(version)).toEqual(["a", "b", "c", "d"]);
  });

  test("stops a migrate that was already running", async () => {
    const { sql, reachedBy, lift } = await barrier();
    const { fleet, version } = await tenants.release(sql);
    const migrating = fleet.migrate({ concurrency: 1 });
    await reachedBy(1);
    await fleet.rollouts.start(onA("late", APPROVAL));
    await lift();
    expect((await migrating).map(({ outcome }) => outcome)).toEqual([
      "migrated",
      "skipped",
      "skipped",
      "skipped",
    ]);
    expect(await tenants.having(version)).toEqual(["a"]);
  });

  test("has one driver, which an abort from elsewhere stops in mid-migration", async () => {
    const { sql, reachedBy, lift } = await barrier();
    const { fleet, version } = await tenants.release(sql);
    const driving = fleet.rollouts.start(
      { name: "driven", stages: [{ name: "all" }] },
      { concurrency: 2 },
    );
    await reachedBy(2);
    const { rollouts } = await tenants.open();
    expect((await rollouts.status()).state).toBe("running");
    await expect(rollouts.resume()).rejects.toMatchObject({ kind: "already_running" });
    await rollouts.abort();
    const status = await driving;
    await reachedBy(0);
    await lift();
    expect([status.state, new Set(Object.values(states(status)))]).toEqual([
      "aborted",
      new Set(["pending"]),
    ]);
    expect(await tenants.having(version)).toEqual([]);
  });

  test("stops when its driver loses the lock", async () => {
    const { sql, reachedBy, lift } = await barrier();
    const { fleet } = await tenants.release(sql);
    const driving = fleet.rollouts.start(onA("cut", MIGRATE)).catch((error) => error);
    await reachedBy(1);
    await query(
      tenants.registryUrl,
      `SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_database d ON d.oid = database
       WHERE locktype = 'advisory' AND datname = current_database()`,
    );
    expect(await driving).toMatchObject({ kind: "lock_lost" });
    await lift();
    expect((await fleet.rollouts.resume()).state).toBe("completed");
  });

  test("goes on only with the same files, and no further than its target", async () => {
    const { fleet, version } = await tenants.release("SELECT 1;");
    await fleet.rollouts.start({ name: "pinned", stages: CANARY_THEN_REST });
    await fleet.rollouts.approve();
    await tenants.build({ [version]: "SELECT 2;" });
    await expect((await tenants.open()).rollouts.resume()).rejects.toMatchObject({
      kind: "migrations_differ",
      context: { versions: [version] },
    });

    await tenants.build({ [version]: "SELECT 1;" });
    const newer = await tenants.release();
    expect((await newer.fleet.rollouts.resume()).state).toBe("completed");
    expect([await tenants.having(version), await tenants.having(newer.version)]).toEqual([
      ["a", "b", "c", "d"],
      [],
    ]);
  });
});
