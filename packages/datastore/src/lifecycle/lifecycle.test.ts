import { describe, expect, onTestFinished, test } from "vitest";
import { connect, query, uniqueName } from "../../../../test/support/server.ts";
import {
  asAdmin,
  asOwner,
  build,
  describeDatastore,
  failureOf,
  newDatastore,
  relayed,
} from "../../test/fixtures.ts";
import {
  contextConfig,
  contextUrl,
  createDatastore,
  createDatastoreContexts,
  type Datastore,
  dropDatastore,
  dropDatastoreContexts,
  getDatastoreState,
  getDatastoreVersion,
  readHistory,
  recordHistory,
  setLogins,
  setPasswords,
  upgradeDatastore,
} from "../index.ts";
import { stagingName } from "../names.ts";

const rolesOnServer = async ({ database }: Datastore) =>
  (
    await asAdmin("SELECT rolname FROM pg_roles WHERE starts_with(rolname, $1) ORDER BY 1", [
      database,
    ])
  ).map((row) => row.rolname);

async function adminHasRights({ roles }: Datastore) {
  const [{ setting }] = await asAdmin(
    "SELECT setting FROM pg_settings WHERE name = 'server_version_num'",
  );
  const rows = await asAdmin(
    "SELECT FROM pg_roles WHERE rolname = ANY ($1) AND (pg_has_role(oid, 'USAGE') OR pg_has_role(oid, $2))",
    [Object.values(roles), setting >= 160_000 ? "SET" : "MEMBER"],
  );
  return rows.length > 0;
}

/** A role and its database, made by someone else. */
async function foreignDatabase(database: string, owner: string) {
  await asAdmin(`CREATE ROLE ${owner}; GRANT ${owner} TO CURRENT_USER`);
  await asAdmin(`CREATE DATABASE ${database} OWNER ${owner}`);
  onTestFinished(async () => {
    await asAdmin(`DROP DATABASE IF EXISTS ${database}`);
    await asAdmin(`DROP ROLE ${owner}`);
  });
}

test("a datastore is created, upgraded, described and dropped", async () => {
  const datastore = newDatastore({ extensions: ["pg_trgm"] });
  const { database } = datastore;
  expect(await getDatastoreState(datastore)).toMatchObject({ exists: false, version: null });
  await expect(getDatastoreVersion(datastore)).rejects.toMatchObject({ kind: "not_found" });

  await createDatastore(datastore);
  expect(await getDatastoreVersion(datastore)).toBeNull();
  const migrations = await build({
    "1.0.0": "CREATE TABLE t AS SELECT 'a' <% 'ab' AS near; GRANT SELECT ON t TO <%= ms_appusr %>;",
  });
  await upgradeDatastore(datastore, { migrations });

  const state = await getDatastoreState(datastore);
  expect(state).toMatchObject({ exists: true, version: "1.0.0", unfinished: [], repairs: [] });
  expect(state.ledger).toEqual([
    {
      version: "1.0.0",
      checksum: migrations[0].checksum,
      method: "run",
      appliedAt: expect.any(Date),
      durationMs: expect.any(Number),
      appliedBy: expect.stringContaining("@"),
    },
  ]);
  expect(state.roles.owner).toEqual({ name: `${database}_owner`, exists: true, login: false });
  expect(await adminHasRights(datastore)).toBe(false);

  const app = await connect(contextUrl(datastore, "appusr"));
  expect((await app.query("SELECT * FROM t")).rowCount).toBe(1);
  expect(await readHistory(app)).toEqual([{ version: "1.0.0", checksum: migrations[0].checksum }]);
  for (const sql of [
    "CREATE SCHEMA mine",
    "CREATE TEMP TABLE mine ()",
    "DROP TABLE t",
    "DELETE FROM msdb.migrations",
  ]) {
    await expect(app.query(sql), sql).rejects.toMatchObject({ code: "42501" });
  }

  await dropDatastore(datastore);
  await expect(app.query("SELECT")).rejects.toThrow();
  expect(await rolesOnServer(datastore)).toEqual([]);
  expect((await getDatastoreState(datastore)).exists).toBe(false);
});

test("twenty are created at once, one of them twice, and no login reaches another", async () => {
  const all = Array.from({ length: 20 }, () => describeDatastore({ contexts: { appusr: {} } }));
  onTestFinished(async () => void (await Promise.all(all.map((each) => dropDatastore(each)))));
  await Promise.all([all[0], ...all].map((datastore) => createDatastore(datastore)));
  const names = all.map(({ database }) => database);
  expect(
    await asAdmin("SELECT FROM pg_database WHERE datname = ANY ($1) AND datallowconn", [names]),
  ).toHaveLength(20);
  for (const context of ["appusr", "migrator"]) {
    const config = { ...contextConfig(all[0], context), database: all[1].database };
    await expect(connect(config)).rejects.toMatchObject({ code: "42501" });
  }
});

