import { beforeEach, expect, test } from "vitest";
import {
  buildItems,
  failureOf,
  openSession,
  relayed,
  sharedDatastore,
} from "../../test/fixtures.ts";
import { getDatastoreState, upgradeDatastore } from "../index.ts";

const { datastore, sql } = sharedDatastore({ bindings: { name: "t" } });

const COUNT = "UPDATE t SET n = n + 1 WHERE id BETWEEN $1 AND $2;";
const item = (keys = "", table = "t") =>
  `{ type = "backfill", file = "fill.sql", table = '${table}', batch_size = 10${keys && `, ${keys}`} }`;
const backfill = (text = COUNT, keys = "", table = "t") =>
  buildItems([item(keys, table)], { "fill.sql": text });
const upgrade = async (migrations, options = {}) =>
  upgradeDatastore(datastore, { migrations: await migrations, ...options });
/** How many rows have been visited how often. */
const visits = async () =>
  Object.fromEntries(
    (await sql("SELECT n, count(*)::int FROM t GROUP BY n")).map(({ n, count }) => [n, count]),
  );

beforeEach(async () => {
  await sql(`CREATE TABLE t (id int PRIMARY KEY, n int DEFAULT 0);
    INSERT INTO t SELECT generate_series(1, 35)`);
});

test.each([
  ["bigint", "9223372036854775807 - (id - 1) * 263524915338707880"],
  ["int", "(id - 20) * 1000"],
  ["uuid", "md5(id::text)::uuid"],
  ["text", `(ARRAY['', 'É''\\', 'a b', 'Z'])[id % 4 + 1] || repeat('0', id / 4)`],
])("each row of a table with a %s key is visited once", async (type, value) => {
  await sql(`ALTER TABLE t ALTER id TYPE ${type} USING ${value}; ANALYZE t`);
  const events = [];
  await upgrade(backfill(), { onProgress: (it) => it.type === "backfill" && events.push(it) });
  expect(await visits()).toEqual({ 1: 35 });
  expect(events.map(({ rows, estimatedRows, done }) => [rows, estimatedRows, done])).toEqual([
    [10, 35, false],
    [20, 35, false],
    [30, 35, false],
    [35, 35, true],
  ]);
  expect(await sql("SELECT FROM msdb.checkpoints UNION ALL SELECT FROM msdb.progress")).toEqual([]);
});

test("$1 and $2 are the lowest and highest key of each batch, and no batch is empty", async () => {
  await sql("DELETE FROM t WHERE id BETWEEN 11 AND 25; CREATE TABLE log (low int, high int)");
  await upgrade(backfill("INSERT INTO log VALUES ($1, $2);", "", "public.<%= name %>"));
  expect(await sql("TABLE log")).toEqual([
    { low: 1, high: 10 },
    { low: 26, high: 35 },
  ]);
});

test("a key may repeat, need quotes and lack an index", async () => {
  await sql(`ALTER TABLE t ADD "Group" int; UPDATE t SET "Group" = id / 7`);
  const notices = [];
  await upgrade(backfill(COUNT.replace("id", '"Group"'), `key = '"Group"'`), {
    onProgress: (event) => event.type === "notice" && notices.push(event.message),
  });
  expect(await visits()).toEqual({ 1: 35 });
  expect(notices).toEqual([expect.stringContaining("each batch reads the whole table")]);
});

test("a connection that is cut at any moment repeats no row and skips none", async () => {
  const migrations = await backfill();
  let [sent, cutAt] = [0, 0];
  const { through } = await relayed(datastore, (_, runner) => {
    if (++sent === cutAt) runner.destroy();
  });
  const states = new Set();
  for (let isDone = false; !isDone; ) {
    [sent, cutAt] = [0, cutAt + 1];
    isDone = await upgradeDatastore(through, { migrations, retries: 0 }).then(
      () => true,
      () => false,
    );
    states.add((await visits())[1] ?? 0);
  }
  expect(await visits()).toEqual({ 1: 35 });
  expect([...states]).toEqual([0, 10, 20, 30, 35]);
});

