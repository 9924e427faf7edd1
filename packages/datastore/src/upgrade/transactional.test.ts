import { buildMigrations } from "@msdb/builder";
import { parseMigration } from "@msdb/migration";
import type { UrlParameters } from "@msdb/postgres";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { tempFolder } from "../../../../test/support/folder.ts";
import {
  build,
  describeDatastore,
  failureOf,
  sharedDatastore,
  sourceTree,
  stepwise,
} from "../../test/fixtures.ts";
import {
  attemptUpgrade,
  type ProgressEvent,
  upgradeDatastore,
  upgradeDatastores,
} from "../index.ts";

const { datastore, sql } = sharedDatastore();

const upgrade = async (plans: UrlParameters<typeof build>[0], options = {}) =>
  upgradeDatastore(datastore, { migrations: await build(plans), ...options });
const exists = async (table: string) =>
  (await sql(`SELECT to_regclass('${table}') AS oid`))[0].oid !== null;

describe("a failure", () => {
  test("rolls its migration back, and says what was and was not done", async () => {
    const migrations = await build({
      "1.0.0": "CREATE TABLE t (id int PRIMARY KEY);",
      "1.1.0": [
        "CREATE TABLE half ();",
        "INSERT INTO t VALUES (1);\n\nINSERT INTO t VALUES (1);\nSELECT;",
      ],
      "1.2.0": "SELECT;",
    });
    const events: string[] = [];
    const { result } = await attemptUpgrade(datastore, {
      migrations,
      onProgress: ({ type }) => events.push(type),
    });
    expect(result).toMatchObject({
      outcome: "failed",
      from: null,
      to: "1.0.0",
      applied: ["1.0.0"],
    });
    expect(result.steps.map((step) => step.status)).toEqual(["applied", "failed", "unreached"]);
    expect(result.error).toMatchObject({
      kind: "statement_failed",
      class: "conflict",
      message: expect.stringMatching(/^1\.1\.0\/b\.sql:3: Migration 1\.1\.0 failed/),
      context: {
        instance: datastore.name,
        migration: "1.1.0",
        sqlstate: "23505",
        detail: "Key (id)=(1) already exists.",
      },
    });
    expect(events).toEqual(["started", "applying", "applied", "applying", "finished"]);
    expect(await exists("half")).toBe(false);
  });

  test.each([
    [
      "after emoji and a placeholder",
      "SELECT '😀';\nSELECT 'é😀', <%= literal(ms_instance) %>, nope;",
      2,
      43,
    ],
    ["in a DO block", "SELECT;\nDO $$\nBEGIN\n  PERFORM 1;\n  RAISE 'no';\nEND $$;", 5, 3],
    ["in a query of a DO block", "DO $$\nBEGIN\n  UPDATE nope SET a = 1;\nEND $$;", 3, 10],
    [
      "in a function's body",
      "CREATE FUNCTION f() RETURNS int LANGUAGE sql AS $$\n SELECT nope $$;",
      2,
      9,
    ],
    ["in a row of a COPY", "CREATE TABLE t (a int);\nCOPY t FROM stdin;\n1\nx\n3\n\\.\n", 4, 1],
    [
      "in a later batch",
      `${`SELECT '${"x".repeat(100_000)}';\n`.repeat(4)}SELECT 1/0;\nSELECT;`,
      5,
      1,
    ],
  ])("is placed %s", async (_, source, line, column) => {
    const error = await failureOf(upgrade({ "1.0.0": ["SELECT;", source] }));
    expect(error.context).toMatchObject({ file: "1.0.0/b.sql", line, column });
  });

  test("is placed in the right source when sources are not parsed", async () => {
    for (const fault of ["SELECT 1/0;", "SELEKT;"]) {
      const sources = ["SELECT 1; SELECT 2; SELECT 3;", `SELECT 1; ${fault}`, "SELECT 1;"];
      const error = await failureOf(upgrade({ "1.0.0": { sources, itemKeys: "parse = false" } }));
      expect(error.context.file).toBe("1.0.0/b.sql");
    }
  });

  test("of a deferred constraint keeps the migration out of the ledger", async () => {
    const error = await failureOf(
      upgrade({
        "1.0.0": "CREATE TABLE t (a int UNIQUE INITIALLY DEFERRED); INSERT INTO t VALUES (1), (1);",
      }),
    );
    expect(error.context).toMatchObject({ migration: "1.0.0", sqlstate: "23505" });
    expect(await sql("TABLE msdb.migrations")).toEqual([]);
  });

  test("that may pass is tried again, a bounded number of times", async () => {
    await sql("CREATE SEQUENCE tries");
    const flaky = (times: number) => ({
      "1.0.0": `DO $$ BEGIN IF nextval('tries') <= ${times} THEN RAISE deadlock_detected; END IF; END $$;`,
    });
    expect((await failureOf(upgrade(flaky(99), { retries: 1 }))).context.sqlstate).toBe("40P01");
    expect(await sql("SELECT last_value FROM tries")).toEqual([{ last_value: "2" }]);
    expect((await upgrade(flaky(3))).applied).toEqual(["1.0.0"]);
  });
});

