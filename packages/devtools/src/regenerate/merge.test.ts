import { expect, it } from "vitest";
import { mergeEdits } from "./merge.ts";

const insert = (columns: string) =>
  `BEGIN\nINSERT INTO t (\n    ${columns})\nVALUES (\n    ${columns.replace(/\w+/g, "NEW.$&")});\nEND`;

it.each([
  ["edits of other lines", "a\nb\nc", "A\nb\nc", "a\nb\nC", "A\nb\nC"],
  ["the same edit", "a\nb", "a\nB", "a\nB", "a\nB"],
  ["statements at one place", "a;\nz;", "a;\nb;\nz;", "a;\nc;\nz;", "a;\nb;\nc;\nz;"],
  ["lines of one list", "a,\nz", "a,\nmine,\nz", "a,\nnew,\nz", "a,\nnew,\nmine,\nz"],
  [
    "items at the ends of two lists",
    insert("a"),
    insert("a, mine"),
    insert("a, new"),
    insert("a, new, mine"),
  ],
  [
    "items within two lists",
    insert("a, z"),
    insert("a, mine, z"),
    insert("a, new, z"),
    insert("a, new, mine, z"),
  ],
  [
    "an item that the new text has too",
    insert("a"),
    insert("a, b"),
    insert("a, b, c"),
    insert("a, b, c"),
  ],
  [
    "an item after an item that grows",
    "(\nk\n)",
    "(\nk,\nmine\n)",
    "(\nk DEFERRABLE\n)",
    "(\nk DEFERRABLE,\nmine\n)",
  ],
])("merges %s", (_, base, yours, wanted, text) => {
  expect(mergeEdits({ base, yours, wanted })).toEqual({ text, conflicts: [] });
});

it.each([
  ["two changes of a value", "x\nn = 1\ny", "x\nn = 2\ny", "x\nn = 3\ny"],
  ["a removed item beside a new item", insert("a, b"), insert("a"), insert("a, b, c")],
  ["two columns of one name", "a int,\nz int", "a int,\nb int,\nz int", "a int,\nb text,\nz int"],
])("refuses %s", (_, base, yours, wanted) => {
  expect(mergeEdits({ base, yours, wanted }).conflicts).not.toEqual([]);
});
