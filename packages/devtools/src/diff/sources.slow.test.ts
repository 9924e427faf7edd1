import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { adminUrl, query } from "../../../../test/support/server.ts";
import {
  CHANGE,
  ORDERS,
  PLANS,
  plan,
  releasedProject,
  sqlOf,
  tenant,
} from "../../test/diff/project.ts";

test("components, templates, bindings and a source that leaves its plan", async () => {
  const template = '{ type = "sql", file = "log.eta.sql", vars = { name = "%" } }';
  const project = await releasedProject(
    {
      [PLANS]: plan("1.0.0", [
        '{ type = "component", name = "sales", version = "1.0.0" }',
        template.replace("%", "a"),
        template.replace("%", "b"),
        "old.sql",
      ]),
      "components/sales/subplans.sales.toml": plan("1.0.0", ["components/sales/orders.sql"]),
      "components/sales/orders.sql": ORDERS,
      "log.eta.sql": "CREATE TABLE log_{%= name %} (at date);",
      "old.sql": "CREATE VIEW old AS SELECT 1;",
    },
    '[application.app]\nbindings = { currency = "EUR", days = "30" }',
  );
  project.edit(PLANS, ', "old.sql"', "");
  rmSync(join(project.source, "old.sql"));
  project.edit("log.eta.sql", "at date", "at date, days int DEFAULT <%= days %>");
  project.write({
    "components/sales/orders.sql": `CREATE TABLE orders (id int PRIMARY KEY, note text,
        currency char(3) DEFAULT <%= literal(currency) %>, shop text DEFAULT <%= literal(ms_instance) %>);
      COMMENT ON TABLE orders IS 'Of <%= ms_database %>, in EUR';
      CREATE FUNCTION is_app() RETURNS boolean LANGUAGE sql AS $$ SELECT user = <%= literal(ms_appusr) %> $$;
      GRANT SELECT ON orders TO <%= ident(ms_appusr) %>;
      GRANT TEMPORARY ON DATABASE <%= ms_database %> TO <%= ms_apiusr %>;`,
  });
  const sql = sqlOf(await project.diff());
  expect(sql).toContain("DROP VIEW public.old;");
  expect(sql).toContain("IS 'Of <%= ms_database %>, in EUR';");
  expect(sql).toContain("$function$ SELECT user = <%= literal(ms_appusr) %> $function$");
  expect(sql).toContain("TO <%= ident(ms_appusr) %>;");
  expect(sql).toContain("GRANT TEMPORARY ON DATABASE <%= ms_database %> TO <%= ms_apiusr %>;");
  await project.release();
  const database = await tenant(await project.migrations(), { currency: "CHF", days: "7" });
  const row =
    await database.query(`INSERT INTO orders (id) VALUES (1); INSERT INTO log_b DEFAULT VALUES;
    SELECT currency, shop, days FROM orders, log_b`);
  expect(row).toEqual([{ currency: "CHF", shop: database.datastore.name, days: 7 }]);
});

test("a binding that takes no stand-in, and one that PostgreSQL computes with", async () => {
  const project = await releasedProject(
    {
      "orders.sql": `CREATE TYPE zone AS ENUM ('eu', 'us'); ${ORDERS} SELECT <%= literal(zone) %>::zone;`,
    },
    '[application.app]\nbindings = { zone = "eu", minutes = "30" }',
  );
  project.edit("orders.sql", "note text", "note text, a int");
  expect((await project.diff()).notes).toEqual([expect.stringContaining('binding "zone"')]);
  project.edit("orders.sql", "a int", "a int, b interval DEFAULT '<%= minutes %> minutes'");
  await expect(project.diff()).rejects.toMatchObject({ kind: "unproved" });
  project.edit(
    "orders.sql",
    "interval DEFAULT '<%= minutes %> minutes'",
    "zone DEFAULT <%= literal(zone) %>",
  );
  await expect(project.diff()).rejects.toThrow(/the value of the binding "zone"/);
});

test("edited seeds are named until a change carries them; a new default is no edit of rows", async () => {
  const project = await releasedProject({
    "orders.sql":
      "CREATE TABLE orders (id int, note text DEFAULT 'a', at timestamptz, k uuid DEFAULT gen_random_uuid());",
    "seed.sql": "INSERT INTO orders (id, at) VALUES (1, clock_timestamp());",
  });
  project.edit("orders.sql", "'a'", "'b'");
  await project.diff();
  await project.release();

  project.edit("seed.sql", "(1,", "(2,");
  await expect(project.diff()).rejects.toMatchObject({
    kind: "rows_differ",
    context: { differences: ["public.orders: the values of id differ"] },
  });
  project.write({ "renumber.sql": `${CHANGE}UPDATE orders SET id = 2 WHERE id = 1;` });
  project.addPlan("1.2.0", ["renumber.sql"]);
  await project.diff();
  await project.release();

  project.edit("seed.sql", "(2,", "(1,");
  expect(await project.diff({ check: true })).toMatchObject({
    differences: [expect.stringContaining("id")],
  });
});

test("an edit outside the schema is refused until a change carries it", async () => {
  const setting = "ALTER ROLE <%= ms_appusr %> SET work_mem = '8MB';";
  const project = await releasedProject({
    [PLANS]: plan("1.0.0", ["roles.sql"], 'run_as = "admin"\n') + plan("1.1.0", ["orders.sql"]),
    "roles.sql": "CREATE TABLE audit (id int);",
    "orders.sql": ORDERS,
  });
  project.edit("roles.sql", ";", `;\n${setting}`);
  project.edit("orders.sql", "text", "text, paid int");
  await expect(project.diff()).rejects.toThrow("roles.sql:2 now has ALTER ROLE");
  project.write({ "memory.sql": CHANGE + setting });
  project.addPlan("1.2.0", ["memory.sql"], 'run_as = "admin"\n');
  expect((await project.diff()).changes).toMatchObject([{ version: "1.3.0" }]);
});

test("an interrupted diff leaves no file and no database", async () => {
  const project = await releasedProject({ "orders.sql": ORDERS });
  project.write({ "orders.sql": `${ORDERS} SELECT pg_advisory_lock(4712), pg_sleep(600);` });
  const [before, stop] = [project.files(), new AbortController()];
  const running = project.diff({ signal: stop.signal }).catch((error) => error);
  const locks = "SELECT database FROM pg_locks WHERE locktype = 'advisory' AND objid = 4712";
  const [{ database }] = await vi.waitUntil(
    () => query(adminUrl(), locks).then((rows) => rows.length > 0 && rows),
    { timeout: 100_000 },
  );
  stop.abort();
  expect(await running).toMatchObject({ kind: "aborted" });
  expect(await query(adminUrl(), "SELECT FROM pg_database WHERE oid = $1", [database])).toEqual([]);
  expect(project.files()).toEqual(before);
});
