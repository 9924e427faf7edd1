import { expect, test } from "vitest";
import { generateSchema } from "./workload.ts";

test("the workload has the size that the figures claim", () => {
  const sources = Object.values(generateSchema());
  const text = sources.join("");
  const count = (kind) => text.split(`CREATE ${kind} `).length - 1;
  expect([sources.length, ...["TABLE", "VIEW", "FUNCTION"].map(count)]).toEqual([400, 35, 35, 150]);
  expect(Math.round(text.length / 50_000) * 50).toBe(900);
});
