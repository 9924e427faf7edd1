import { describe, expect, test } from "vitest";
import { compile, mistakesOf, PLANS, plan, statementsOf } from "../../test/project.ts";

const sqlOf = async (source, more) => (await statementsOf(source, more)).map(({ sql }) => sql);
const refusalsOf = (source) => mistakesOf(statementsOf(source));

describe("statements", () => {
  test("backslashes escape a quote only in an E string", async () => {
    const table = String.raw`CREATE TABLE n (v text DEFAULT E'it\'s; ok');`;
    expect(await sqlOf(`${table} SELECT 'c:\\';`)).toEqual([table, "SELECT 'c:\\';"]);
  });

  test.each(["", "transaction = false"])("bodies and rules stay whole (%s)", async (more) => {
    const statements = [
      "CREATE FUNCTION f(a int) RETURNS int BEGIN ATOMIC SELECT CASE WHEN a > 0 THEN 1 END; SELECT 2; END;",
      "CREATE RULE r AS ON INSERT TO t DO ALSO (INSERT INTO a VALUES (1); INSERT INTO b VALUES (2));",
    ];
    expect(await sqlOf(statements.join("\n"), more)).toEqual(statements);
  });

  test.each([
    ["/* off /* why */ ; DROP TABLE kept; */", []],
    ["", []],
    ["-- only\n/* comments */ ;;", []],
    ["SELECT 1; -- text", ["SELECT 1;"]],
    ["SELECT 1 -- text", ["SELECT 1;"]],
    ["SELECT /* kept */ 1", ["SELECT /* kept */ 1;"]],
    ["SELECT '\u0001\u001b';", ["SELECT '\u0001\u001b';"]],
  ])("%j gives %j", async (source, expected) => {
    expect(await sqlOf(source)).toEqual(expected);
  });

  test("a string goes on across lines with comments", async () => {
    const sql = "SELECT E'a' -- it's 🙂\n -- two\n '\\';' -- three\n'c';";
    expect(await sqlOf(sql)).toEqual([sql]);
  });

  test("each knows its line, and its column in characters", async () => {
    const statements = await statementsOf("-- é\nSELECT '🙂é'; SELECT\n2;\n\n  SELECT 3;");
    expect(statements.map(({ line, column }) => [line, column])).toEqual([
      [2, 1],
      [2, 14],
      [5, 3],
    ]);
  });
});

describe("mistakes", () => {
  test("accents and emoji do not move the caret", async () => {
    expect(await refusalsOf("-- café 🙂\nSELECT '🙂'; SELECT 'é🙂' FORM FROM FROM;")).toMatchObject(
      [{ kind: "invalid_sql", file: "a.sql", line: 2, column: 35, caret: 34 }],
    );
  });

  test("every faulty statement is reported", async () => {
    const mistakes = await refusalsOf("CREATE TABEL a ();\nSELECT 1;\nSELECT FROM FROM;");
    expect(mistakes.map(({ message }) => message)).toEqual([
      'a.sql:1: syntax error at or near "TABEL".',
      'a.sql:3: syntax error at or near "FROM".',
    ]);
  });

  test.each(["'", '"', "$x$", "/*"])(
    "an open %s is named briefly, where it opens",
    async (opening) => {
      const [mistake] = await refusalsOf(`SELECT 1;\nSELECT ${opening} ${"and on\n".repeat(500)}`);
      expect(mistake).toMatchObject({ line: 2, column: 8 });
      expect(mistake.message).toMatch(/^a.sql:2: unterminated .{0,100}$/);
    },
  );

  test.each([
    ["DROP\u00a0TABLE t;", "U+00A0"],
    ["COMMENT ON TABLE t IS ‘a b’;", "U+2018"],
    ["SELECT 1;\n\ufeffSELECT 2;", "U+FEFF"],
  ])("the pasted character in %j is named", async (source, code) => {
    expect((await refusalsOf(source))[0].message).toContain(code);
  });

  test("Windows-1252 is refused with its line", async () => {
    const [mistake] = await refusalsOf(Buffer.from("SELECT 1;\nSELECT 'café';", "latin1"));
    expect(mistake.message).toMatch(/^a.sql:2: .*Windows-1252/);
  });

  test.each(["\\i other.sql", "\\set a 1", "\\connect other", "SELECT 1 AS a \\gset"])(
    "%s is refused by name",
    async (line) => {
      const [mistake] = await refusalsOf(`SELECT 1;\n${line}\n`);
      expect(mistake.message).toContain(`a.sql:2: ${/\\\w+/.exec(line)} is a psql command`);
    },
  );

  test.each([
    ["COPY t FROM stdin;\n1\nSELECT 1;", "never end"],
    ["COPY t FROM stdin; SELECT 1;\n1\n\\.", "next line"],
    ["COPY t FROM stdin (FORMAT binary);\n\\.", "UTF-8 text"],
    ["COPY t TO stdout;", "Nothing reads"],
    ["DISCARD ALL;", "lock"],
    ["SET standard_conforming_strings = off;", "E'…'"],
    ["DO $$ BEGIN CREATE INDEX CONCURRENTLY ON t (a); END $$;", "inside a block"],
  ])("%j cannot run in a migration", async (source, reason) => {
    expect(await refusalsOf(source)).toMatchObject([
      { kind: "unsupported_statement", message: expect.stringContaining(reason) },
    ]);
  });
});

