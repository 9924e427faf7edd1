import { execFileSync } from "node:child_process";
import { compileSources } from "@msdb/builder";
import { holdingLocks, LOCKS, resolveCall, tryLock, withAdmin } from "@msdb/postgres";
import { describe, expect, onTestFinished, test } from "vitest";
import { barrier } from "../../../../test/support/barrier.ts";
import { tempFolder } from "../../../../test/support/folder.ts";
import { findClientProgram } from "../../../../test/support/programs.ts";
import { adminUrl, connect, query, uniqueName } from "../../../../test/support/server.ts";
import { asAdmin, asOwner, build, newDatastore, TYPE } from "../../test/fixtures.ts";
import {
  contextConfig,
  contextUrl,
  createDatastore,
  dropDatastore,
  getDatastoreState,
  upgradeDatastore,
  withSession,
} from "../index.ts";
import { administer, withOwnerRights } from "../lifecycle/administer.ts";
import { ensureRoles } from "../lifecycle/roles.ts";
import { stagingName } from "../names.ts";
import { scratchLike } from "../scratch/scratch-like.ts";
import { diffSnapshots } from "../snapshot/describe.ts";
import { takeSnapshot } from "../snapshot/snapshot.ts";
import { createCloner } from "./cloner.ts";
import { readRecords } from "./records.ts";
import { removeTemplates } from "./templates.ts";

/** A cloner with a scope and a datastore type of its own. */
function newScope(type = uniqueName()) {
  const scope = uniqueName();
  onTestFinished(() => removeTemplates(adminUrl(), { scope }));
  const records = async () =>
    (await withAdmin(adminUrl(), {}, readRecords)).filter((record) => record.type === type);
  return {
    scope,
    type,
    records,
    cloner: createCloner({ scope }),
    build: (plans) => build(plans, type),
    tenant: (options = {}) => newDatastore({ type, contexts: { appusr: {} }, ...options }),
  };
}

const existing = async (...names: string[]) =>
  (
    await asAdmin(
      `SELECT name FROM unnest($1::name[]) name
       WHERE name IN (SELECT datname FROM pg_database UNION SELECT rolname FROM pg_roles)`,
      [names],
    )
  ).map((row) => row.name);

const SHOP = `
  CREATE SCHEMA shop;
  GRANT USAGE ON SCHEMA shop TO <%= ms_appusr %>;
  GRANT USAGE ON SCHEMA public TO <%= ms_apiusr %>;
  CREATE DOMAIN shop.price AS numeric;
  REVOKE ALL ON TYPE shop.price FROM PUBLIC;
  GRANT USAGE ON TYPE shop.price TO <%= ms_appusr %>;
  CREATE TABLE shop.regions (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), name text, at timestamptz DEFAULT now());
  CREATE TABLE shop.items (id serial PRIMARY KEY, region uuid REFERENCES shop.regions, price shop.price);
  CREATE INDEX ON shop.regions USING gin (name gin_trgm_ops);
  CREATE STATISTICS shop.item_stats ON region, price FROM shop.items;
  INSERT INTO shop.regions (name) VALUES ('<%= region %>');
  INSERT INTO shop.items (region, price) SELECT id, 5 FROM shop.regions;
  CREATE MATERIALIZED VIEW shop.listing AS SELECT region FROM shop.items;
  GRANT SELECT ON shop.items TO <%= ms_appusr %> WITH GRANT OPTION;
  GRANT SELECT ON shop.items TO PUBLIC;
  GRANT UPDATE (price) ON shop.items TO <%= ms_apiusr %>, <%= ms_appusr %>, PUBLIC;
  GRANT USAGE ON SEQUENCE shop.items_id_seq TO <%= ms_apiusr %>;
  REVOKE TRUNCATE ON shop.items FROM <%= ms_owner %>;
  ALTER TABLE shop.items ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
  CREATE POLICY cheap ON shop.items TO <%= ms_appusr %>, <%= ms_owner %> USING (price < 9);
  CREATE PROCEDURE shop.count(OUT n int) LANGUAGE sql SECURITY DEFINER AS 'SELECT 1';
  GRANT EXECUTE ON PROCEDURE shop.count TO <%= ms_appusr %>;
  ALTER DEFAULT PRIVILEGES IN SCHEMA shop GRANT SELECT ON TABLES TO <%= ms_appusr %>;
  ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
  CREATE EXTENSION citext;
  GRANT TEMPORARY ON DATABASE <%= ms_database %> TO <%= ms_apiusr %>;
  ALTER DATABASE <%= ms_database %> SET search_path = shop, "Odd, Name", public;
  COMMENT ON DATABASE <%= ms_database %> IS 'A shop';
  CALL ms_syst_priv.initialize_enum('{ "internal_name": "states", "display_name": "States",
    "enum_items": [{ "internal_name": "open", "display_name": "Open", "enum_default": true }] }');`;