describe("what is not msdb's", () => {
  test("a database with the derived name is left untouched", async () => {
    const datastore = describeDatastore();
    await foreignDatabase(datastore.database, uniqueName());
    for (const work of [createDatastore, dropDatastore, createDatastoreContexts]) {
      await expect(work(datastore)).rejects.toMatchObject({ kind: "name_taken" });
    }
    expect(await rolesOnServer(datastore)).toEqual([]);
    expect(
      await asAdmin("SELECT datacl FROM pg_database WHERE datname = $1", [datastore.database]),
    ).toEqual([{ datacl: null }]);
  });

  test("a role with a derived name is left untouched", async () => {
    const datastore = describeDatastore();
    await asAdmin(`CREATE ROLE ${datastore.roles.apiusr}`);
    onTestFinished(async () => void (await asAdmin(`DROP ROLE ${datastore.roles.apiusr}`)));
    await expect(createDatastore(datastore)).rejects.toMatchObject({
      kind: "name_taken",
      context: { role: datastore.roles.apiusr },
    });
    await dropDatastore(datastore);
    expect(await rolesOnServer(datastore)).toEqual([datastore.roles.apiusr]);
  });

  test("an adopted database keeps its owner, and its neighbour is safe", async () => {
    const [database, neighbour, owner] = [uniqueName(), uniqueName(), uniqueName()];
    await foreignDatabase(database, owner);
    await asAdmin(`CREATE DATABASE ${neighbour} OWNER ${owner}`);
    onTestFinished(async () => void (await asAdmin(`DROP DATABASE ${neighbour}`)));
    const datastore = newDatastore({ database, roles: { owner }, keptContexts: ["owner"] });
    await expect(dropDatastore(datastore)).rejects.toMatchObject({ kind: "name_taken" });

    await createDatastore(datastore);
    const migrations = await build({ "1.0.0": "SELECT 1/0;", "1.1.0": "CREATE TABLE t ();" });
    await recordHistory(datastore, migrations.slice(0, 1), "adopt");
    expect((await upgradeDatastore(datastore, { migrations })).applied).toEqual(["1.1.0"]);
    expect((await getDatastoreState(datastore)).ledger.map((entry) => entry.method)).toEqual([
      "adopt",
      "run",
    ]);

    await expect(dropDatastore({ ...datastore, database: neighbour })).rejects.toMatchObject({
      kind: "name_taken",
    });
    await dropDatastore(datastore);
    const left = await asAdmin(
      "SELECT datname FROM pg_database WHERE datdba = $1::regrole AND pg_has_role(datdba, 'USAGE')",
      [owner],
    );
    expect(left).toEqual([{ datname: neighbour }]);
  });
});

test("a failed creation is closed to others, and the next call finishes it", async () => {
  const datastore = newDatastore();
  const faulty = { ...datastore, contexts: { appusr: { settings: { work_mem: "lots" } } } };
  await expect(createDatastore(faulty)).rejects.toThrow(/work_mem/);
  const isOpen = async () =>
    (
      await asAdmin("SELECT datallowconn FROM pg_database WHERE datname = $1", [datastore.database])
    )[0].datallowconn;
  expect(await isOpen()).toBe(false);
  expect(await adminHasRights(datastore)).toBe(false);
  await expect(createDatastore({ ...datastore, id: "someone else" })).rejects.toMatchObject({
    kind: "name_taken",
  });

  // What a run leaves when it is killed between taking the owner's rights and giving them back.
  const interrupt = () => asAdmin(`GRANT ${datastore.roles.migrator} TO CURRENT_USER`);
  await interrupt();
  await createDatastore(datastore);
  expect(await isOpen()).toBe(true);
  expect(await adminHasRights(datastore)).toBe(false);

  await interrupt();
  await asAdmin(
    `ALTER DATABASE ${datastore.database} RENAME TO ${stagingName(datastore.database)}`,
  );
  await dropDatastore(datastore);
  expect(await rolesOnServer(datastore)).toEqual([]);
});