test("a failed batch rolls back alone, and a corrected backfill goes on from there", async () => {
  const error = await failureOf(upgrade(backfill(COUNT.replace("+ 1", "+ 1 + 0 / (id - 25)"))));
  expect(error.context).toMatchObject({ file: "fill.sql", line: 1, sqlstate: "22012" });
  expect(await visits()).toEqual({ 0: 15, 1: 20 });
  expect((await getDatastoreState(datastore)).unfinished).toHaveLength(1);

  await sql("ALTER TABLE t ADD other serial");
  expect((await failureOf(upgrade(backfill(COUNT, 'key = "other"')))).kind).toBe("cannot_resume");
  await upgrade(backfill());
  expect(await visits()).toEqual({ 1: 35 });
});

test("it gives way to a row that the application holds, and frees the batch's other rows", async () => {
  const application = await openSession(datastore, "BEGIN; UPDATE t SET n = 0 WHERE id = 15");
  let finishing: Promise<unknown>;
  await upgrade(backfill(), {
    onProgress({ type }) {
      if (type !== "waiting") return;
      finishing ??= application.query("UPDATE t SET n = 0 WHERE id = 11; COMMIT");
    },
  });
  await finishing;
  expect(await visits()).toEqual({ 1: 35 });
});

const AROUND = ['"add.sql"', item(), '"end.sql"'];
const around = (end: string) =>
  buildItems(AROUND, {
    "add.sql": "SET LOCAL work_mem = '8MB'; ALTER TABLE t ADD slug text;",
    "fill.sql": "UPDATE t SET n = n + 1, slug = id WHERE id BETWEEN $1 AND $2;",
    "end.sql": end,
  });
const REQUIRE = "ALTER TABLE t ALTER slug SET NOT NULL;";

test("the sources around it need no transaction = false, and each is all or nothing", async () => {
  await failureOf(upgrade(around(`CREATE TABLE half (); SELECT 1/0;`)));
  expect(await sql("SELECT to_regclass('half')")).toEqual([{ to_regclass: null }]);
  await upgrade(around(`${REQUIRE} CREATE INDEX CONCURRENTLY ON t (slug);`));
  expect(await visits()).toEqual({ 1: 35 });
});

test("a rehearsal runs one batch, and goes on if that was all", async () => {
  const rehearse = async () =>
    (await upgrade(around(REQUIRE), { rehearse: true, dryRun: true })).steps[0];
  expect(await rehearse()).toMatchObject({
    rehearsed: false,
    reason: expect.stringContaining("first batch"),
    sql: expect.stringContaining('-- For each batch of 10 rows of "t":'),
  });
  await sql("DELETE FROM t WHERE id > 5");
  expect((await rehearse()).rehearsed).toBe(true);
  expect(await visits()).toEqual({ 0: 5 });
});

test.each([
  ["ALTER TABLE t DROP CONSTRAINT t_pkey, ADD PRIMARY KEY (id, n)", "", /no primary key of one/],
  ["", 'key = "nope"', /has no column nope/],
  ["", 'key = "n"', /which the statement changes/],
  ["ALTER TABLE t ADD k int", 'key = "k"', /rows whose "k" is NULL/],
  ["ALTER TABLE t ADD k date", 'key = "k"', /of the type date/],
])("a key that would miss or repeat rows is refused: %s %s", async (change, keys, message) => {
  await sql(change);
  await expect(upgrade(backfill(COUNT, keys))).rejects.toMatchObject({
    kind: "invalid_backfill",
    message: expect.stringMatching(message),
  });
  expect(await visits()).toEqual({ 0: 35 });
});

test("a mistake shows in an empty table too", async () => {
  await sql("TRUNCATE t");
  const error = await failureOf(upgrade(backfill(COUNT.replace("WHERE id", "\nWHERE di"))));
  expect(error.context).toMatchObject({ line: 2, column: 7, sqlstate: "42703" });
});

test("forced row security stops it, and the advice reaches every row", async () => {
  await sql("ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY");
  expect((await failureOf(upgrade(backfill()))).message).toContain("before the backfill");
  const files = {
    "add.sql": "ALTER TABLE t NO FORCE ROW LEVEL SECURITY;",
    "fill.sql": COUNT,
    "end.sql": "ALTER TABLE t FORCE ROW LEVEL SECURITY;",
  };
  await upgrade(buildItems(AROUND, files));
  await sql(files["add.sql"]);
  expect(await visits()).toEqual({ 1: 35 });
});
