import pg from "pg";
import { afterAll, afterEach, beforeEach, describe, expect, test } from "vitest";
import { componentDatabase } from "../../../test/support/components.ts";

const ident = pg.escapeIdentifier;

const db = await componentDatabase(["crud"], "CREATE EXTENSION citext");
afterAll(() => db.drop());
beforeEach(() =>
  db.owner.query(
    `CREATE SCHEMA app;
     GRANT USAGE ON SCHEMA app TO ${db.roles.appusr};
     SET search_path = app, public`,
  ),
);
afterEach(() => db.owner.query("DROP SCHEMA app CASCADE"));

/** Calls a generator as the owner, and lets the application role call what it made. */
async function generate(verb, ...args) {
  const named = Object.entries(args.at(-1)?.constructor === Object ? args.pop() : {});
  const list = [
    ...args.map((_, i) => `$${i + 1}`),
    ...named.map(([name], i) => `${name} => $${args.length + i + 1}`),
  ];
  const { rows } = await db.owner.query(`SELECT ms_syst.norm_${verb}(${list}) AS done`, [
    ...args,
    ...named.map(([, value]) => value),
  ]);
  expect(rows).toEqual([{ done: true }]);
  await db.owner.query(`GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA app TO ${db.roles.appusr}`);
}

async function call(name, ...values) {
  const text = `SELECT * FROM app.${ident(name)}(${values.map((_, i) => `$${i + 1}`)}) ORDER BY 1`;
  return (await db.appusr.query({ text, values, rowMode: "array" })).rows;
}

const select = async (text, values = []) =>
  (await db.owner.query({ text, values, rowMode: "array" })).rows;

async function signature(name) {
  const [[text]] = await select(
    "SELECT format('(%s) %s', pg_get_function_arguments($1), pg_get_function_result($1))",
    (await select("SELECT $1::regproc::oid", [`app.${ident(name)}`]))[0],
  );
  return text;
}

