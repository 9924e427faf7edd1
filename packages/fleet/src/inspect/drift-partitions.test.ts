import { expect, test } from "vitest";
import { writeFiles } from "../../../../test/support/folder.ts";
import { testProject } from "../../../../test/support/project.ts";

const project = await testProject({
  "1.0.0": `
    ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO <%= ms_apiusr %>;
    CREATE TABLE sites (id int PRIMARY KEY);
    CREATE TABLE hits (id serial, at int CHECK (at > 0), site int REFERENCES sites, PRIMARY KEY (id, at))
      PARTITION BY RANGE (at);
    CREATE INDEX ON hits (site);
    ALTER TABLE hits ENABLE ROW LEVEL SECURITY;
    GRANT SELECT, INSERT ON hits TO <%= ms_appusr %>;
    CREATE TRIGGER same BEFORE UPDATE ON hits FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
    CREATE TABLE hits_rest PARTITION OF hits DEFAULT;
    DO $$ BEGIN
      EXECUTE format('CREATE TABLE hits_%s PARTITION OF hits FOR VALUES FROM (1) TO (2)', to_char(now(), 'SSSSUS'));
    END $$;`,
});
const fleet = await project.open();
await fleet.provision({ name: "a" });
const write = async (sql) =>
  expect(await project.cli(["query", "--write", sql])).toMatchObject({ code: 0 });
const drift = async () => (await project.cli("drift --json")).json.instances[0].differences;
const partition = (n) =>
  `CREATE TABLE hits_p${n} PARTITION OF hits FOR VALUES FROM (${n}) TO (${n + 1})`;

test("a partition is drift only when it has something of its own", async () => {
  const own = [
    "CREATE INDEX ON $ (at)",
    "ALTER TABLE $ ADD CHECK (site > 1)",
    "ALTER TABLE $ ALTER site SET DEFAULT 1",
    "GRANT SELECT ON $ TO PUBLIC",
    "ALTER TABLE $ DISABLE TRIGGER same",
    "ALTER TABLE $ SET (fillfactor = 50)",
  ];
  const statements = [
    partition(2),
    `GRANT SELECT ON hits_p2 TO ${project.app}_a_appusr`,
    `${partition(3)} PARTITION BY HASH (id)`,
    "CREATE TABLE hits_p3_0 PARTITION OF hits_p3 FOR VALUES WITH (MODULUS 1, REMAINDER 0)",
    ...own.flatMap((sql, index) => [
      partition(10 + index),
      sql.replace("$", `hits_p${10 + index}`),
    ]),
    "DROP TABLE hits_rest",
  ];
  await write(`DO $do$ BEGIN ${statements.join("; ")}; END $do$`);
  expect(await drift()).toEqual([
    ...own.map((_, index) => `table public.hits_p${10 + index} is unexpected`),
    "table public.hits_rest is missing",
  ]);
});

test("ignore leaves out the matching objects and their parts, and nothing else", async () => {
  await write(`DO $$ BEGIN
    CREATE SCHEMA audit; CREATE TABLE audit."Log" (id serial); CREATE FUNCTION probe(int) RETURNS int RETURN 1;
    CREATE TABLE "Extra" (id serial); ALTER TABLE sites ADD note text; CREATE TABLE hitsxp ();
  END $$`);
  const ignore = ["public.hits_*", "audit.*", "public.probe", "public.Extra", "public.sites"];
  writeFiles(project.folder, { "msdb.toml": `[drift]\nignore = ${JSON.stringify(ignore)}` });
  expect(await drift()).toEqual(["table public.hitsxp is unexpected"]);
});
