import { setMaxListeners } from "node:events";
import { GeneralError, type MsdbError } from "@msdb/errors";
import { DatastoreError } from "./errors.ts";
import type { CallOptions, Patience } from "./options.ts";
import type { ProgressEvent } from "./results.ts";

/** One call's options with their defaults filled in, and the name that its events carry. */
export type Call = CallOptions & Required<Patience> & { name: string };

type Unnamed<Event> = Event extends unknown ? Omit<Event, "name"> : never;

const PATIENCE: Required<Patience> = {
  connectTimeoutMs: 10_000,
  runnerTimeoutMs: 600_000,
  lockTimeoutMs: 1_000,
  lockBudgetMs: 60_000,
  indexTimeoutMs: 600_000,
  retries: 8,
};

/** The limit of both PostgreSQL's timeouts and Node's timers. */
const LARGEST = 2 ** 31 - 1;

export function resolveCall(options: CallOptions & { name?: string } = {}, name?: string): Call {
  const { signal, onProgress } = options;
  // One signal serves many connections at once, which Node would report as a leak.
  if (signal) setMaxListeners(0, signal);
  const call = { ...PATIENCE, signal, onProgress, name: name ?? options.name ?? "" };
  for (const key of Object.keys(PATIENCE) as Array<keyof Patience>) {
    const value = options[key] ?? PATIENCE[key];
    // PostgreSQL and the driver read a timeout of 0 as "for ever".
    const least = ["retries", "lockBudgetMs", "runnerTimeoutMs"].includes(key) ? 0 : 1;
    if (!Number.isInteger(value) || value < least || value > LARGEST) {
      const message = `${key} must be a whole number from ${least} to ${LARGEST}, not ${value}.`;
      throw new DatastoreError("invalid_options", message, { path: [key] });
    }
    call[key] = value;
  }
  return call;
}

export function report(
  call: Pick<Call, "name" | "onProgress">,
  event: Unnamed<ProgressEvent>,
): void {
  try {
    call.onProgress?.({ name: call.name, ...event });
  } catch {
    // A faulty listener must not turn a committed migration into a reported failure.
  }
}

export function interruption(cause?: unknown): MsdbError {
  return GeneralError.is(cause, "aborted")
    ? cause
    : new GeneralError("aborted", undefined, { cause });
}

export function stopIfAborted({ signal }: Call): void {
  if (signal?.aborted) throw interruption();
}