test("a clone has the schema and the data of a replay, and is as closed", async () => {
  const { cloner, tenant, type, records } = newScope();
  const shop = await compileSources({
    source: tempFolder({ "shop.sql": SHOP }),
    type,
    version: "1.0.0",
    files: ["shop.sql"],
    components: ["enums", "hierarchy", "network_rules"],
  });
  const migrations = [shop];
  const datastore = tenant({
    contexts: { appusr: { settings: { statement_timeout: "30s" } }, apiusr: {} },
    bindings: { region: "eu" },
    extensions: ["pg_trgm"],
  });
  const [{ server_version_num }] = await asAdmin("SHOW server_version_num");
  const pgDump = findClientProgram("pg_dump", Math.floor(server_version_num / 10_000));
  const dumpWith = (program) =>
    execFileSync(program, ["--schema-only", "--create", contextUrl(datastore, "migrator")], {
      maxBuffer: 2 ** 26,
    })
      .toString()
      .replace(/^\\(un)?restrict .*/gm, "")
      // pg_dump lists a policy's roles in the order in which the server happens to store them.
      .replace(/(?<=^CREATE POLICY .* TO ).*(?= USING)/gm, (roles) =>
        roles.split(", ").sort().join(),
      );
  const read = async () => ({
    dump: pgDump && dumpWith(pgDump),
    schema: await withSession(datastore, {}, takeSnapshot),
    rows: await asOwner(
      datastore,
      `SELECT name, price, nextval('items_id_seq'), e.internal_name
       FROM items JOIN regions r ON r.id = region JOIN listing USING (region), ms_syst.syst_enum_items e
       WHERE e.internal_name = 'open'`,
    ),
  });
  await createDatastore(datastore);
  await upgradeDatastore(datastore, { migrations });
  const replayed = await read();
  await dropDatastore(datastore);

  expect(await cloner.provision(datastore, { migrations })).toEqual({ method: "clone" });
  const cloned = await read();
  expect(diffSnapshots(replayed.schema, cloned.schema)).toEqual([]);
  expect(cloned.dump).toBe(replayed.dump);
  expect(cloned.rows).toEqual(replayed.rows);
  expect(cloned.rows).toHaveLength(1);
  expect((await getDatastoreState(datastore)).ledger).toMatchObject([{ method: "clone" }]);
  expect(await upgradeDatastore(datastore, { migrations })).toMatchObject({ outcome: "current" });
  const appusr = contextConfig(datastore, "appusr");
  expect(await query(appusr, "SELECT version FROM msdb.migrations")).toEqual([
    { version: "1.0.0" },
  ]);

  const [{ template }] = await records();
  for (const login of [appusr, contextConfig(datastore, "migrator"), adminUrl(template.database)]) {
    const target = typeof login === "string" ? login : { ...login, database: template.database };
    await expect(connect(target)).rejects.toMatchObject({ code: "55000" });
  }
  const [ours, theirs] = [datastore.roles, template.roles].map(Object.values);
  const reach = `SELECT r, t FROM unnest($1::name[]) r, unnest($2::name[]) t WHERE pg_has_role(r, t, 'USAGE')`;
  expect(await asAdmin(reach, [ours, theirs])).toEqual([]);
  expect(await asAdmin(reach, [[new URL(adminUrl()).username], [...ours, ...theirs]])).toEqual([]);
  expect(
    await asAdmin("SELECT FROM pg_roles WHERE rolcanlogin AND rolname = ANY ($1)", [theirs]),
  ).toEqual([]);
});

