import fc from "fast-check";
import { loadModule, parseSync, type ScanToken, scanSync } from "libpg-query";
import { beforeAll, expect, test } from "vitest";
import { piecesOf } from "./pieces.ts";
import { tokensOf } from "./tokens.ts";

beforeAll(() => loadModule());

const gap = fc.constantFrom("", " ", "\n", "/* ; /* ' */ $$ */", "-- ; ' \" /*\n");
const join = (parts) =>
  fc
    .array(fc.tuple(parts, gap), { minLength: 1, maxLength: 10 })
    .map((list) => list.flat().join(""));

test("tokens are those of PostgreSQL's scanner", () => {
  const fragments = fc.constantFrom(
    ...["a", "é1", "a$b", "e", "1", "1.5", "2e+3", ".5", "1_000", "0xF", ";", "(", ",", "::", ":="],
    ...[
      "'a;'",
      "'it''s'",
      "'c:\\'",
      "E'\\';'",
      "e'\\\\'",
      "x'1F'",
      '"a;""b"',
      "$$;'$$",
      "$a$ $$ $a$",
    ],
    ...["+", "-", "*", "<", "=", "@", "<%", "||", "=-"],
  );
  fc.assert(
    fc.property(join(fragments), (sql) => {
      // The scanner joins strings across a line break, where msdb only needs to know what is quoted.
      fc.pre(!/'\s*(--.*)?\n[\s\S]*'/.test(sql));
      let scanned: ScanToken[];
      try {
        scanned = scanSync(sql).tokens.filter(({ tokenName }) => !tokenName.endsWith("COMMENT"));
      } catch {
        return fc.pre(false);
      }
      const texts = [...tokensOf(sql)].map(({ start, end }) => sql.slice(start, end));
      expect(texts).toEqual(scanned.map(({ text }) => text));
    }),
    { numRuns: 500, seed: 1 },
  );
});

test("statements start where PostgreSQL's parser starts them", () => {
  const statements = fc.constantFrom(
    "SELECT E'a'\n'\\';', 'é;';",
    "SELECT U&'\\0061;', U&\"a;\";",
    "SELECT begin atomic FROM t;",
    "CREATE RULE r AS ON INSERT TO t DO ALSO (SELECT 1; SELECT 2);",
    "CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN a THEN atomic END; SELECT 1 end; END;",
    "CREATE OR REPLACE PROCEDURE p() BEGIN /* c */ ATOMIC END;",
    "CREATE FUNCTION f(begin atomic) RETURNS int AS $f$ BEGIN ATOMIC; $f$;",
    "(SELECT 1) UNION (SELECT 2);",
    "BEGIN;",
    "END;",
    ";",
  );
  fc.assert(
    fc.property(join(statements), (sql) => {
      const starts = [...piecesOf(sql)].map(({ start }) => Buffer.byteLength(sql.slice(0, start)));
      expect(starts).toEqual((parseSync(sql).stmts ?? []).map((each) => each.stmt_location ?? 0));
    }),
    { numRuns: 300, seed: 1 },
  );
});
