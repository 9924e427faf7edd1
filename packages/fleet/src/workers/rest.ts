import { setTimeout } from "node:timers/promises";

/** Sleeps, and gives false when the signal cuts that short. */
export function rest(ms: number, signal: AbortSignal): Promise<boolean> {
  return setTimeout(ms, true, { signal }).catch(() => false);
}
