import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { contentsOf, PLANS, plan, project } from "../../../test/project.ts";
import { buildMigrations, lintMigrations, releaseMigrations } from "../../index.ts";

const FORCE = "ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;";
const COPY = "UPDATE t SET b = a;";

/** A project as an older msdb released it, without the mark. */
async function releasedEarlier(source: string, force = FORCE) {
  const made = project({
    [PLANS]: plan("1.0.0", ["t.sql"]) + plan("1.1.0", ["copy.sql"]),
    "t.sql": `CREATE TABLE t (a int, b int); ${force}`,
    "copy.sql": source,
  });
  await buildMigrations(made.options);
  await releaseMigrations(made.options);
  for (const path of readdirSync(made.folder).map((name) => join(made.folder, name))) {
    writeFileSync(path, readFileSync(path, "utf8").replace("-- msdb:row_security off\n", ""));
  }
  return made;
}

const linesFound = async ({ options }) =>
  (await lintMigrations(options)).findings
    .filter(({ rule }) => rule === "row-security")
    .map(({ rule, location }) => `${rule} ${location.file}:${location.line}`);

test("a released migration that can miss rows is reported, and its file stays", async () => {
  const made = await releasedEarlier(`SELECT 1;\n${COPY}`);
  const before = contentsOf(made.folder);
  expect((await buildMigrations(made.options)).stale).toBe(false);
  expect(contentsOf(made.folder)).toEqual(before);
  expect(await linesFound(made)).toEqual(["row-security copy.sql:2"]);

  made.write({ "copy.sql": `-- msdb:ignore-file row-security\nSELECT 1;\n${COPY}` });
  expect(await linesFound(made)).toEqual([]);
});

test.each([
  [1, "DO $$ BEGIN DELETE FROM public.t; END $$;", FORCE],
  [1, "CREATE TABLE u (a int); INSERT INTO u SELECT a FROM t;", FORCE],
  [1, COPY, "DO $$ BEGIN EXECUTE 'ALTER TABLE t FORCE ROW LEVEL SECURITY'; END $$;"],
  [0, COPY, "ALTER TABLE t ENABLE ROW LEVEL SECURITY;"],
  [0, `ALTER TABLE t NO FORCE ROW LEVEL SECURITY; ${COPY}`, FORCE],
  [0, `SET row_security = on; ${COPY}`, FORCE],
  [0, "INSERT INTO t VALUES (1); CREATE VIEW v AS TABLE t;", FORCE],
])("%i findings in %s after %s", async (count, source, force) => {
  expect(await linesFound(await releasedEarlier(source, force))).toHaveLength(count);
});
