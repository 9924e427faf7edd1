import { rmSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { tempFolder } from "../../../../../test/support/folder.ts";
import { OLD_FOLDERS, schemaAt } from "../../../../../test/support/old-folders.ts";
import { testProject } from "../../../../../test/support/project.ts";
import { legacyDatabases } from "../../../test/legacy-databases.ts";

const legacy = legacyDatabases();
let fleets = 0;

/** Imports the files, makes a database of each SQL text, and adopts them all in one command. */
async function adoptAll(files, databases) {
  const project = await testProject();
  for (const folder of ["database", "migrations"])
    rmSync(join(project.folder, folder), { recursive: true });
  expect(await project.cli(["import", tempFolder(files), "--app", project.app])).toMatchObject({
    code: 0,
  });
  expect(await project.cli("build")).toMatchObject({ code: 0, stderr: "" });
  const stem = `${legacy.prefix}_${fleets++}`;
  for (const [index, sql] of databases.entries()) {
    await legacy.database(`${stem}_${index}`, await legacy.login(`${stem}_${index}_owner`), sql);
  }
  const { json } = await project.cli(`instance adopt ${stem}* --database ${stem}_* --json`);
  const results = json.instances.map(({ version, error, differences }) =>
    error ? [error.message, ...differences].join("\n") : version,
  );
  return { ...project, results };
}

test.each(Object.entries(OLD_FOLDERS))(
  "%s: tenants at different versions",
  async (_, { files, history }) => {
    const { results } = await adoptAll(
      files,
      [2, 3].map((count) => schemaAt(count) + history(count)),
    );
    expect(results).toEqual(["1.0.1", "1.0.2"]);
  },
);

test.each([
  ["flyway", "UPDATE flyway_schema_history SET success = false WHERE installed_rank = 2"],
  ["prisma", "UPDATE _prisma_migrations SET rolled_back_at = NULL"],
  ["golang-migrate", "UPDATE schema_migrations SET dirty = true"],
  ["sqitch", "INSERT INTO sqitch.events VALUES ('fail', 'b', 'shop', now())"],
])("%s: a failed entry is refused", async (tool, sql) => {
  const { files, history } = OLD_FOLDERS[tool];
  const { results } = await adoptAll(files, [schemaAt(2) + history(2) + sql]);
  expect(results).toEqual([expect.stringContaining("dirty or failed")]);
});

test("a gap, a newer entry and a missing table are refused, and a squashed entry is not", async () => {
  const { files, history } = OLD_FOLDERS.dbmate;
  const whole = schemaAt(3) + history(3);
  const { results } = await adoptAll(files, [
    `${whole} DELETE FROM schema_migrations WHERE version = '10'`,
    `${whole} INSERT INTO schema_migrations VALUES ('99')`,
    schemaAt(3),
    `${whole} INSERT INTO schema_migrations VALUES ('0')`,
    `${whole} CREATE TABLE extra ()`,
  ]);
  expect(results).toEqual([
    expect.stringContaining("lacks 10"),
    expect.stringContaining("lists 99"),
    expect.stringContaining("no history table schema_migrations"),
    "1.0.2",
    expect.stringContaining("table public.extra is unexpected"),
  ]);
});

test("repeatable files, an enum value and a use of the history table reach old and new tenants", async () => {
  const first = "CREATE TYPE mood AS ENUM ('bad'); CREATE TABLE t (m mood);";
  const view = "CREATE OR REPLACE VIEW v AS\nSELECT m, 1 AS one FROM t;";
  const history = (rows) =>
    `CREATE TABLE flyway_schema_history (installed_rank int PRIMARY KEY, version text,
       description text, checksum int, type text DEFAULT 'SQL', success bool DEFAULT true);
     INSERT INTO flyway_schema_history VALUES ${rows};`;
  const latest = `${first} ALTER TYPE mood ADD VALUE 'ok';`;
  const older = "CREATE VIEW v AS SELECT m FROM t;";
  const { results, cli } = await adoptAll(
    {
      "V1__t.sql": first,
      "V2__ok.sql": `ALTER TYPE mood ADD VALUE 'ok'; INSERT INTO t VALUES ('ok');
        DELETE FROM flyway_schema_history WHERE NOT success;`,
      "R__the_view.sql": view,
    },
    [
      first + older + history("(1, '1', 't', 0), (2, NULL, 'the view', 7)"),
      latest + older + history("(1, '1', 't', 0), (2, NULL, 'the view', 7), (3, '2', 'ok', 0)"),
      latest +
        view +
        history(
          `(1, '2', '', 0, 'BASELINE'), (2, NULL, 'the view', ${crc32(view.replace("\n", "")) | 0}, 'SQL')`,
        ),
    ],
  );
  expect(results).toEqual(["1.0.0", "1.0.1", "1.0.2"]);
  expect(await cli("migrate")).toMatchObject({ code: 0 });
  expect(await cli("instance create fresh")).toMatchObject({ code: 0 });
  expect((await cli("drift")).stdout).toBe("4 instances: 4 clean.\n");
});
