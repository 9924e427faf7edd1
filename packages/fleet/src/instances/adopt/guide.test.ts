import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { writeFiles } from "../../../../../test/support/folder.ts";
import { needsClientProgram, needsProgram } from "../../../../../test/support/needs.ts";
import { testProject } from "../../../../../test/support/project.ts";
import { query } from "../../../../../test/support/server.ts";
import { legacyDatabases } from "../../../test/legacy-databases.ts";

const legacy = legacyDatabases();
const { prefix } = legacy;

/** What comes back from a dump in another form, or not at all. */
const RESPELT = `
  CREATE VIEW nested AS SELECT id FROM (
    SELECT id, note, mood, ARRAY[id] AS ids, now() AS at FROM orders
    UNION ALL SELECT 1, NULL, 'good', NULL, NULL
    UNION ALL SELECT 2, 'two', NULL, '{}', '2020-01-01') s
    WHERE id BETWEEN 1 AND 9 AND note <> '((a AND b) AND c)';
  CREATE TABLE hits (day date, source varchar(9) DEFAULT 'web') PARTITION BY RANGE (day);
  CREATE TABLE hits_rest (day date, source varchar(9));
  ALTER TABLE hits ATTACH PARTITION hits_rest DEFAULT;
  CREATE TABLE people (name text);
  CREATE TABLE staff (desk int) INHERITS (people);
  ALTER TABLE people ADD born date;
  DO $$ BEGIN
    EXECUTE format('ALTER DATABASE %I SET search_path = public, other', current_database());
    EXECUTE format('COMMENT ON DATABASE %I IS %L', current_database(), E'Two\\nlines');
    EXECUTE format('ALTER ROLE %I IN DATABASE %I SET work_mem = 8192', current_user, current_database());
    IF current_setting('server_version_num')::int >= 150000 THEN
      EXECUTE format('ALTER SCHEMA public OWNER TO %I', current_user);
    END IF;
  END $$;`;

const schema = (app) => `
  CREATE EXTENSION pg_trgm;
  CREATE TYPE mood AS ENUM ('good', 'bad');
  CREATE TABLE orders (id serial PRIMARY KEY, note varchar(40) DEFAULT 'none', mood mood,
    total numeric CHECK (total >= 0), state varchar(9) CHECK (state IN ('open', 'paid')));
  CREATE INDEX ON orders USING gin (note gin_trgm_ops);
  CREATE VIEW large_orders AS SELECT * FROM orders WHERE total > 100;
  CREATE FUNCTION order_count() RETURNS bigint LANGUAGE sql AS 'SELECT count(*) FROM orders';
  GRANT SELECT, INSERT ON orders TO ${app};
  ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO ${app};
  CREATE TABLE flyway_schema_history (installed_rank int PRIMARY KEY, version varchar(50));
  CREATE TABLE schema_migrations (version varchar(128) PRIMARY KEY);
  CREATE TABLE pgmigrations (id serial PRIMARY KEY, name varchar(255), run_on timestamp);
  INSERT INTO orders (total) VALUES (7);
  ${RESPELT}`;

test("the guide's steps take a fleet over from another tool", async (context) => {
  const pgDump = await needsClientProgram("pg_dump", context);
  needsProgram("perl", context);
  for (const tenant of [`${prefix}acme`, `${prefix}globex`]) {
    const owner = await legacy.login(`${tenant}_owner`);
    await legacy.database(`tenant_${tenant}`, owner, schema(await legacy.login(`${tenant}_app`)));
  }
  const project = await testProject();
  rmSync(join(project.folder, "migrations"), { recursive: true });
  const env = {
    PATH: `${dirname(pgDump)}:${process.env.PATH}`,
    ACME_URL: legacy.url(`${prefix}acme_owner`, `tenant_${prefix}acme`),
  };

  // The server is shared, so the guide's names get a prefix.
  const guide = readFileSync(
    new URL("../../../../../docs/reference/adoption.md", import.meta.url),
    "utf8",
  )
    .replaceAll("acme_", `${prefix}acme_`)
    .replaceAll("tenant_*", `tenant_${prefix}*`)
    .replaceAll("=*_app", `=${prefix}*_app`)
    .replaceAll("buildplans.app.", `buildplans.${project.app}.`);
  let last = "";
  for (const [, language, text] of guide.matchAll(/^```(sh|sql|toml)\n(.*?)^```/gms)) {
    if (language !== "sh") writeFiles(project.folder, { [/database\/\S+/.exec(text)[0]]: text });
    else if (!text.startsWith("msdb"))
      execFileSync("sh", ["-ec", text], { cwd: project.folder, env });
    else {
      for (const line of text.trim().split("\n")) {
        const { code, stdout, stderr } = await project.cli(
          line.replaceAll("'", "").split(" ").slice(1),
        );
        expect(code, `${line}\n${stdout}${stderr}`).toBe(0);
        last = stdout;
      }
    }
  }

  expect(last).toBe("3 instances: 3 clean.\n");
  const asBefore = legacy.url(`${prefix}globex_app`, `tenant_${prefix}globex`);
  expect(
    await query(asBefore, "SELECT total, to_regclass('pgmigrations') AS history FROM orders"),
  ).toEqual([{ total: "7", history: null }]);
});
