import { setTimeout } from "node:timers/promises";
import { sqlStateOf, toError } from "@msdb/errors";
import { type Call, interruption, report } from "./call.ts";
import { DatastoreError } from "./errors.ts";

/** Lost connections, a lost race or deadlock, a full server, and one that stops or starts. */
const TRANSIENT = new Set("08000 08003 08006 40001 40P01 53300 57P01 57P02 57P03".split(" "));

/** A closed port that was never seen open is more likely a wrong address than a restart. */
const RETRIES_OF_CLOSED_PORT = 3;

/** Doubles with each attempt, and is jittered so that runners which failed together part ways. */
export function backoffMs(attempt: number, firstMs = 100, longestMs = 5_000): number {
  return Math.min(firstMs * 2 ** attempt, longestMs) * (0.5 + Math.random() / 2);
}

export async function pause(call: Call, ms: number): Promise<void> {
  await setTimeout(ms, undefined, { signal: call.signal }).catch(() => {
    throw interruption();
  });
}

/**
 * Runs `work` again after a failure that may pass. `work` is given a call without retries, so
 * that nested attempts do not multiply.
 */
export async function retrying<T>(call: Call, work: (once: Call) => Promise<T>): Promise<T> {
  let reached = false;
  for (let attempt = 0; ; attempt++) {
    try {
      return await work({ ...call, retries: 0 });
    } catch (thrown) {
      const error = toError(thrown);
      const unreachable = DatastoreError.is(error, "unreachable");
      reached ||= !unreachable;
      const mayPass = unreachable
        ? reached || (error.context.refused === true && attempt < RETRIES_OF_CLOSED_PORT)
        : isTransient(error);
      if (!mayPass || attempt >= call.retries) throw error;
      report(call, { type: "waiting", on: "server", message: error.message });
      await pause(call, backoffMs(attempt));
    }
  }
}

function isTransient(error: unknown): boolean {
  return DatastoreError.is(error, "connection_lost") || TRANSIENT.has(sqlStateOf(error) ?? "");
}

/**
 * Asks for a lock until `tryLock` gives a result. A waiter that blocked in the server would hold a
 * snapshot, and deadlock with a concurrent index build of the lock's holder.
 */
export async function pollLock<T>(
  call: Call,
  tryLock: () => Promise<T | undefined>,
  busy = `Another runner is working on "${call.name}"`,
): Promise<T> {
  const deadline = performance.now() + call.runnerTimeoutMs;
  for (let attempt = 0; ; attempt++) {
    const result = await tryLock();
    if (result !== undefined) return result;
    if (performance.now() >= deadline) {
      throw new DatastoreError(
        "runner_timeout",
        `${busy}, and has not finished in ${call.runnerTimeoutMs} ms. Try again when it has.`,
        { context: { instance: call.name } },
      );
    }
    if (attempt === 0) report(call, { type: "waiting", on: "runner", message: `${busy}.` });
    await pause(call, backoffMs(attempt, 20, 500));
  }
}
