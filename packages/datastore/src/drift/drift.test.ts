import { LOCKS, resolveCall, tryLock } from "@msdb/postgres";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { adminUrl, connect, uniqueName } from "../../../../test/support/server.ts";
import { asAdmin, asOwner, build, describeDatastore, newDatastore } from "../../test/fixtures.ts";
import { createDatastore, dropDatastore, upgradeDatastore, withSession } from "../index.ts";
import { withScratch } from "../scratch/scratch.ts";
import { scratchLike } from "../scratch/scratch-like.ts";
import { sweepScratch } from "../scratch/sweep.ts";
import { takeSnapshot } from "../snapshot/snapshot.ts";
import { createDriftChecker } from "./drift.ts";
import { createDriftFinder } from "./find-drift.ts";
import { createReplays } from "./replays.ts";

const type = uniqueName();
const call = resolveCall();
const contexts = { appusr: { login: false, settings: { application_name: type } } };

/** Scratch datastores take their settings from the tenant, which tells ours from other tests'. */
const scratchDatabases = () =>
  asAdmin(
    `SELECT datname FROM pg_db_role_setting JOIN pg_database d ON d.oid = setdatabase
     WHERE $1 = ANY (setconfig) AND datname LIKE 'msdb%'`,
    [`application_name=${type}`],
  );

async function migrated(datastore, migrations, options = {}) {
  await createDatastore(datastore);
  await upgradeDatastore(datastore, { migrations, ...options });
  return datastore;
}

function checkerOf(migrations) {
  const checker = createDriftChecker({ migrations });
  onTestFinished(checker.close);
  return checker;
}

const migrations = await build(
  {
    "1.0.0": `
      CREATE TABLE public.orders (
        id int PRIMARY KEY, a text DEFAULT <%= literal(ms_instance) %>, n int DEFAULT <%= limit %>);
      CREATE INDEX <%= ms_database %>_by_n ON public.orders (n);
      CREATE SCHEMA private;
      CREATE TABLE private.<%= ident(ms_instance) %> (id int PRIMARY KEY);
      CREATE FUNCTION public.who() RETURNS text LANGUAGE sql
        AS $$ SELECT <%= literal(ms_instance) %> || '<%= ms_appusr %>' $$;
      CREATE POLICY mine ON public.orders TO <%= ms_appusr %>, <%= ms_owner %> USING (true);
      GRANT SELECT ON public.orders TO <%= ms_appusr %>;
      ALTER DATABASE <%= ms_database %> SET work_mem = '5MB';`,
    "1.1.0": "CREATE TABLE later (id int);",
  },
  type,
);

describe("tenants with awkward names", () => {
  const tenants = ["a", "public", `O'Neil "&" Söhne`].map((name) =>
    describeDatastore({ type, name, contexts, bindings: { limit: "7" } }),
  );
  const checker = createDriftChecker({ migrations });
  const checkAll = () => Promise.all(tenants.map((tenant) => checker.check(tenant)));
  afterAll(() => Promise.all([checker.close(), ...tenants.map((each) => dropDatastore(each))]));

  test("report nothing while untouched, and share one replay", async () => {
    const replays = createReplays(call);
    const made = new Set();
    const findDrift = createDriftFinder((...request) => {
      const replay = replays(...request);
      made.add(replay);
      return replay;
    });
    const history = migrations.slice(0, 1);
    const lines = tenants.map(async (datastore) => {
      await migrated(datastore, history);
      const actual = await withSession(datastore, {}, takeSnapshot);
      return findDrift({ datastore, history, actual, adopting: false });
    });
    expect(await Promise.all(lines)).toEqual([[], [], []]);
    expect(made.size).toBe(1);
  });

  test("give equal lines for equal drift", async () => {
    for (const tenant of tenants) {
      await asOwner(
        tenant,
        `ALTER TABLE orders ALTER a DROP DEFAULT, ADD public int;
         DROP INDEX ${tenant.database}_by_n;
         ALTER TABLE private."${tenant.name.replaceAll('"', '""')}" ADD a int;
         CREATE OR REPLACE FUNCTION who() RETURNS text LANGUAGE sql
           AS $$ SELECT '${tenant.name.replaceAll("'", "''")}' || 'nobody' $$;
         GRANT DELETE ON orders TO ${tenant.roles.appusr}, ${tenant.roles.migrator}`,
      );
    }
    const differences = [
      "column private.<ms_instance>.a is unexpected",
      "column public.orders.a: default is missing, expected '<ms_instance>'::text",
      "column public.orders.public is unexpected",
      "function public.who(): body is SELECT '<ms_instance>' || 'nobody', " +
        "expected SELECT '<ms_instance>' || '<ms_appusr>'",
      "index public.<ms_database>_by_n is missing",
      "table public.orders: grant to <ms_appusr> is DELETE, SELECT, expected SELECT",
      "table public.orders: grant to <ms_migrator> is unexpected: DELETE",
    ];
    expect(await checkAll()).toEqual(tenants.map(() => ({ version: "1.0.0", differences })));
    expect(await scratchDatabases()).toEqual([]);
  });

  test("cannot be judged by a build that lacks or changed their migrations", async () => {
    const changed = await build({ "1.0.0": "SELECT 1;" }, type);
    await expect(checkerOf(changed).check(tenants[0])).rejects.toMatchObject({
      kind: "changed_migration",
    });
    await expect(checkerOf([]).check(tenants[0])).rejects.toMatchObject({
      kind: "missing_migration",
    });
  });
});