describe("falls back to a replay", () => {
  test.each(
    [
      [
        `CREATE SCHEMA s_<%= ms_database %>;
         CREATE FUNCTION who() RETURNS text LANGUAGE sql AS $$ SELECT '<%= ms_appusr %>' $$;`,
        /schema s_<ms_database>.* function public.who\(\) \(body\)/,
      ],
      [
        `CREATE TABLE named AS SELECT 1 AS n, <%= literal(ms_instance) %> AS name;
         CREATE TABLE keys (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), token uuid);
         INSERT INTO keys (token) VALUES (gen_random_uuid());
         ALTER TABLE keys ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;`,
        /(?=.*table public.named \(data in column name\)).*table public.keys \(data in column token\)/,
      ],
      ["ALTER ROLE <%= ms_owner %> SET work_mem = '9MB';", "the setting work_mem of a role"],
      [
        "DO $$ BEGIN IF '<%= ms_instance %>' = 'vip' THEN CREATE SCHEMA vip; END IF; END $$;",
        "1.0.0/a.sql in migration 1.0.0 uses ms_instance",
      ],
      ["SELECT 1 / 0;", "failed at 1.0.0/a.sql:1 with SQLSTATE 22012"],
      [{ sources: "SELECT 1;", keys: "per_instance = true" }, "1.0.0 is per_instance"],
      [{ sources: "SELECT 1;", keys: 'run_as = "admin"' }, "1.0.0 runs as the admin"],
    ].map(([plan, reason]) => [reason, plan]),
  )("for %s", async (reason, plan) => {
    const { cloner, tenant, build, records } = newScope();
    const datastore = tenant({ contexts: { appusr: { login: false } } });
    const result = await cloner.provision(datastore, {
      migrations: await build({ "1.0.0": plan }),
    });
    expect(result).toEqual({ method: "replay", reason: expect.stringMatching(reason) });
    expect((await getDatastoreState(datastore)).ledger).toEqual([]);
    expect((await records()).filter((record) => record.template)).toEqual([]);
  });

  test("in every process, without comparing again", async () => {
    const { cloner, scope, tenant, build, records } = newScope();
    const migrations = await build({ "1.0.0": "CREATE TABLE t AS SELECT random();" });
    const first = await cloner.provision(tenant(), { migrations });
    const identity = async () =>
      asAdmin("SELECT oid FROM pg_roles WHERE rolname = $1", [(await records())[0].name]);
    const before = await identity();
    expect(await createCloner({ scope }).provision(tenant(), { migrations })).toEqual(first);
    expect(await identity()).toEqual(before);
  });
});

test("processes that provision at once share a template, which ends before per_instance", async () => {
  const { scope, tenant, build, records } = newScope();
  const migrations = await build({
    "1.0.0": "CREATE TABLE t (name text); GRANT SELECT ON t TO <%= ms_appusr %>;",
    "1.1.0": {
      sources: "INSERT INTO t VALUES ('<%= ms_instance %>');",
      keys: "per_instance = true",
    },
    "1.2.0": "CREATE TABLE later ();",
  });
  const [one, two] = [tenant(), tenant()];
  const results = await Promise.all(
    [one, two, two].map((datastore) =>
      createCloner({ scope }).provision(datastore, { migrations }),
    ),
  );
  expect(results.map(({ method }) => method).sort()).toEqual(["clone", "clone", "replay"]);
  expect(await records()).toHaveLength(1);
  for (const datastore of [one, two]) {
    expect((await upgradeDatastore(datastore, { migrations })).applied).toEqual(["1.1.0", "1.2.0"]);
    expect(await query(contextConfig(datastore, "appusr"), "TABLE t")).toEqual([
      { name: datastore.name },
    ]);
  }
  const intruder = { ...contextConfig(one, "appusr"), database: two.database };
  await expect(connect(intruder)).rejects.toMatchObject({ code: "42501" });
});

test("a process that loses its lock while it builds shares the template of the next", async () => {
  const { scope, tenant, build, records } = newScope();
  const { sql, reachedBy, lift } = await barrier();
  const migrations = await build({ "1.0.0": sql });
  const provision = (datastore) => createCloner({ scope }).provision(datastore, { migrations });
  const name = uniqueName();
  const first = provision(tenant({ adminUrl: `${adminUrl()}?application_name=${name}` }));
  await reachedBy(1);
  await asAdmin(`SELECT pg_terminate_backend(pid) FROM (SELECT pid FROM pg_stat_activity
    WHERE application_name = '${name}' ORDER BY backend_start LIMIT 1) holder`);
  const second = provision(tenant());
  await reachedBy(2);
  await lift();
  expect(await Promise.all([first, second])).toEqual([{ method: "clone" }, { method: "clone" }]);
  expect(await records()).toHaveLength(1);
});

