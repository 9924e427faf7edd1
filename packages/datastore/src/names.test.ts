import { isPlainIdentifier } from "@msdb/migration";
import fc from "fast-check";
import { expect, test } from "vitest";
import { deriveNames, deriveRoleName } from "./index.ts";

const databaseOf = (name: string, type = "shop", attempt = 0) =>
  deriveNames({ type, name, attempt }).database;

const anyText = fc.oneof(
  fc.string({ unit: "binary", minLength: 1, maxLength: 90 }),
  fc.stringMatching(/^[a-c_1]{1,70}$/),
  fc.constantFrom("pg", "pg_", "user", "current", "session", "9"),
);

test("a plain name stays readable", () => {
  expect(deriveNames({ type: "shop", name: "acme", contexts: { appusr: {} } })).toEqual({
    database: "shop_acme",
    roles: { owner: "shop_acme_owner", migrator: "shop_acme_migrator", appusr: "shop_acme_appusr" },
  });
});

test("derived names never change, because databases are found by them", () => {
  expect([
    ...["north-1", "North", "north_1", "user", "Café Ünï", "東京"].map((name) => databaseOf(name)),
    ...["a", "b"].map((last) => databaseOf("x".repeat(79) + last)),
    databaseOf("acme", "shop", 1),
    databaseOf("user", "current"),
    databaseOf("acme", "pg"),
    deriveRoleName("shop_acme", "c".repeat(60)),
  ]).toMatchInlineSnapshot(`
    [
      "shop_north_1__63589668",
      "shop_north__de3626dd",
      "shop_north_1",
      "shop_user",
      "shop_cafe_uni__a1e10765",
      "shop__7d5dd4e5",
      "shop_xxxxxxxxxxxxxxxxxxxxxxxxxxx__58a869f0",
      "shop_xxxxxxxxxxxxxxxxxxxxxxxxxxx__6a235ac7",
      "shop_acme__83f56801",
      "current_user__00661c2f",
      "db_pg_acme__32b94c7a",
      "shop_acme_ccccccccccccccccccccccccccccccccccccccccccc__a3bb8f18",
    ]
  `);
});

test("every name is one that PostgreSQL takes unquoted and whole", () => {
  const contexts = fc.uniqueArray(fc.stringMatching(/^x[a-z_]{0,70}$/));
  fc.assert(
    fc.property(anyText, anyText, contexts, fc.nat(3), (type, name, contexts, attempt) => {
      const { database, roles } = deriveNames({ type, name, contexts, attempt });
      const names = [database, ...Object.values(roles)];
      expect(names.filter((each) => !isPlainIdentifier(each) || each.startsWith("pg_"))).toEqual(
        [],
      );
      expect(new Set(names).size).toBe(contexts.length + 3);
      for (const context of contexts)
        expect(deriveRoleName(database, context)).toBe(roles[context]);
    }),
  );
});

test("two tenants, or two attempts, share no database and no role", () => {
  const suffix = fc.constantFrom("_owner", "_", " ", "_appusr", "-", "a");
  fc.assert(
    fc.property(anyText, suffix, (name, suffix) => {
      const hashed = databaseOf(name, "shop", 1).slice("shop_".length);
      const requests = [{ name }, { name: name + suffix }, { name, attempt: 1 }, { name: hashed }];
      const all = requests.map((request) =>
        deriveNames({ type: "shop", contexts: ["appusr"], ...request }),
      );
      expect(new Set(all.map(({ database }) => database)).size).toBe(4);
      expect(new Set(all.flatMap(({ roles }) => Object.values(roles))).size).toBe(12);
    }),
  );
});