test("what a migration computes from the name, or from chance, is no drift", async () => {
  const computing = await build(
    {
      "1.0.0": `
        CREATE TABLE t (n int DEFAULT <%= ms_instance %>);
        DO $$ BEGIN
          EXECUTE format('COMMENT ON TABLE t IS %L', random());
          EXECUTE format('CREATE SCHEMA %I', md5('<%= ms_instance %>'));
        END $$;`,
    },
    type,
  );
  const tenant = await migrated(newDatastore({ type, name: "042", contexts }), computing);
  await asOwner(tenant, "ALTER TABLE t ADD extra int");
  const { differences } = await checkerOf(computing).check(tenant);
  expect(differences).toEqual(["column public.t.extra is unexpected"]);
  expect(await scratchDatabases()).toEqual([]);
});

test("long names that were cut short, and migrations that ran out of order, are no drift", async () => {
  const long = await build(
    {
      "1.0.0": "CREATE TABLE t_<%= ms_owner %> (a_rather_long_column_name int UNIQUE);",
      "1.1.0": "ALTER TABLE t_<%= ms_owner %> ADD late int;",
      "1.2.0": "ALTER TABLE t_<%= ms_owner %> ADD early int;",
    },
    type,
  );
  const tenant = newDatastore({ type, name: "x".repeat(32), contexts });
  await migrated(tenant, [long[0], long[2]]);
  await upgradeDatastore(tenant, { migrations: long, outOfOrder: true });
  expect(await checkerOf(long).check(tenant)).toEqual({ version: "1.2.0", differences: [] });
});

test("a database is compared before it is adopted", async () => {
  const [database, owner] = [uniqueName("old"), `Old ${type}`];
  await asAdmin(`CREATE ROLE "${owner}"; GRANT "${owner}" TO CURRENT_USER`);
  await asAdmin(`CREATE DATABASE ${database} OWNER "${owner}"`);
  const client = await connect(adminUrl(database));
  onTestFinished(async () => {
    await client.end();
    await asAdmin(`DROP DATABASE ${database}`);
    await asAdmin(`DROP ROLE "${owner}"`);
  });
  await client.query(`SET ROLE "${owner}"; CREATE TABLE t (id int); CREATE TABLE extra (id int)`);
  const plans = await build(
    {
      "1.0.0": "CREATE TABLE t (id int); GRANT SELECT ON t TO <%= ident(ms_appusr) %>;",
      "1.1.0": "DROP TABLE t;",
    },
    type,
  );
  const roles = { owner, appusr: owner };
  const datastore = describeDatastore({
    type,
    database,
    roles,
    contexts,
    keptContexts: ["owner", "appusr"],
  });
  expect(await checkerOf(plans).check(datastore, { at: "1.0.0", client })).toEqual({
    version: "1.0.0",
    differences: ["table public.extra is unexpected"],
  });
});

test("closing interrupts a replay and drops its datastore", async () => {
  const slow = await build({ "1.0.0": "SELECT pg_sleep(600);" }, type);
  const client = await connect(adminUrl());
  onTestFinished(() => client.end());
  const checker = checkerOf(slow);
  const outcome = checker
    .check(describeDatastore({ type, contexts }), { at: "1.0.0", client })
    .catch((error) => error);
  await expect.poll(scratchDatabases, { timeout: 60_000 }).toHaveLength(1);
  await checker.close();
  expect(await outcome).toMatchObject({ kind: "aborted" });
  expect(await scratchDatabases()).toEqual([]);
});

test("a sweep drops what a killed run left, and spares what a live one holds", async () => {
  const model = describeDatastore({ type, contexts });
  const [live, left] = [scratchLike(model), scratchLike(model)];
  await withScratch([live], call, async () => {
    await createDatastore(live);
    const killed = await connect(adminUrl());
    await killed.query("BEGIN");
    await tryLock(killed, LOCKS.scratch(left.id));
    await createDatastore(left);
    await killed.end();
    await sweepScratch(adminUrl(), call);
    await expect.poll(scratchDatabases, { timeout: 60_000 }).toEqual([{ datname: live.database }]);
  });
  const roles = () =>
    asAdmin("SELECT FROM pg_roles WHERE rolname = ANY ($1)", [
      [live, left].flatMap((each) => Object.values(each.roles)),
    ]);
  await expect.poll(roles, { timeout: 60_000 }).toEqual([]);
});
