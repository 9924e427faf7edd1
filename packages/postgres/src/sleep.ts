import { setTimeout } from "node:timers/promises";
import { interruption, type WaitOptions } from "./call.ts";

/** Gives false when the signal cuts the sleep short. */
export function sleep(ms: number, signal?: AbortSignal): Promise<boolean> {
  return setTimeout(ms, true, { signal }).catch(() => false);
}

/** Sleeps before a call's next attempt, and throws when the call is aborted. */
export async function pause({ signal }: Pick<WaitOptions, "signal">, ms: number): Promise<void> {
  if (!(await sleep(ms, signal))) throw interruption();
}

/** Doubles with each attempt, and is jittered so that runners which failed together part ways. */
export function backoffMs(attempt: number, firstMs = 100, longestMs = 5_000): number {
  return Math.min(firstMs * 2 ** attempt, longestMs) * (0.5 + Math.random() / 2);
}
