import { quoteLiteral } from "@msdb/migration";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { adminUrl, connect } from "../../../../test/support/server.ts";
import { queryText } from "./text-rows.ts";

const client = await connect(adminUrl());
afterAll(() => client.end());

test("any text comes through a COPY as it does through a SELECT", async () => {
  const unit = fc.constantFrom(..."\\\t\n\r\b\f\v\x01\u2028.Nnt1 é😀");
  const row = fc.tuple(fc.string({ unit }), fc.string({ unit }));
  await fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 1 }), async (rows) => {
      const values = `VALUES ${rows.map((each) => `(${each.map(quoteLiteral)})`)}`;
      const statements = [values, "RESET ALL", `COPY (${values}) TO STDOUT`];
      expect(await queryText(client, statements)).toEqual([rows, [], rows]);
    }),
  );
});

test("an error in the middle of a COPY is thrown, and the connection goes on", async () => {
  const failing = "COPY (SELECT 1 / (3 - n) FROM generate_series(1, 5) n) TO STDOUT";
  await expect(queryText(client, [failing])).rejects.toMatchObject({ code: "22012" });
  expect(await queryText(client, ["SELECT true"])).toEqual([[["t"]]]);
});
