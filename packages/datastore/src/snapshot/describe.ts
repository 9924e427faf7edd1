import { createHash } from "node:crypto";
import { compareSnapshots, type Difference } from "./compare.ts";
import type { Snapshot } from "./snapshot.ts";

/** Longer values are shown around the place where they differ. */
const VALUE_WIDTH = 100;
const CONTEXT = 20;

/** How `actual` departs from `expected`, one sorted line for each difference. */
export function diffSnapshots(expected: Snapshot, actual: Snapshot): string[] {
  return describeDifferences(compareSnapshots(expected, actual));
}

export function describeDifferences(differences: readonly Difference[]): string[] {
  return differences.map(describe).map(printable).sort();
}

/** An object's or a fact's name as a person would write it. */
export function readable(text: string): string {
  return text.replaceAll('"pg_catalog".', "").replace(/"(?:[^"]|"")*"/g, (quoted) => {
    const name = quoted.slice(1, -1);
    return /^[a-z_][a-z0-9_]*$/.test(name.replace(/<\w+>/g, "x")) ? name : quoted;
  });
}

function describe(difference: Difference): string {
  const object = readable(difference.object);
  if (difference.change !== "changed") return `${object} is ${difference.change}`;
  const fact = `${object}: ${readable(difference.fact)}`;
  const { expected, actual } = difference;
  if (actual === undefined) return `${fact} is missing, expected ${shorten(tidy(expected ?? ""))}`;
  if (expected === undefined) return `${fact} is unexpected: ${shorten(tidy(actual))}`;
  const [found, wanted] =
    tidy(actual) === tidy(expected)
      ? excerpts(JSON.stringify(actual), JSON.stringify(expected))
      : excerpts(tidy(actual), tidy(expected));
  return `${fact} is ${found}, expected ${wanted}`;
}

function tidy(value: string): string {
  return readable(value).replace(/\s+/g, " ").trim() || "empty";
}

function excerpts(left: string, right: string): [string, string] {
  if (Math.max(left.length, right.length) <= VALUE_WIDTH) return [left, right];
  const shortest = Math.min(left.length, right.length);
  let start = 0;
  while (start < shortest && left[start] === right[start]) start++;
  let end = 0;
  while (end < shortest - start && left.at(-1 - end) === right.at(-1 - end)) end++;
  const excerpt = (text: string): string => {
    const from = Math.max(0, start - CONTEXT);
    const to = text.length - end + CONTEXT;
    return `${from > 0 ? "…" : ""}${shorten(text.slice(from, to))}${to < text.length ? "…" : ""}`;
  };
  return [excerpt(left), excerpt(right)];
}

/** The digest keeps two lines apart whose values differ only past the cut. */
function shorten(value: string): string {
  if (value.length <= VALUE_WIDTH) return value;
  const digest = createHash("sha256").update(value).digest("hex").slice(0, 6);
  return `${value.slice(0, VALUE_WIDTH)}…[${digest}]`;
}

/** Names and comments are users' text, which must not break a line or steer a terminal. */
function printable(line: string): string {
  return line
    .toWellFormed()
    .replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}
