import stringWidth from "string-width";
import type { Colors } from "../colors.ts";
import { printable } from "./text.ts";

type Value = string | number | null | undefined;

/** A value, or a value with the colour to show it in. */
export type Cell = Value | { value: Value; paint: (text: string) => string };

/** Aligned columns with no borders, which `grep` and `cut` can still read. */
export function table(rows: ReadonlyArray<readonly Cell[]>): string {
  const cells = rows.map((row) => row.map(measure));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, { width }] of row.entries()) {
      widths[column] = Math.max(widths[column] ?? 0, width);
    }
  }
  const line = (row: ReturnType<typeof measure>[]): string =>
    row
      .map(({ text, width }, column) => text + " ".repeat((widths[column] ?? 0) - width))
      .join("  ");
  return cells.map((row) => line(row).trimEnd()).join("\n");
}

export function heading(colors: Colors, ...titles: string[]): Cell[] {
  return titles.map((title) => ({ value: title.toUpperCase(), paint: colors.dim }));
}

function measure(cell: Cell): { text: string; width: number } {
  const { value, paint } = typeof cell === "object" && cell ? cell : { value: cell, paint: String };
  const text = printable(String(value ?? "-"));
  return { text: paint(text), width: /^[ -~]*$/.test(text) ? text.length : stringWidth(text) };
}
