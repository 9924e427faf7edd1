import type { Colors } from "../colors.ts";
import { largestGroupsFirst } from "./group.ts";
import { indent, paragraphs, printable, someOf } from "./text.ts";

/** Each line once, under the instances that share it. The most widely shared come first. */
export function formatShared(
  instances: ReadonlyArray<{ name: string; lines: readonly string[] }>,
  label: string,
  colors: Colors,
): string {
  const pairs = instances.flatMap(({ name, lines }) => lines.map((line) => ({ name, line })));
  const lines = largestGroupsFirst(pairs, ({ line }) => line).map((group) => ({
    line: group[0].line,
    names: group.map(({ name }) => name),
  }));
  const groups = largestGroupsFirst(lines, ({ names }) => JSON.stringify(names));
  return paragraphs(
    ...groups
      .sort(([a], [b]) => b.names.length - a.names.length)
      .map((group) => {
        const title = colors.bold(`${label} ${someOf(group[0].names)}:`);
        return `${title}\n${indent(group.map(({ line }) => printable(line)).join("\n"))}`;
      }),
  );
}
