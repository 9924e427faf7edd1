import { afterAll, expect, test } from "vitest";
import { componentDatabase } from "../../../test/support/components.ts";

const database = await componentDatabase(
  ["instance"],
  `GRANT USAGE ON SCHEMA ms_syst TO <%= ms_appusr %>;
   GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA ms_syst TO <%= ms_appusr %>`,
);
afterAll(() => database.drop());

const run = async (sql) => [await database.appusr.query(sql)].flat().at(-1).rows;
const id = (view, name) => `(SELECT id FROM ms_syst.syst_${view} WHERE internal_name = '${name}')`;
const state = (subject, name) => id("states", `${subject}_states_sysdef_${name}`);
const addInstance = (name, type = "small") => `
  INSERT INTO ms_syst.syst_instances
    (internal_name, application_id, instance_type_id, owner_id, dbserver_name)
  VALUES ('${name}', ${id("applications", "shop")}, ${id("enum_items", type)},
    ${id("owners", "acme")}, 'eu1')`;
const addContext = (name, start, login, owner) => `
  INSERT INTO ms_syst.syst_application_contexts
    (application_id, internal_name, start_context, login_context, database_owner_context)
  VALUES (${id("applications", "shop")}, '${name}', ${start}, ${login}, ${owner})`;

await run(`
  INSERT INTO ms_syst.syst_owners (internal_name) VALUES ('acme');
  INSERT INTO ms_syst.syst_applications (internal_name) VALUES ('shop'), ('blog');
  ${addContext("owner", false, false, true)};
  ${addContext("appusr", true, true, false)};
  INSERT INTO ms_syst.syst_enum_items (internal_name, display_name, external_name, enum_id)
  SELECT name, name, name, ${id("enums", "instance_types")} FROM unnest('{small, big}'::text[]) name;
  INSERT INTO ms_syst.syst_instance_type_applications (instance_type_id, application_id)
  VALUES (${id("enum_items", "small")}, ${id("applications", "shop")});
  UPDATE ms_syst.syst_instance_type_contexts SET default_db_pool_size = 5
  WHERE application_context_id = ${id("application_contexts", "appusr")};
  ${addInstance("live")};
  ${addInstance("test")}`);

test("a new instance gets its defaults and its type's contexts", async () => {
  const [instance] = await run(
    `SELECT *, ${state("instance", "uninitialized")} AS first_state
     FROM ms_syst.syst_instances WHERE internal_name = 'live'`,
  );
  expect(instance).toMatchObject({ display_name: "live", instance_state_id: instance.first_state });
  expect(
    await run(`SELECT start_context, db_pool_size FROM ms_syst.syst_instance_contexts
      WHERE instance_id = '${instance.id}' ORDER BY db_pool_size`),
  ).toEqual([
    { start_context: false, db_pool_size: 0 },
    { start_context: true, db_pool_size: 5 },
  ]);
});

test("each instance has a code of its own, which the view leaves out", async () => {
  const { rows } = await database.owner.query(
    `SELECT DISTINCT instance_code FROM ms_syst_data.syst_instances
     WHERE internal_name IN ('live', 'test')`,
  );
  const code = { instance_code: expect.stringMatching(/^[\da-f]{32}$/) };
  expect(rows).toEqual([code, code]);
  const [shown] = await run("SELECT * FROM ms_syst.syst_instances");
  expect(shown).not.toHaveProperty("instance_code");
});

test("a state change is kept with its role and reason, until the instance is deleted", async () => {
  const setState = (name) => `UPDATE ms_syst.syst_instances
    SET instance_state_id = ${state("instance", name)} WHERE internal_name = 'brief'`;
  const [{ id: instance }] = await run(`${addInstance("brief")} RETURNING id`);
  await run(`BEGIN; SET LOCAL msdb.state_reason = 'unpaid'; ${setState("suspended")}; COMMIT`);
  await run(setState("purge_eligible"));
  const history = `SELECT to_state, reason, diag_role_created AS role
    FROM ms_syst.syst_instance_state_changes WHERE instance_id = '${instance}' ORDER BY change_number`;
  const role = database.roles.appusr;
  expect(await run(history)).toEqual([
    { to_state: "uninitialized", reason: null, role },
    { to_state: "suspended", reason: "unpaid", role },
    { to_state: "purge_eligible", reason: null, role },
  ]);
  await run(`DELETE FROM ms_syst.syst_instances WHERE id = '${instance}'`);
  expect(await run(history)).toEqual([]);
});

const update = (view, change) => `UPDATE ms_syst.syst_${view} SET ${change}`;

test.each([
  ["a type that does not support the application", "PM301", addInstance("x", "big")],
  ["deleting an instance that is not eligible", "PM302", "DELETE FROM ms_syst.syst_instances"],
  ["deleting an owner that is not eligible", "PM302", "DELETE FROM ms_syst.syst_owners"],
  [
    "a new application",
    "PM303",
    update("instances", `application_id = ${id("applications", "blog")}`),
  ],
  ["a new parent", "PM303", update("instances", `owning_instance_id = ${id("instances", "live")}`)],
  ["renaming a context", "PM303", update("application_contexts", "internal_name = 'x'")],
  ["rewriting history", "PM303", update("owner_state_changes", "reason = 'x'")],
  ["starting the owner context", "PM304", update("instance_contexts", "start_context = true")],
  ["an owner context that logs in", "23514", addContext("x", false, true, true)],
  ["a context that starts with no login", "23514", addContext("x", true, false, false)],
  ["a negative pool size", "23514", update("instance_contexts", "db_pool_size = -1")],
  ["an empty name", "23514", addInstance("")],
  ["a second owner context", "23505", addContext("x", false, false, true)],
  ["a second instance of one name", "23505", addInstance("live")],
  [
    "a state of another enum",
    "23503",
    update("owners", `owner_state_id = ${state("instance", "active")}`),
  ],
  ["a state as a type", "23503", addInstance("x", "owner_states_sysdef_active")],
  ["deleting an application in use", "23503", "DELETE FROM ms_syst.syst_applications"],
])("refuses %s", async (_, code, sql) => {
  await expect(run(sql)).rejects.toMatchObject({ code });
});

test("every table, view, column and function is documented", async () => {
  const { rows } = await database.owner.query(`
    SELECT attrelid::regclass || '.' || attname AS name
    FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
    WHERE relnamespace::regnamespace::text LIKE 'ms\\_%' AND relkind IN ('r', 'v') AND attnum > 0
      AND (col_description(attrelid, attnum) IS NULL OR obj_description(c.oid, 'pg_class') IS NULL)
    UNION ALL
    SELECT proname FROM pg_proc
    WHERE pronamespace::regnamespace::text LIKE 'ms\\_%' AND obj_description(oid, 'pg_proc') IS NULL`);
  expect(rows).toEqual([]);
});

test("a new owner is active even when its enum has been left without a default", async () => {
  await run(`BEGIN; UPDATE ms_syst.syst_enum_items SET enum_default = false
    WHERE internal_name = 'owner_states_sysdef_active'`);
  const inserted = await run(`INSERT INTO ms_syst.syst_owners (internal_name) VALUES ('late')
    RETURNING owner_state_id = ${state("owner", "active")} AS active`).finally(() =>
    run("ROLLBACK"),
  );
  expect(inserted).toEqual([{ active: true }]);
});
