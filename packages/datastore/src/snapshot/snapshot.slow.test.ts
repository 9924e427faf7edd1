import { execFileSync } from "node:child_process";
import type pg from "pg";
import { afterAll, beforeAll, expect, test } from "vitest";
import { needsClientProgram } from "../../../../test/support/needs.ts";
import { adminUrl, connect, query, uniqueName } from "../../../../test/support/server.ts";
import { BASE_SCHEMA, CHANGES } from "./changes.fixture.ts";
import { diffSnapshots } from "./describe.ts";
import { takeFingerprint } from "./fingerprint.ts";
import { type Snapshot, takeSnapshot } from "./snapshot.ts";

const db = uniqueName("snapshot");
const names = { $db: db, $app: `${db}_app`, $admin: new URL(adminUrl()).username };
const named = (text) => text.replace(/\$(db|app|admin)\b/g, (token) => names[token]);
let client: pg.Client;
let latest: Snapshot;

async function linesAfter(change) {
  const before = latest;
  const fingerprint = await takeFingerprint(client, [names.$app]);
  await (typeof change === "string" ? client.query(named(change)) : change());
  latest = await takeSnapshot(client);
  const lines = diffSnapshots(before, latest);
  // A change that kept the fingerprint would be hidden by another database's snapshot.
  if (lines.length > 0) expect(await takeFingerprint(client, [names.$app])).not.toBe(fingerprint);
  return lines;
}

beforeAll(async () => {
  await query(adminUrl(), named("CREATE ROLE $app; GRANT $app TO CURRENT_USER"));
  await query(adminUrl(), `CREATE DATABASE ${db}`);
  client = await connect(adminUrl(db));
  await client.query(BASE_SCHEMA);
  latest = await takeSnapshot(client);
});

afterAll(async () => {
  await client?.end();
  await query(adminUrl(), `DROP DATABASE ${db}`);
  await query(adminUrl(), named("DROP ROLE $app"));
});

test.each(CHANGES)("%s", async (sql, ...lines) => {
  expect(await linesAfter(sql)).toEqual(lines.map(named).sort());
});

test("a change is seen exactly when pg_dump sees it", async (context) => {
  const program = await needsClientProgram("pg_dump", context);
  const judged = `${db}_judged`;
  await query(adminUrl(), `CREATE DATABASE ${judged}`);
  const session = await connect(adminUrl(judged));
  context.onTestFinished(async () => {
    await session.end();
    await query(adminUrl(), `DROP DATABASE ${judged}`);
  });
  const stateAfter = async (sql) => {
    await session.query(named(sql.replace("$db", judged)));
    const dump = execFileSync(program, ["--schema-only", "--create", adminUrl(judged)]).toString();
    // Each dump is wrapped in a random key.
    return { dump: dump.replace(/^\\(un)?restrict .*/gm, ""), ours: await takeSnapshot(session) };
  };
  let before = await stateAfter(BASE_SCHEMA);
  for (const [sql] of CHANGES) {
    const after = await stateAfter(sql);
    expect(diffSnapshots(before.ours, after.ours).length > 0, sql).toBe(after.dump !== before.dump);
    before = after;
  }
});

test("an index whose build failed is invalid", async () => {
  await linesAfter("CREATE TABLE s.u (n int); CREATE UNIQUE INDEX u_n ON s.u (n)");
  const lines = await linesAfter(async () => {
    await client.query("DROP INDEX s.u_n; INSERT INTO s.u VALUES (1), (1)");
    await expect(client.query("CREATE UNIQUE INDEX CONCURRENTLY u_n ON s.u (n)")).rejects.toThrow();
  });
  expect(lines).toEqual(["index s.u_n: valid is false, expected true"]);
});

test("the session's settings change nothing, and are left as they were", async () => {
  await linesAfter(
    "CREATE TABLE s.w (at timestamptz DEFAULT '2020-01-02', d interval DEFAULT '1d')",
  );
  const settings = "SET search_path = s; SET TimeZone = 'Asia/Tokyo'; SET IntervalStyle = iso_8601";
  expect(await linesAfter(settings)).toEqual([]);
  expect((await client.query("SHOW search_path")).rows).toEqual([{ search_path: "s" }]);
});

test("the ledger's schema is left out", async () => {
  expect(await linesAfter("CREATE SCHEMA msdb; CREATE TABLE msdb.t (id serial UNIQUE)")).toEqual(
    [],
  );
});

test("a long value is shown around its difference, and spacing is made visible", async () => {
  const padding = "word ".repeat(100);
  await linesAfter(`COMMENT ON TABLE s.t IS '${padding}old ${padding}'`);
  expect(await linesAfter(`COMMENT ON TABLE s.t IS '${padding}new ${padding}'`)).toEqual([
    "table s.t: comment is …word word word word new word word word word…, " +
      "expected …word word word word old word word word word…",
  ]);
  await linesAfter("COMMENT ON TABLE s.t IS 'a b'");
  expect(await linesAfter("COMMENT ON TABLE s.t IS E'a\\tb'")).toEqual([
    'table s.t: comment is "a\\tb", expected "a b"',
  ]);
});

test("a name cannot steer the terminal", async () => {
  expect(await linesAfter('CREATE SCHEMA "\x1b[2J"')).toEqual(['schema "\\x1b[2J" is unexpected']);
});