test("a newer build removes the templates of its own scope only", async () => {
  const { cloner, scope, type, tenant, build, records } = newScope();
  const other = newScope(type);
  const migrations = await build({
    "1.0.0": "CREATE TABLE t AS SELECT '<%= region %>' AS r;",
    "1.1.0": "SELECT 1;",
  });
  const older = { migrations: migrations.slice(0, 1) };
  const inRegion = (region) => tenant({ contexts: {}, bindings: { region, unused: uniqueName() } });
  const partsOf = ({ name, template }) => [
    name,
    template.database,
    ...Object.values(template.roles),
  ];

  await other.cloner.provision(inRegion("eu"), older);
  const [foreign] = await records();
  const own = async () => (await records()).filter(({ name }) => name !== foreign.name);
  await cloner.provision(inRegion("eu"), older);
  await cloner.provision(inRegion("eu"), older);
  const [outdated, ...more] = await own();
  expect(more).toEqual([]);

  const stopped = inRegion("eu");
  await cloner.provision(stopped, { migrations, to: "1.0.0" });
  expect((await getDatastoreState(stopped)).ledger).toHaveLength(1);
  await expect.poll(() => existing(...partsOf(outdated)), { timeout: 60_000 }).toEqual([]);

  const american = inRegion("us");
  await cloner.provision(american, older);
  expect(await asOwner(american, "TABLE t")).toEqual([{ r: "us" }]);
  const both = await own();
  expect(both).toHaveLength(2);

  await removeTemplates(adminUrl(), { scope, type: TYPE });
  expect(await own()).toHaveLength(2);
  await removeTemplates(adminUrl(), { scope, type });
  await expect.poll(() => existing(...both.flatMap(partsOf)), { timeout: 60_000 }).toEqual([]);
  expect((await existing(...partsOf(foreign))).sort()).toEqual(partsOf(foreign).sort());
});

test("it recovers from an interrupted clone and a lost template, and takes nobody's name", async () => {
  const { cloner, tenant, build, records } = newScope();
  const migrations = await build({ "1.0.0": "CREATE TABLE t ();" });
  await cloner.provision(tenant(), { migrations });
  const [{ template }] = await records();

  const interrupt = (datastore) =>
    administer(datastore, resolveCall(), async (administration) => {
      await ensureRoles(administration, ["owner", "migrator"]);
      await withOwnerRights(administration, () =>
        asAdmin(
          `CREATE DATABASE ${stagingName(datastore.database)} OWNER ${datastore.roles.owner} TEMPLATE ${template.database}`,
        ),
      );
    });
  const [resumed, abandoned] = [tenant(), tenant()];
  await interrupt(resumed);
  await interrupt(abandoned);
  await dropDatastore(abandoned);
  await asAdmin(`DROP DATABASE ${template.database}`);
  expect(await cloner.provision(resumed, { migrations })).toEqual({ method: "clone" });
  const gone = () =>
    existing(
      ...[resumed, abandoned].map(({ database }) => stagingName(database)),
      template.roles.owner,
    );
  await expect.poll(gone, { timeout: 60_000 }).toEqual([]);

  const { database, roles } = resumed;
  for (const names of [{ database }, { roles }]) {
    const provision = cloner.provision(
      { ...resumed, id: "another", database: uniqueName(), ...names },
      { migrations },
    );
    await expect(provision).rejects.toMatchObject({ kind: "name_taken" });
  }
});

test("a process clears away what a killed one left after it had made the template", async () => {
  const { cloner, scope, tenant, build } = newScope();
  const migrations = await build({ "1.0.0": "CREATE TABLE t ();" });
  const first = tenant();
  await cloner.provision(first, { migrations });
  const left = scratchLike(first);
  await withAdmin(adminUrl(), {}, (killed) =>
    holdingLocks(killed, async () => {
      await tryLock(killed, LOCKS.scratch(left.id));
      await createDatastore(left);
    }),
  );
  await createCloner({ scope }).provision(tenant(), { migrations });
  const parts = [left.database, ...Object.values(left.roles)];
  await expect.poll(() => existing(...parts), { timeout: 20_000 }).toEqual([]);
});
