import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { testProject } from "../../../../test/support/project.ts";

const project = await testProject({
  "1.0.0": `
    CREATE SCHEMA shop;
    CREATE TYPE shop.state AS ENUM ('open', 'it''s paid');
    CREATE TABLE shop.orders (id bigint GENERATED ALWAYS AS IDENTITY, state shop.state NOT NULL, cost int);
    COMMENT ON TABLE shop.orders IS 'What was */ bought';
    COMMENT ON COLUMN shop.orders.state IS 'Set by <%= ms_appusr %>';
    CREATE TABLE hidden (id int);
    CREATE TABLE hits (day date) PARTITION BY RANGE (day);
    CREATE TABLE hits_rest PARTITION OF hits DEFAULT;
    GRANT USAGE ON SCHEMA shop TO <%= ms_appusr %>;
    GRANT SELECT (id, state) ON shop.orders TO <%= ms_appusr %>;
    GRANT INSERT ON hits, hits_rest TO <%= ms_appusr %>;`,
});
const read = (file) => readFileSync(join(project.folder, file), "utf8");

test("writes what the context can see, and checks it", async () => {
  expect(await project.cli("codegen --out src/db.ts --check")).toMatchObject({ code: 3 });
  const { json } = await project.cli("codegen --out src/db.ts --json");
  expect(json).toMatchObject({ out: "src/db.ts", tables: ["hits", "shop.orders"] });
  const text = read("src/db.ts");
  expect(text).toContain("/**\n * What was *\\/ bought\n */\nexport interface ShopOrders {");
  expect(text).toContain("Set by <ms_appusr>");
  expect(text).toContain(`"it's paid" | "open"`);
  expect(text).toContain("id: Generated<Int8>;");
  expect(text).not.toContain("cost");
  expect(await project.cli("codegen --out src/db.ts --check")).toMatchObject({ code: 0 });
});

test("the owner sees all but the ledger, and dev writes the same file", async () => {
  await project.build({ "1.1.0": "COMMENT ON COLUMN shop.orders.state IS NULL;" });
  const { json } = await project.cli("codegen --context owner --out all.ts --json");
  expect(json.tables).toEqual(["hidden", "hits", "shop.orders"]);
  const text = read("all.ts");
  rmSync(join(project.folder, "all.ts"));
  expect(await project.cli("dev reset --codegen all.ts --codegen-context owner")).toMatchObject({
    code: 0,
  });
  expect(read("all.ts")).toBe(text);
});

test("refuses an unknown context", async () => {
  const { code, stderr } = await project.cli("codegen --context nobody");
  expect([code, stderr]).toEqual([2, expect.stringContaining("It has: appusr, apiusr, owner")]);
});
