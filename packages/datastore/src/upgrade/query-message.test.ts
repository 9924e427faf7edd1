import { expect, test } from "vitest";
import { queryMessage } from "./query-message.ts";

const textOf = ({ bytes }) => bytes.toString("utf8", 5, bytes.length - 1);

test("a message counts bytes, not characters, and ends in a zero", () => {
  const { bytes } = queryMessage(["SELECT '", "é😀", "", "'"]);
  expect(bytes).toEqual(Buffer.from("Q\0\0\0\x14SELECT 'é😀'\0"));
});

test("a message keeps its bytes until it is released", () => {
  const [a, b] = ["a".repeat(100_000), "b".repeat(100_000)];
  const [first, second] = [queryMessage([a]), queryMessage([b])];
  expect([textOf(first), textOf(second)]).toEqual([a, b]);
});

test("a released buffer carries the next message, and nothing of the last", () => {
  const first = queryMessage(["a".repeat(100_000), "one tenant's secret"]);
  first.release();
  const second = queryMessage(["b".repeat(100_000)]);
  expect(second.bytes.buffer).toBe(first.bytes.buffer);
  expect(textOf(second)).toBe("b".repeat(100_000));
  expect(second.bytes.at(-1)).toBe(0);
});

test("a message that is larger than every released buffer is whole", () => {
  queryMessage(["a".repeat(100_000)]).release();
  const text = "é".repeat(1_000_000);
  expect(textOf(queryMessage([text]))).toBe(text);
});