test("COPY rows are data: no SQL, no psql commands, no placeholders", async () => {
  const data = "it's\t<%= \\N /*\n\\.x\n";
  const source = `COPY t FROM stdin; -- rows\n${data}\\.\nCOPY t FROM STDIN;\n\\.\nSELECT 1;`;
  expect(await statementsOf(source)).toMatchObject([
    { kind: "copy", sql: "COPY t FROM stdin;", data },
    { kind: "copy", data: "", line: 5 },
    { kind: "plain", line: 7 },
  ]);
});

test("timeouts that a person switches off stay switched off", async () => {
  const settings = [
    "SET statement_timeout = 0;",
    "SET lock_timeout = 0;",
    "SET transaction_timeout = 5;",
  ];
  expect(await sqlOf(settings.join("\n"))).toEqual(settings);
});

describe("placeholders", () => {
  test.each([
    "GRANT SELECT ON t_<%= region %>_x TO <%= ms_appusr %>, <%= ident(role) %>, <%=@old%>;",
    "CREATE TABLE t (v varchar(<%= n %>) DEFAULT <%= literal(v) %>, w numeric DEFAULT 0.<%= n %>);",
    "CREATE SEQUENCE s START <%= a %> INCREMENT -<%= b %> MAXVALUE 1<%= c %>;",
    "COMMENT ON TABLE t IS <%= literal(v) %>;",
    "DO $$ BEGIN /* it's */ EXECUTE $q$ SELECT <%= literal(v) %>, 'a' $q$; END $$;",
    "SELECT 'a' <% 'ab', 'Hi <%%= name %>', 'for <%= ms_instance %>';",
  ])("%s builds as it is", async (sql) => {
    expect(await sqlOf(sql)).toEqual([sql]);
  });

  test.each([
    ["SELECT 'a <%= literal(v) %>';", 11, "inside a quoted string"],
    ['SELECT "a<%= ident(v) %>";', 10, "inside a quoted name"],
    ["DO $$ BEGIN EXECUTE 'DROP ROLE <%= ident(v) %>'; END $$;", 32, "inside a quoted string"],
    ["SELECT <%= upper(v) %>;", 8, "no placeholder"],
    ["SELECT '<%= name';", 9, "no placeholder"],
    ["COMMENT ON TABLE t IS <%= v %>;", 23, "literal("],
    ["DROP TABLE a <%= ident(v) %>;", 14, "<%= v %>"],
  ])("%s is refused", async (sql, column, reason) => {
    expect(await refusalsOf(sql)).toMatchObject([
      { column, message: expect.stringContaining(reason) },
    ]);
  });
});

describe("lists of PL/pgSQL statements", () => {
  test.each([
    "PERFORM f()",
    "CREATE TABLE t (a int);\nIF true THEN RAISE NOTICE $msdb$;$msdb$; END IF;",
    "DECLARE r t%ROWTYPE; s other; BEGIN r.a := 1; s.b := <%= literal(v) %>; END;",
    "EXECUTE format('DROP TABLE %I', 'a');",
  ])("%j gets a block of its own", async (list) => {
    const [statement, ...others] = await statementsOf(`/* licence\n */\n${list} -- end`);
    expect(others).toEqual([]);
    expect(statement.line).toBe(3);
    expect(statement.sql).toMatch(/^DO (\$msdb1?\$) BEGIN .*;\nEND \1;$/s);
    expect(statement.sql).toContain(list);
  });

  test("a mistake in one is shown where it is", async () => {
    const list = "PERFORM 1;\nIF true THEN\n  PERFORM 2;\n  CREATE TABEL t ();\nEND IF;";
    expect(await refusalsOf(list)).toMatchObject([{ kind: "invalid_sql", line: 4, column: 10 }]);
  });
});

test("parse = false lets unknown syntax through, and still cuts the source", async () => {
  const [{ sections }] = await compile({
    [PLANS]: plan(
      "1.0.0",
      ['{ type = "sql", file = "a.sql", parse = false }'],
      "transaction = false",
    ),
    "a.sql": "CREATE WORMHOLE w (';');\nCREATE INDEX CONCURRENTLY ON t (a)",
  });
  expect(sections[0].statements).toMatchObject([
    { kind: "standalone", sql: "CREATE WORMHOLE w (';');" },
    { kind: "index", line: 2 },
  ]);
});