describe("one table", () => {
  beforeEach(() =>
    db.owner.query(
      `CREATE DOMAIN stars AS integer NOT NULL DEFAULT 3;
       CREATE TABLE games (
         id integer GENERATED ALWAYS AS IDENTITY, name varchar(20) NOT NULL, rating stars,
         maker citext, notes json, size integer GENERATED ALWAYS AS (length(name)) STORED);
       INSERT INTO games (name, maker) VALUES ('go', 'Acme'), ('chess', NULL)`,
    ),
  );
  const games = () => select("SELECT name, rating FROM games ORDER BY id");

  test("insert takes the columns in order and leaves the rest to their defaults", async () => {
    await generate("insert", "games", ["notes", "name"]);
    expect(await signature("insert_games")).toBe(
      "(p_notes json, p_name character varying) boolean",
    );
    expect(await call("insert_games", "{}", "it's")).toEqual([[true]]);
    expect((await games())[2]).toEqual(["it's", 3]);
  });

  test("update sets what is not NULL, and says whether a row matched", async () => {
    await generate("update", "app.games", ["name", "rating"], ["id"]);
    expect(await call("update_games", 1, "baduk", null)).toEqual([[true]]);
    expect(await call("update_games", 2, null, 5)).toEqual([[true]]);
    expect(await call("update_games", 9, "none", 1)).toEqual([[false]]);
    expect(await games()).toEqual([
      ["baduk", 3],
      ["chess", 5],
    ]);
  });

  test("update can set a column by which it filters", async () => {
    await generate("update", "games", ["rating"], ["rating", "id"], "rerate");
    expect(await signature("rerate")).toBe(
      "(p_rating integer, p_id integer, p_new_rating integer) boolean",
    );
    await call("rerate", 3, 2, 4);
    expect((await games()).flat()).toEqual(["go", 3, "chess", 4]);
  });

  test("delete needs every filter to match, and NULL matches nothing", async () => {
    await generate("delete", "games", ["id", "name"]);
    expect(await call("delete_games", 1, "chess")).toEqual([[false]]);
    expect(await call("delete_games", null, null)).toEqual([[false]]);
    expect(await call("delete_games", 1, "go")).toEqual([[true]]);
    expect(await games()).toEqual([["chess", 3]]);
  });

  test("get without filters returns every row", async () => {
    await generate("get", ["games"], ["name", "rating"]);
    expect(await signature("get_games")).toBe("() TABLE(name character varying, rating stars)");
    expect((await call("get_games")).flat()).toEqual(["chess", 3, "go", 3]);
  });

  test("an optional filter may be NULL or left out", async () => {
    await generate("get", ["games"], ["id"], ["rating"], { p_optional_filters: ["name"] });
    expect(await call("get_games", 3)).toEqual([[1], [2]]);
    expect(await call("get_games", 3, null)).toEqual([[1], [2]]);
    expect(await call("get_games", 3, "go")).toEqual([[1]]);
    expect(await call("get_games", null, "go")).toEqual([]);
  });

  test("a filter uses the equality of an extension's type", async () => {
    await generate("get", ["games"], ["name"], ["maker"]);
    expect(await call("get_games", "ACME")).toEqual([["go"]]);
  });

  test("a generated function is pinned, documented and closed until granted", async () => {
    await db.owner.query("SELECT ms_syst.norm_delete('games', '{id}')");
    await expect(call("delete_games", 1)).rejects.toMatchObject({ code: "42501" });
    expect(
      await select(
        `SELECT prosecdef, proconfig, obj_description(oid, 'pg_proc')
         FROM pg_proc WHERE oid = 'delete_games'::regproc`,
      ),
    ).toEqual([
      [true, ["search_path=pg_catalog, pg_temp"], expect.stringMatching(/app\.games.*p_id/s)],
    ]);
  });

  test("generating again keeps the grants; an overload keeps its own comment", async () => {
    await generate("delete", "games", ["id"]);
    await db.owner.query("SELECT ms_syst.norm_delete('games', '{id}')");
    expect(await call("delete_games", 1)).toEqual([[true]]);
    await generate("delete", "games", ["maker"]);
    const comments = await select(
      "SELECT obj_description(oid, 'pg_proc') FROM pg_proc WHERE proname = 'delete_games' ORDER BY oid",
    );
    expect(comments.flat().map((text) => text.match(/p_\w+/g))).toEqual([["p_id"], ["p_maker"]]);
  });

  test("a different function is never replaced", async () => {
    await db.owner.query("CREATE FUNCTION mine(p_id integer) RETURNS boolean RETURN false");
    await expect(generate("delete", "games", ["id"], "mine")).rejects.toMatchObject({
      code: "42723",
    });
    await generate("delete", "games", ["id"]);
    await expect(generate("delete", "games", ["size"])).rejects.toMatchObject({ code: "42723" });
    expect(await call("mine", 1)).toEqual([[false]]);
  });

  test("insert leaves the diagnostic columns to their trigger", async () => {
    await db.owner.query(
      `ALTER TABLE games
         ADD diag_timestamp_created timestamptz, ADD diag_role_created text NOT NULL DEFAULT '',
         ADD diag_timestamp_modified timestamptz, ADD diag_wallclock_modified timestamptz,
         ADD diag_role_modified text, ADD diag_row_version bigint, ADD diag_update_count bigint;
       ALTER TABLE games ALTER diag_role_created DROP DEFAULT;
       CREATE TRIGGER z99 BEFORE INSERT OR UPDATE ON games
         FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns()`,
    );
    await generate("insert", "games", ["name"]);
    await call("insert_games", "shogi");
    expect(await select("SELECT diag_role_created FROM games WHERE id = 3")).toEqual([
      [db.roles.appusr],
    ]);
  });

  test("bad input names its cause, and creates nothing", async () => {
    for (const [code, cause, ...args] of [
      ["N0000", "table", "insert", null, ["name"]],
      ["N0000", "table", "get", [], ["name"]],
      ["N0000", "column", "insert", "games", []],
      ["N0000", "column", "get", ["games"], ["name", null]],
      ["N0000", "column", "delete", "games", null],
      ["N0001", "'gams'", "get", ["games", "gams"], ["name"]],
      ["N0001", "'nowhere.games'", "delete", "nowhere.games", ["id"]],
      ["N0001", "games_id_seq", "delete", "games_id_seq", ["id"]],
      ["N0001", "a.b.c.d", "delete", "a.b.c.d", ["id"]],
      ["N0001", "''", "delete", "", ["id"]],
      ["N0002", "'nam', 'ctid'", "insert", "games", ["nam", "name", "ctid"]],
      ["N0002", "'users.id'", "update", "games", ["name"], ["users.id"]],
      ["N0003", "Add name to", "insert", "games", ["rating"]],
      ["N0004", "filter", "update", "games", ["name"], null],
      ["N0004", "filter", "update", "games", ["name"], []],
      ["42602", "''", "delete", "games", ["id"], ""],
      ["42602", "63 bytes", "delete", "games", ["id"], "f".repeat(64)],
      ["42701", "games.name", "insert", "games", ["name", "games.name"]],
      ["42712", "games", "get", ["games", "app.games"], ["name"]],
      ["42883", "notes", "delete", "games", ["notes"]],
      ["428C9", "id", "insert", "games", ["id", "name"]],
      ["428C9", "size", "update", "games", ["size"], ["id"]],
    ]) {
      const error = await generate(...args).catch((e) => e);
      expect(error, `${args}`).toMatchObject({ code, message: expect.stringContaining(cause) });
      expect(JSON.parse(error.detail)).toMatchObject({ sqlstate: code });
    }
    expect(await select("SELECT FROM pg_proc WHERE pronamespace = 'app'::regnamespace")).toEqual(
      [],
    );
  });
});

