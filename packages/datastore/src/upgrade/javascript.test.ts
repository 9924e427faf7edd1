import { formatMigration, parseMigration } from "@msdb/migration";
import { expect, test } from "vitest";
import {
  buildItems,
  failureOf,
  openSession,
  runnerIn,
  sharedDatastore,
  terminate,
} from "../../test/fixtures.ts";
import { upgradeDatastore } from "../index.ts";

const { datastore, sql } = sharedDatastore({ bindings: { region: "eu", api_token: "t0ps3cret" } });

/** The script between two sources, as read back from its migration file. */
async function migrationsOf(code: string, { file = "s.mjs", keys = "", more = {} } = {}) {
  const files = {
    "a.sql": "CREATE TABLE t (id serial, v text UNIQUE); INSERT INTO t (v) VALUES ('before');",
    [file]: code,
    "z.sql": "INSERT INTO t (v) VALUES ('after');",
    ...more,
  };
  const items = ['"a.sql"', `{ type = "script", file = "${file}" }`, '"z.sql"'];
  const [built] = await buildItems(items, files, keys);
  return [parseMigration(built.fileName, formatMigration(built))];
}
const script = (body: string) => `export default async ({ client, instance, bindings, signal }) => {
  const add = (value) => client.query("INSERT INTO t (v) VALUES ($1)", [value]);
  ${body}
};`;
const upgrade = async (migrations, options = {}) =>
  upgradeDatastore(datastore, { migrations: await migrations, ...options });
const values = async () => (await sql("SELECT v FROM t ORDER BY id")).map(({ v }) => v);
const expectNothingApplied = async () =>
  expect(await sql("SELECT to_regclass('t') AS t, count(*)::int FROM msdb.migrations")).toEqual([
    { t: null, count: 0 },
  ]);

test.each(["", "transaction = false"])("it runs in its place, as the owner %s", async (keys) => {
  const body = `const { rows } = await client.query("SELECT current_user AS role");
    await Promise.all([rows[0].role, instance.name, bindings.region, "<%= text %>"].map(add));
    add(String(signal.aborted));`;
  await upgrade(migrationsOf(script(body), { keys }));
  const { roles, name } = datastore;
  expect(await values()).toEqual([
    "before",
    roles.owner,
    name,
    "eu",
    "<%= text %>",
    "false",
    "after",
  ]);
});

test("TypeScript, other files, packages and Node's modules are bundled", async () => {
  const code = `#!/usr/bin/env node
    import type { ScriptContext } from "msdb";
    import { createHash } from "node:crypto";
    import shout from "shout";
    import { Size } from "./size.js";
    const { sep } = (await import("node:path")).posix;
    export default async function ({ client }: ScriptContext): Promise<void> {
      const hash = createHash("md5").update("").digest("hex").slice(0, Size.Short);
      await client.query("INSERT INTO t (v) VALUES ($1)", [shout(hash) + sep]);
    }`;
  const more = {
    "shop/size.ts": "export enum Size { Short = 4 }",
    "node_modules/shout/index.js": `const { format } = require("util");
      module.exports = (text) => format("%s!", text.toUpperCase());`,
  };
  await upgrade(migrationsOf(code, { file: "shop/s.ts", more }));
  expect(await values()).toEqual(["before", "D41D!/", "after"]);
});

test.each([
  ['throw new Error("no " + bindings.api_token);', "no ***"],
  ["null.x;", "Cannot read properties of null"],
  ['await client.query("SELECT 1/0");', "division by zero"],
  ['client.query("SELECT 1/0");', "await each query"],
  ['await client.query("SELECT 1/0").catch(() => {});', "SAVEPOINT"],
  ['await client.query("COMMIT");', "must not end it"],
  ['await client.query("SELECT 1; END; CREATE TABLE t ()");', "must not end it"],
  ['await client.query("ROLLBACK");', "must not end it"],
])("%s rolls back, and shows file and line", async (body, reason) => {
  const code = `interface Unused {\n  a: string;\n}\n${script(`await add("x");\n${body}`)}`;
  const error = await failureOf(upgrade(migrationsOf(code, { file: "shop/s.ts" })));
  expect(error.message).toMatch(/^shop\/s\.ts:7: Migration 1\.0\.0 failed/);
  expect(error.message).toContain(reason);
  await expectNothingApplied();
});

test.each([
  ['import { f } from "./f.mjs";\nexport default () => f();', /^s\.mjs:2: .*\nThrown at f\.mjs:3/],
  ['export default () => { throw "plain text"; };', /^s\.mjs:1: .*plain text/],
  ["export default 1;", /default export is no function/],
  [script('await client.query("ROLLBACK; BEGIN");'), /must not end it/],
  [script('await client.query("ROLLBACK").catch(() => {}); await add("x");'), /must not end it/],
])("%s fails clearly", async (code, message) => {
  const more = { "f.mjs": 'export function f() {\n\n  throw new Error("deep");\n}' };
  expect((await failureOf(upgrade(migrationsOf(code, { more })))).message).toMatch(message);
  await expectNothingApplied();
});

test("it may recover from a failed query with a savepoint, and wait for other things", async () => {
  const body = `await client.query("SAVEPOINT s");
    await add("before").catch(() => client.query("ROLLBACK TO s"));
    await new Promise((resolve) => setTimeout(resolve, 2500));
    await add("late");`;
  await upgrade(migrationsOf(script(body)), { idleTimeoutMs: 2000 });
  expect(await values()).toEqual(["before", "late", "after"]);
});

test("a rehearsal runs it and rolls back, and a dry run does not run it", async () => {
  const migrations = await migrationsOf(script('await add("before");'));
  const { steps } = await upgrade(migrations, { dryRun: true });
  expect(steps[0].sql).toMatch(/^-- +await add\("before"\);$/m);
  expect((await failureOf(upgrade(migrations, { rehearse: true }))).context.sqlstate).toBe("23505");
  expect(await sql("SELECT to_regclass('t') AS t")).toEqual([{ t: null }]);
});

test("an interruption ends the run, even if the script ignores its signal", async () => {
  const controller = new AbortController();
  const body = `await client.query("DO $$ BEGIN RAISE NOTICE 'begun'; END $$");
    await new Promise(() => {});`;
  const error = await failureOf(
    upgrade(migrationsOf(script(body)), {
      signal: controller.signal,
      onProgress: ({ type }) => type === "notice" && setImmediate(() => controller.abort()),
    }),
  );
  expect(error.kind).toBe("aborted");
  await expectNothingApplied();
});

test("after a lock timeout or a lost connection it starts again, in a new transaction", async () => {
  await sql("CREATE TABLE gate ()");
  const holder = await openSession(datastore, "BEGIN; LOCK gate");
  const migrations = migrationsOf(script('await add("once"); await client.query("TABLE gate");'));
  const run = upgrade(migrations, {
    onProgress: ({ on }) => void (on === "lock" && holder.query("ROLLBACK")),
  });
  await terminate(datastore, await runnerIn(datastore, "TABLE gate", "Lock"));
  await run;
  expect(await values()).toEqual(["before", "once", "after"]);
});
