import { expect, test } from "vitest";
import { parseComment } from "./comment.ts";

test.for(["2*3*4 and __name__", "<b>x</b> &amp; [a](b) ![c](d)", "# a\n===", "> C:\\*", "a ** b"])(
  "%j stays as it is",
  (text) => {
    expect(parseComment(text)).toMatchObject([{ type: "paragraph", spans: [{ text }] }]);
  },
);

test("keeps nested lists and their numbers", () => {
  const item = [{ type: "paragraph" }, { type: "list", items: [[{ spans: [{ text: "b" }] }]] }];
  expect(parseComment("3. a\n   * b\n4. c\n\nd")).toMatchObject([
    { type: "list", start: 3, items: [item, [{ spans: [{ text: "c" }] }]] },
    { spans: [{ text: "d" }] },
  ]);
});

test("loses nothing of a list that is too deep to parse", () => {
  const text = `${"* ".repeat(40)}bottom`;
  expect(parseComment(text)).toEqual([{ type: "code", text }]);
});
