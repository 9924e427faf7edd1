import { type Cell, markdownTable } from "../support/markdown-table.ts";
import type { Timing } from "./measure.ts";

export interface Target {
  work: string;
  target: string;
  measured: string;
  met: boolean;
}

export interface Section {
  title: string;
  /** What was measured, and what the figures include. */
  note: string;
  /** The first row is the heading. */
  table: Cell[][];
  /** A second table, which says where the time goes. */
  profile?: Cell[][];
  targets: Target[];
}

/** Three significant digits, but every digit of a large number. */
export function figure(value: number): string {
  const digits = value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en", digits);
}

export function times(ratio: number): string {
  return `${figure(ratio)}×`;
}

/** The median, and the range of the rounds. */
export function spread({ median, least, most }: Timing): string {
  return least === most ? figure(median) : `${figure(median)} (${figure(least)}–${figure(most)})`;
}

export function atMost(work: string, value: number, limit: number, unit = "×"): Target {
  const [target, measured] = [`at most ${limit}${unit}`, figure(value) + unit];
  return { work, target, measured, met: value <= limit };
}

export function atLeast(work: string, ratio: number, limit: number): Target {
  return { work, target: `at least ${limit}×`, measured: times(ratio), met: ratio >= limit };
}

/** How far a cost may rise and still count as flat, or a cost per item as linear. */
export const FLAT = 1.2;

export function formatSection({ title, note, table, profile }: Omit<Section, "targets">): string {
  const parts = [`## ${title}`, note, markdownTable(table), profile && markdownTable(profile)];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}

export function formatTargets(targets: readonly Target[]): string {
  const rows = targets.map(({ work, target, measured, met }) => [
    work,
    target,
    measured,
    met ? "met" : "**missed**",
  ]);
  const table = [["Work", "Target", "Measured", "Result"], ...rows];
  return formatSection({ title: "Targets", note: "", table });
}
