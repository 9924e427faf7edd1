import { leavesOf, toError } from "@msdb/errors";
import { resolveCall } from "@msdb/postgres";
import { expect, test } from "vitest";
import { contextConfig, resolveDatastore, secretFingerprint } from "./index.ts";

const options = {
  adminUrl: "postgres://admin@db.invalid/postgres",
  secret: "a fixed secret",
  type: "shop",
  name: "acme",
};

test("defaults are filled in, and the result resolves to itself", () => {
  const datastore = resolveDatastore({
    ...options,
    bindings: { region: "eu", ms_owner: "postgres" },
  });
  expect(datastore.bindings).toEqual({
    region: "eu",
    ms_instance: "acme",
    ms_database: "shop_acme",
    ms_owner: "shop_acme_owner",
    ms_migrator: "shop_acme_migrator",
    ms_appusr: "shop_acme_appusr",
    ms_apiusr: "shop_acme_apiusr",
  });
  expect(resolveDatastore(datastore)).toEqual(datastore);
});

test("all mistakes are reported together", () => {
  const faulty = {
    database: "d".repeat(64),
    contexts: { "Read Only": {} },
    keptContexts: ["migrator"],
  };
  const paths = () => {
    try {
      resolveDatastore({ ...options, ...faulty });
    } catch (error) {
      return leavesOf(toError(error)).map((leaf) => leaf.path.join("."));
    }
  };
  expect(paths()).toEqual(["database", "contexts.Read Only", "keptContexts"]);
  expect(() => resolveDatastore({ ...options, secret: "" })).toThrow(/secret must be/);
  expect(() => resolveDatastore({ ...options, roles: { appusr: "shop_acme_owner" } })).toThrow(
    /of its own/,
  );
  expect(() => resolveCall({ lockTimeoutMs: 0 })).toThrow(/lockTimeoutMs/);
  expect(() => contextConfig(options, "owner")).toThrow(/no login context "owner"/);
});

test("passwords and fingerprints never change, because servers and registries hold them", () => {
  expect([
    contextConfig(options, "appusr").password,
    contextConfig(options, "migrator").password,
    contextConfig({ ...options, code: "c0de" }, "appusr").password,
    secretFingerprint(options.secret),
  ]).toMatchInlineSnapshot(`
    [
      "ir_WOXBgVuVMg9EmTLwUUBw-MuLJOsQP9K5R1pwSbI0",
      "a7y4u9aTFJGYm8rfF02Fjn5mqY-nS3y-FWuduywYABg",
      "X1pT-RAlVGwaWQeD9kpkHJ6RuVap65euUhm8HHZ1G70",
      "1:0642c2218f18949b",
    ]
  `);
});