test("a new enum value can be used by the next migration of the same run", async () => {
  await upgrade({
    "1.0.0": "CREATE TYPE mood AS ENUM ('sad');",
    "1.1.0": "ALTER TYPE mood ADD VALUE 'glad';",
    "1.2.0": "CREATE TABLE t AS SELECT 'glad'::mood;",
  });
  expect(await sql("TABLE t")).toEqual([{ mood: "glad" }]);
});

test.each([
  ["transactional", (...sources: string[]) => sources],
  ["non-transactional", stepwise],
])("what a %s migration does to its session ends with it", async (_, plan) => {
  const note = `INSERT INTO public.seen SELECT current_user, current_setting('search_path'),
    current_setting('statement_timeout'), current_setting('lock_timeout');`;
  const mess =
    "SET statement_timeout = '1h'; SET search_path = ''; SET lock_timeout = 0; RESET ROLE;";
  const leftovers =
    "CREATE TEMP TABLE scratch (); PREPARE p AS SELECT; DECLARE c CURSOR WITH HOLD FOR SELECT;";
  const hidden = "DO $$ BEGIN SET search_path = 'nowhere'; SET ROLE NONE; END $$;";
  await upgrade({
    "1.0.0": `CREATE TABLE seen (role text, path text, timeout text, wait text); ${note}`,
    "1.1.0": plan(mess, note, leftovers + hidden),
    "1.2.0": plan(note, leftovers),
  });
  const usual = { role: datastore.roles.owner, path: '"$user", public', timeout: "0", wait: "1s" };
  expect(await sql("TABLE seen")).toEqual([usual, usual, usual]);
});

test("pg_dump's output applies with its rows, from a folder, and later sources are unharmed", async () => {
  const rows = Array.from({ length: 30_000 }, (_, index) => `${index}\té😀 <%= x %>\\t;\n`).join(
    "",
  );
  const dump = `\\restrict abc123
SET statement_timeout = 0;
SET lock_timeout = 0;
SET client_encoding = 'UTF8';
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET row_security = off;
CREATE TABLE public.t (id integer, v text);
COPY public.t (id, v) FROM stdin;
${rows}\\.
COPY public.t (id, v) FROM stdin;
\\.
\\unrestrict abc123
`;
  const source = sourceTree({
    "1.0.0": [dump, "CREATE TABLE summary AS SELECT count(*)::int, min(v), max(v) FROM t;"],
  });
  const destination = tempFolder();
  await buildMigrations({ source, destination });
  await upgradeDatastore(datastore, { migrations: destination });
  expect(await sql("TABLE summary")).toEqual([
    { count: 30_000, min: "é😀 <%= x %>\t;", max: "é😀 <%= x %>\t;" },
  ]);

  const early = `CREATE TABLE u (id int, v text);\nCOPY u FROM stdin;\nbad\tx\n${rows.repeat(5)}\\.\n`;
  const migrations = [...(await build({ "2.0.0": early }))];
  await sql("DELETE FROM msdb.migrations");
  expect((await failureOf(upgradeDatastore(datastore, { migrations }))).context.line).toBe(3);
});

test("a file that MuseBMS built is applied as it is", async () => {
  const text =
    "DO $MIGRATION$ BEGIN CREATE TABLE t AS SELECT '<%= ms_owner %>' AS owner; END; $MIGRATION$;\n";
  await upgradeDatastore(datastore, {
    migrations: [parseMigration("shop.01.00.000.000000.000.eex.sql", text)],
  });
  expect(await sql("TABLE t")).toEqual([{ owner: datastore.roles.owner }]);
});

