export type Cell = string | number;

/** The first row is the heading. The columns are padded, so that it reads well in a terminal too. */
export function markdownTable(rows: readonly (readonly Cell[])[]): string {
  const [heading = [], ...body] = rows.map((row) => row.map(String));
  const widths = heading.map((_, index) =>
    Math.max(3, ...[heading, ...body].map((row) => row[index]?.length ?? 0)),
  );
  const line = (row: string[]): string =>
    `| ${widths.map((width, index) => (row[index] ?? "").padEnd(width)).join(" | ")} |`;
  return [heading, widths.map((width) => "-".repeat(width)), ...body].map(line).join("\n");
}
