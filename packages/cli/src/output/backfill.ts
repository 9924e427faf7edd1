import type { FleetEvent } from "@msdb/fleet";
import { printable } from "./text.ts";

type BackfillEvent = Extract<FleetEvent, { type: "backfill" }>;

const LINE_INTERVAL_MS = 5_000;

export function describeBackfill({ file, rows, estimatedRows, done }: BackfillEvent): string {
  const count = (number: number): string => number.toLocaleString("en-US");
  const total =
    !done && estimatedRows && estimatedRows > rows ? ` of about ${count(estimatedRows)}` : "";
  return `${printable(file)}: ${count(rows)}${total} rows ${done ? "done" : "so far"}`;
}

/** Lets a backfill's first and last event through, and one every few seconds between them. */
export function backfillThrottle(): (event: BackfillEvent) => boolean {
  const shownAt = new Map<string, number>();
  return ({ name, done, rows }) => {
    if (done) return shownAt.delete(name) || rows > 0;
    const now = performance.now();
    if (now - (shownAt.get(name) ?? Number.NEGATIVE_INFINITY) < LINE_INTERVAL_MS) return false;
    shownAt.set(name, now);
    return true;
  };
}
