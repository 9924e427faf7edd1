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

/** Gives nothing when the time or the signal ends the wait. The work itself goes on. */
export async function within<Result>(
  ms: number,
  work: Promise<Result>,
  signal?: AbortSignal,
): Promise<Result | undefined> {
  const done = new AbortController();
  const timeout = sleep(ms, signal ? AbortSignal.any([signal, done.signal]) : done.signal);
  try {
    return await Promise.race([work, timeout.then(() => undefined)]);
  } finally {
    done.abort();
  }
}
