// What protects a tenant's rows and secrets, as it is met through the fleet and the command line.
import { beforeAll, expect, test } from "vitest";
import { NOTES, testProject } from "./support/project.ts";

const SECURE_ALL = `INSERT INTO notes (body) VALUES ('hidden'); CREATE TABLE prices AS SELECT 1 AS price;
  DO $$ DECLARE name text; BEGIN
    FOR name IN SELECT oid::regclass FROM pg_class WHERE relkind = 'r' AND relname <> 'prices'
      AND relowner = current_user::regrole
    LOOP EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', name);
    END LOOP;
  END $$;`;
const COUNT = "SELECT count(*)::int AS n FROM notes";
const ADVICE = "start the SQL with SET row_security = on;";
const FORGER = "evil\nerror: forged\u001b[2J";

let project: Awaited<ReturnType<typeof testProject>>;
let fleet: Awaited<ReturnType<typeof project.open>>;

beforeAll(async () => {
  project = await testProject(
    { "1.0.0": NOTES, "1.1.0": SECURE_ALL },
    {
      config: (app) => `[application.${app}]
        bindings = { licence = "k3y" }
        secret_bindings = ["licence"]`,
    },
  );
  fleet = await project.open();
  await fleet.provision({ name: "acme" });
});

async function rollOut(name: string, step) {
  const { state, stages } = await fleet.rollouts.start({ name, stages: [{ name, steps: [step] }] });
  if (state !== "completed") await fleet.rollouts.abort();
  return state === "completed" ? state : JSON.stringify(stages);
}

test("a pool serves after a migration has secured all tables", async () => {
  const pool = await fleet.pool("acme", "appusr");
  expect((await pool.query(COUNT)).rows).toEqual([{ n: 0 }]);
});

test("and after something else has secured the ledger", async () => {
  await fleet.map((client) =>
    client.query("ALTER TABLE msdb.migrations ENABLE ROW LEVEL SECURITY"),
  );
  const pool = await (await project.open()).pool("acme", "appusr");
  expect((await pool.query("TABLE msdb.migrations")).rowCount).toBe(2);
});

test("a query or a function of the owner's misses no row, unless it opts out", async () => {
  expect(await project.cli(["query", COUNT])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(ADVICE),
  });
  expect((await project.cli(["query", `SET row_security = on; ${COUNT}`])).code).toBe(0);
  expect((await project.cli(["query", COUNT, "--context", "appusr"])).code).toBe(0);
  const [{ error }] = await fleet.map((client) => client.query(COUNT));
  expect(error.message).toContain(ADVICE);
});

test.each([
  { type: "check", sql: "SELECT NOT EXISTS (TABLE notes)" },
  { type: "sql", sql: "UPDATE notes SET body = ''" },
])("nor does a $type step", async ({ type, sql }) => {
  expect(await rollOut(`${type}-strict`, { type, sql })).toContain(ADVICE);
  expect(await rollOut(type, { type, sql: `SET row_security = on; ${sql}` })).toBe("completed");
});

test("a rollout's step cannot commit by itself", async () => {
  const sql = "DO $$ BEGIN UPDATE prices SET price = price * 100; COMMIT; END $$";
  expect(await rollOut("commits", { type: "sql", sql })).toContain("transaction termination");
  const [{ value }] = await fleet.map((client) => client.query("TABLE prices"));
  expect(value.rows).toEqual([{ price: 1 }]);
});

test("start-up and first use never restart a block that has committed", async () => {
  const sql = `DO $$ BEGIN UPDATE prices SET price = price * 100 WHERE price > 0; COMMIT;
    ASSERT NOT EXISTS (SELECT FROM prices WHERE price > 0); END $$;`;
  await project.build({ "1.2.0": { sql, plan: "transaction = false" } });
  expect((await project.cli("migrate")).stdout).toContain("Undo that part");
  const next = await project.open();
  await expect(next.pool("acme", "appusr")).rejects.toMatchObject({ kind: "partly_committed" });
  await next.startApplication().catch(() => {});
  const [{ value }] = await fleet.map((client) => client.query("DELETE FROM prices RETURNING *"));
  expect(value.rows).toEqual([{ price: 100 }]);
  expect((await project.cli("migrate")).code).toBe(0);
});

test("no output holds a secret binding, or a line that a name has forged", async () => {
  const outputs = [await project.cli(["instance", "create", FORGER, "--to", "1.1.0"])];
  await fleet.map((client) => client.query("DELETE FROM prices"));
  await project.build({
    "1.3.0": `DO $$ BEGIN RAISE NOTICE '%', <%= literal(ms_instance) %>; END $$;
      CREATE TABLE t (a text, b text, CHECK (false));
      INSERT INTO t VALUES (<%= literal(licence) %>, <%= literal(ms_instance) %>);`,
  });
  for (const command of [
    ["migrate"],
    ["migrate", "--dry-run"],
    ["status"],
    ["doctor"],
    ["drift", FORGER],
    ["query", "SELECT 1/0"],
    ["instance", "list"],
    ["instance", "show", FORGER],
    ["instance", "show", `${FORGER}2`],
    ["instance", "create", FORGER, "--owner", FORGER],
    ["instance", "purge", FORGER],
    ["instance", "suspend", FORGER],
    ["instance", "url", FORGER],
    ["instance", "resume", FORGER],
    ["instance", "rotate", FORGER],
    ["owner", "show", FORGER],
    ["repair", FORGER, "--accept-checksum", "1.3.0"],
  ]) {
    outputs.push(await project.cli(command));
  }
  const lines = outputs.flatMap(({ stdout, stderr }) => (stdout + stderr).split("\n"));
  expect(lines.join("\n")).toContain("Failing row contains (***, evil\\nerror");
  expect(lines.filter((line) => /^\s*error: forged|k3y/.test(line))).toEqual([]);
  expect(lines.filter((line) => line.includes("\u001b"))).toEqual([]);
});
