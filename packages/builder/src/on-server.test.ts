import { execFileSync } from "node:child_process";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createBinder } from "@msdb/migration";
import { from as copyFrom } from "pg-copy-streams";
import { afterAll, beforeAll, expect, test } from "vitest";
import { needsClientProgram } from "../../../test/support/needs.ts";
import { adminUrl, connect, query, uniqueName } from "../../../test/support/server.ts";
import { compile, PLANS, plan } from "../test/project.ts";

const database = uniqueName("builder");
const url = adminUrl(database);

beforeAll(() => query(adminUrl(), `CREATE DATABASE ${database}`));
afterAll(() => query(adminUrl(), `DROP DATABASE ${database}`));

/** Builds a source and runs it, then `check` in the same session, whose lock timeout is 1s. */
async function run(source, check, bindings = {}) {
  const [migration] = await compile({ [PLANS]: plan("1.0.0", ["a.sql"]), "a.sql": source });
  const { bind } = createBinder(migration, bindings);
  const client = await connect(url);
  try {
    await client.query("SET lock_timeout = '1s'");
    for (const { sql, data } of migration.sections[0].statements) {
      // The extended protocol takes only one statement, so it proves each cut.
      if (data === undefined) await client.query({ text: bind(sql), queryMode: "extended" });
      else await pipeline(Readable.from([data]), client.query(copyFrom(bind(sql))));
    }
    return (await client.query(check)).rows;
  } finally {
    await client.end();
  }
}

test("a dump in the style of PostgreSQL 18 applies, and leaves the lock timeout on", async () => {
  const dump = String.raw`\restrict k3y
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET transaction_timeout = 0;
SET client_encoding = 'LATIN1';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
COMMENT ON EXTENSION plpgsql IS 'owned by another role';
CREATE TABLE public.dumped (v text CONSTRAINT v_given NOT NULL);
COPY public.dumped (v) FROM stdin;
café; it's \\.
\.
\unrestrict k3y
`;
  expect(
    await run(dump, "SELECT v, current_setting('lock_timeout') AS timeout FROM public.dumped"),
  ).toEqual([{ v: "café; it's \\.", timeout: "1s" }]);
});

test("what pg_dump writes comes back with its rows", async (context) => {
  const pgDump = await needsClientProgram("pg_dump", context);
  const rows = "SELECT id, v, s.twice(id) FROM s.t ORDER BY id";
  const before = await query(
    url,
    String.raw`CREATE SCHEMA s;
     CREATE TABLE s.t (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, v text);
     CREATE FUNCTION s.twice(n int) RETURNS int BEGIN ATOMIC SELECT CASE WHEN n > 0 THEN 2 * n END; END;
     INSERT INTO s.t (v) VALUES (E'a\n\\.\n\tb'), (NULL), ('<%= x %> 🙂'); ${rows}`,
  );
  const dump = execFileSync(pgDump, ["--no-owner", "--schema=s", url]);
  await query(url, "DROP SCHEMA s CASCADE");
  expect(await run(dump, rows)).toEqual(before);
});

test("a wrapped PL/pgSQL list runs, with any text in its placeholders", async () => {
  const v = "O'Neil $$ $msdb$ $& \\ */ <%= other %>\n";
  const source = `CREATE TABLE w (v text);
    IF true THEN INSERT INTO w VALUES (<%= literal(v) %>), ('Hi <%%= name %>'); END IF -- done`;
  expect(await run(source, "TABLE w", { v })).toEqual([{ v }, { v: "Hi <%= name %>" }]);
});
