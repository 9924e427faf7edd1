import { expect, test } from "vitest";
import { slugOf } from "./paths.ts";

test("a plain name is its own slug", () => {
  expect(slugOf("order_lines2")).toBe("order_lines2");
});

test("any other gets a safe slug of its own", () => {
  const names = [
    "ab",
    "Ab",
    "AB",
    "a/b",
    "a\\b",
    "a.b",
    "a b",
    "a_b",
    "..",
    ".",
    "con",
    "é",
    "e\u0301",
    "表",
    "語",
  ];
  const slugs = [...names, slugOf("Ab"), "㍿".repeat(21), "ﬃ".repeat(21)].map(slugOf);
  expect(new Set(slugs).size).toBe(slugs.length);
  for (const slug of slugs) expect(slug).toMatch(/^(?!con$)[a-z0-9_][a-z0-9_-]{0,62}$/);
});