describe("joins", () => {
  beforeEach(() =>
    db.owner.query(
      `CREATE TABLE users (user_id integer PRIMARY KEY, name text, boss integer REFERENCES users);
       CREATE TABLE banks (land text, code integer, name text, PRIMARY KEY (land, code));
       CREATE TABLE deposits (
         amount integer, user_id integer REFERENCES users, bank_land text, bank_code integer,
         FOREIGN KEY (bank_land, bank_code) REFERENCES banks, FOREIGN KEY (user_id) REFERENCES users);
       CREATE TABLE gifts (
         amount integer,
         giver integer CONSTRAINT given_by REFERENCES users,
         taker integer CONSTRAINT taken_by REFERENCES users);
       INSERT INTO users VALUES (1, 'ann'), (2, 'bob');
       INSERT INTO banks VALUES ('de', 1, 'Spar'), ('fr', 1, 'Caisse');
       INSERT INTO deposits VALUES (10, 1, 'fr', 1);
       INSERT INTO gifts VALUES (5, 1, 2)`,
    ),
  );

  test("two tables join along their foreign key, even when it is declared twice", async () => {
    await generate("get", ["users", "deposits"], ["amount", "name", "user_id"], ["name"]);
    expect(await call("get_users_deposits", "ann")).toEqual([[10, "ann", 1]]);
    expect(await call("get_users_deposits", "bob")).toEqual([]);
  });

  test("several foreign keys, one of them composite, join in any order", async () => {
    await generate(
      "get",
      ["users", "banks", "deposits"],
      ["users.name", "app.banks.name"],
      null,
      "f",
    );
    expect(await signature("f")).toBe("() TABLE(users_name text, banks_name text)");
    expect(await call("f")).toEqual([["ann", "Caisse"]]);
  });

  test("a left join keeps unmatched rows, also past the tables behind it", async () => {
    await generate("get", ["users", "deposits", "banks"], ["user_id", "banks.name"], null, "f", {
      p_left_joins: ["deposits"],
    });
    expect((await call("f")).flat()).toEqual([1, "Caisse", 2, null]);
  });

  test.each([
    ["given_by", "ann"],
    ["taken_by", "bob"],
  ])("p_foreign_keys settles an ambiguous join with %s", async (key, name) => {
    await generate("get", ["gifts", "users"], ["name"], { p_foreign_keys: [key] });
    expect(await call("get_gifts_users")).toEqual([[name]]);
  });

  test.each([
    ["N0005", "given_by, taken_by", ["gifts", "users"], {}],
    [
      "N0005",
      "given_by, taken_by",
      ["gifts", "users"],
      { p_foreign_keys: ["given_by", "taken_by"] },
    ],
    ["N0006", "users, banks", ["users", "banks"], {}],
    ["42702", "'name'", ["users", "deposits", "banks"], {}],
    ["22023", "given_by", ["users", "deposits"], { p_foreign_keys: ["given_by"] }],
    ["22023", "p_left_joins", ["users", "deposits"], { p_left_joins: ["users"] }],
    ["22023", "p_left_joins", ["users"], { p_left_joins: ["banks"] }],
  ])("%s names %s for %j with %j", async (code, cause, tables, options) => {
    await expect(generate("get", tables, ["name"], options)).rejects.toMatchObject({
      code,
      message: expect.stringContaining(cause),
    });
  });
});

describe("names", () => {
  const long = "ü".repeat(30);
  const columns = [
    "Mixed",
    "mixed",
    "select",
    "loop",
    "found",
    "query",
    "t1",
    "$1",
    "p_mixed",
    "a.b",
    "名前",
    `"); DROP TABLE x; --`,
    "$$ $function$",
    "%s %1$I",
    "back\\slash'",
    "new\nline */",
    `${long}_a`,
    `${long}_b`,
  ];

  test.each([`o'; DROP TABLE x; --`, `Or"der $$ %s`, "a.b\n\\"])(
    "%j stays a name",
    async (table) => {
      await db.owner.query(
        `CREATE TABLE ${ident(table)} (${columns.map((column) => `${ident(column)} text`)})`,
      );
      await generate("insert", table, columns);
      await generate("update", `app.${ident(table)}`, columns.map(ident), columns);
      await generate("get", [ident(table)], columns, columns);
      await generate("delete", table, columns);
      const changed = columns.map((column) => `${column}!`);
      expect(await call(`insert_${table}`, ...columns)).toEqual([[true]]);
      expect(await call(`update_${table}`, ...columns, ...changed)).toEqual([[true]]);
      expect(await call(`get_${table}`, ...changed)).toEqual([changed]);
      expect(await call(`delete_${table}`, ...changed)).toEqual([[true]]);
      expect(await call(`get_${table}`, ...changed)).toEqual([]);
    },
  );

  test("namesakes in two schemas join, into a function with a quoted name", async () => {
    await db.owner.query(
      `CREATE SCHEMA "Odd.One";
       CREATE TABLE "Odd.One".t ("K'ey" citext PRIMARY KEY);
       CREATE TABLE t ("R%ef" citext REFERENCES "Odd.One".t);
       INSERT INTO "Odd.One".t VALUES ('a'); INSERT INTO t VALUES ('A')`,
    );
    await generate(
      "get",
      ['"Odd.One".t', "T"],
      [`"Odd.One".t."K'ey"`, "R%ef"],
      null,
      'app."G; et"',
    );
    expect(await call("G; et")).toEqual([["a", "A"]]);
  });
});