describe("bindings", () => {
  test("any text reaches the server unchanged, in every position", async () => {
    const awkward = fc.constantFrom(
      "$$",
      "$body$",
      "'",
      '"',
      "\\",
      "*/",
      "/*",
      "--",
      "\n",
      "\r",
      "$&",
      "<%= v %>",
      ";",
    );
    const character = fc
      .string({ unit: "binary", minLength: 1, maxLength: 1 })
      .filter((c) => c !== "\0");
    const text = fc.string({ unit: fc.oneof(awkward, character), maxLength: 7 });
    const values = ["O'Neil $$ $& \\ */ <%= other %>\n", "", ...fc.sample(text, 40)];
    const sources = values.map((_, index) => {
      const [value, name] = [`<%= literal(v${index}) %>`, `<%= ident(n${index}) %>`];
      return `INSERT INTO seen VALUES (${index}, ${value}); /* ${value} ${name} */ -- ${value} ${name}
        DO $$ BEGIN INSERT INTO seen VALUES (${index}, ${value}); END $$;
        CREATE FUNCTION f${index}() RETURNS text LANGUAGE sql AS $body$ SELECT ${value} $body$;
        INSERT INTO seen VALUES (${index}, f${index}());
        INSERT INTO seen SELECT ${index}, substr(json_object_keys(to_json(r)), 2) FROM (SELECT 1 AS ${name}) r;
        DO $$ BEGIN INSERT INTO seen SELECT ${index}, substr(json_object_keys(to_json(r)), 2) FROM (SELECT 1 AS ${name}) r; END $$;`;
    });
    const bindings = Object.fromEntries(
      values.flatMap((value, index) => [
        [`v${index}`, value],
        [`n${index}`, `n${value}`],
      ]),
    );
    const migrations = await build({
      "1.0.0": ["CREATE TABLE seen (i int, v text);", sources.join("\n")],
    });
    await upgradeDatastore({ ...datastore, bindings }, { migrations });
    expect(
      (await sql("SELECT array_agg(v) AS seen FROM seen GROUP BY i ORDER BY i")).map(
        (row) => row.seen,
      ),
    ).toEqual(values.map((value) => Array(5).fill(value)));
  });

  test("an unfit or missing one stops the run before its first migration", async () => {
    const migrations = await build({
      "1.0.0": "CREATE TABLE t ();",
      "1.1.0": "SELECT <%= v %>;",
      "1.2.0": "SELECT <%= w %>;",
    });
    const error = await failureOf(
      upgradeDatastore({ ...datastore, bindings: { v: "a; DROP TABLE t" } }, { migrations }),
    );
    expect(error.errors.map(({ kind }) => kind)).toEqual(["unfit_binding", "missing_binding"]);
    expect(error.message).toMatch(/literal\(v\).*ident\(v\)/);
    expect(await exists("t")).toBe(false);
  });
});

test("a dry run gives the bound SQL, and does not even make a ledger", async () => {
  const result = await upgrade(
    { "1.0.0": "CREATE TABLE t AS SELECT 'Hi <%%= name %>', '<%= ms_owner %>';" },
    { dryRun: true },
  );
  expect(result).toMatchObject({
    outcome: "planned",
    from: null,
    to: "1.0.0",
    applied: [],
    steps: [{ status: "planned" }],
  });
  expect(result.steps[0].sql).toContain(`SELECT 'Hi <%= name %>', '${datastore.roles.owner}';`);
  expect(await exists("msdb.ledger")).toBe(false);
});

describe("a rehearsal", () => {
  test("finds the data that would fail, and changes nothing", async () => {
    await sql("CREATE TABLE t AS SELECT NULL::int AS a");
    const migrations = await build({
      "1.0.0": "CREATE TABLE u ();",
      "1.1.0": "ALTER TABLE t ALTER a SET NOT NULL;",
    });
    const { result } = await attemptUpgrade(datastore, { migrations, rehearse: true });
    expect(result).toMatchObject({
      outcome: "failed",
      to: null,
      steps: [{ rehearsed: true }, { status: "failed" }],
    });
    await sql("DELETE FROM t");
    expect(await upgradeDatastore(datastore, { migrations, rehearse: true })).toMatchObject({
      outcome: "planned",
      to: "1.1.0",
    });
    expect(await exists("u")).toBe(false);
  });

  test.each([
    ["not transactional", stepwise("VACUUM t;")],
    ["enum value", "SELECT 'glad'::mood;"],
  ])("says what it could not try: %s", async (reason, obstacle) => {
    await sql("CREATE TYPE mood AS ENUM ('sad')");
    const events: ProgressEvent[] = [];
    const plans = {
      "1.0.0":
        "ALTER TYPE mood ADD VALUE 'glad'; CREATE TABLE t (a int UNIQUE INITIALLY DEFERRED);",
      "1.1.0": "INSERT INTO t VALUES (1), (1); DELETE FROM t;",
      "1.2.0": obstacle,
      "1.3.0": "SELECT 1/0;",
    };
    const { outcome, steps } = await upgrade(plans, {
      rehearse: true,
      onProgress: (event) => events.push(event),
    });
    expect(outcome).toBe("planned");
    expect(steps.map((step) => step.rehearsed)).toEqual([true, true, false, false]);
    expect(steps[2].reason).toContain(reason);
    expect(events).toContainEqual({
      name: datastore.name,
      type: "notice",
      message: expect.stringMatching(/1\.2\.0 was not rehearsed.*1\.3\.0/),
    });
  });
});

test("of many datastores, each gets its own result, in order", async () => {
  const migrations = await build({ "1.0.0": "CREATE TABLE t ();" });
  const results = await upgradeDatastores(
    [describeDatastore(), { ...datastore, name: "" }, datastore],
    { migrations },
  );
  expect(results.map(({ outcome, error }) => error?.kind ?? outcome)).toEqual([
    "not_found",
    "invalid_options",
    "migrated",
  ]);
});

test("the ledger has a migration's duration in milliseconds", async () => {
  const before = performance.now();
  await upgrade({ "1.0.0": "SELECT pg_sleep(0.05);" });
  const [{ ms }] = await sql("SELECT duration_ms::int AS ms FROM msdb.migrations");
  expect(ms).toBeGreaterThanOrEqual(50);
  expect(ms).toBeLessThanOrEqual(Math.ceil(performance.now() - before));
});