test("creating and dropping can be cut off after any statement, and run again", async () => {
  const datastore = newDatastore({ contexts: { appusr: {} } });
  const seen = new Set<string>();
  const { through } = await relayed(datastore, (text, runner) => {
    // Each attempt dies at the first statement that no earlier attempt reached. Salts and process
    // ids differ each time.
    const statement = text.replace(/^.*?(?=[A-Z]{4})|SCRAM.*|(?<=pg_backend_pid\(\) = )\d+/gs, "");
    if (!text.startsWith("Q") || seen.has(statement)) return;
    seen.add(statement);
    runner.destroy();
  });
  const openToAll = () =>
    asAdmin(
      "SELECT FROM pg_database WHERE datname = $1 AND datallowconn AND has_database_privilege('public', oid, 'CONNECT')",
      [datastore.database],
    );
  const persist = async (work: typeof dropDatastore) => {
    for (let cuts = 0; ; cuts++) {
      const error = await work(through, { retries: 0 }).catch((thrown) => thrown);
      expect(await openToAll()).toEqual([]);
      if (!error) return cuts;
      expect(error.kind).toBe("connection_lost");
    }
  };

  expect(await persist(createDatastore)).toBeGreaterThan(5);
  expect(await query(contextConfig(datastore, "appusr"), "TABLE msdb.migrations")).toEqual([]);
  expect(await adminHasRights(datastore)).toBe(false);
  expect(await persist(dropDatastore)).toBeGreaterThan(3);
  expect(await rolesOnServer(datastore)).toEqual([]);
});

test("contexts are added, changed and dropped; logins are shut out and rotated", async () => {
  const first = newDatastore({
    contexts: { appusr: {}, reporting: { login: false } },
    passwordMode: "plain",
  });
  await createDatastore(first);
  const settings = { statement_timeout: "30s", search_path: 'shop, "Odd Name"' };
  const datastore = { ...first, contexts: { appusr: {}, reporting: { settings }, late: {} } };
  await createDatastoreContexts(datastore, ["reporting"]);
  expect(await rolesOnServer(first)).not.toContain(`${first.database}_late`);
  await createDatastoreContexts(datastore);
  expect(await query(contextConfig(datastore, "late"), "TABLE msdb.migrations")).toEqual([]);
  const reporting = await connect(contextConfig(datastore, "reporting"));
  const shown =
    "SELECT current_setting('statement_timeout') AS statement_timeout, current_setting('search_path') AS search_path";
  expect((await reporting.query(shown)).rows).toEqual([settings]);

  await asOwner(first, `CREATE TABLE t (); GRANT ALL ON t TO ${first.roles.reporting}`);
  await dropDatastoreContexts(datastore, ["reporting", "never_made"]);
  await expect(reporting.query("SELECT")).rejects.toThrow();
  expect(await rolesOnServer(first)).not.toContain(first.roles.reporting);
  await expect(dropDatastoreContexts(datastore, ["owner"])).rejects.toMatchObject({
    kind: "invalid_options",
  });

  const app = await connect(contextConfig(first, "appusr"));
  await setLogins(first, false);
  await expect(app.query("SELECT pg_sleep(60)")).rejects.toThrow();
  for (const context of ["appusr", "late"]) {
    await expect(connect(contextConfig(datastore, context))).rejects.toMatchObject({
      code: "28000",
    });
  }
  await setLogins(first, true);
  expect(await adminHasRights(first)).toBe(false);

  const rotated = { ...first, code: "another" };
  const error = await failureOf(getDatastoreVersion(rotated));
  expect(error).toMatchObject({ kind: "login_failed", message: expect.stringContaining("secret") });
  await setPasswords(rotated);
  expect(await getDatastoreVersion(rotated)).toBeNull();
  expect(await query(contextConfig(rotated, "appusr"), "SELECT 1 AS one")).toEqual([{ one: 1 }]);
  await expect(connect(contextConfig(first, "appusr"))).rejects.toMatchObject({ code: "28P01" });

  await dropDatastore(first);
  expect(await rolesOnServer(first)).toEqual([]);
});

test("a migration can run as the admin, who keeps nothing afterwards", async () => {
  const datastore = newDatastore();
  await createDatastore(datastore);
  const note = "INSERT INTO who VALUES (session_user, current_user);";
  const migrations = await build({
    "1.0.0": `CREATE TABLE who (login text, role text); ${note}`,
    "1.1.0": { sources: note, keys: 'run_as = "admin"' },
    "1.2.0": { sources: note, keys: 'run_as = "admin"\ntransaction = false' },
    "1.3.0": `${note} CREATE TABLE words (word citext);`,
  });
  await upgradeDatastore({ ...datastore, extensions: ["citext"] }, { migrations });
  const [{ admin }] = await asAdmin("SELECT current_user AS admin");
  const usual = { login: datastore.roles.migrator, role: datastore.roles.owner };
  const raised = { login: admin, role: admin };
  expect(await asOwner(datastore, "TABLE who")).toEqual([usual, raised, raised, usual]);
  expect(await adminHasRights(datastore)).toBe(false);
});
