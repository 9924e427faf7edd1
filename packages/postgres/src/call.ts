import { setMaxListeners } from "node:events";
import { GeneralError, type MsdbError } from "@msdb/errors";
import { ConnectionError } from "./connection-error.ts";

/** How long msdb waits, and how often it tries again. Times are in milliseconds. */
export interface Timeouts {
  /** For one connection attempt. Default: 10,000. */
  connectTimeoutMs?: number;
  /** For another runner to finish with the same database. Default: 600,000. */
  runnerTimeoutMs?: number;
  /** For one table lock. Readers queue behind a waiting migration this long at most. Default: 1,000. */
  lockTimeoutMs?: number;
  /** For all the lock attempts of one migration together. Default: 60,000. */
  lockBudgetMs?: number;
  /** For older transactions to end while an index is built concurrently. Default: 600,000. */
  indexTimeoutMs?: number;
  /** For a silent runner, before the server ends its session and frees its locks. Default: 20,000. */
  idleTimeoutMs?: number;
  /** Further attempts after a failure that may pass, such as a dropped connection. Default: 8. */
  retries?: number;
}

export interface WaitingEvent {
  name: string;
  type: "waiting";
  on: "runner" | "lock" | "server";
  message: string;
}

/** What ends a call's waits, and who is told about them. */
export interface WaitOptions<Event = WaitingEvent> extends Timeouts {
  signal?: AbortSignal;
  onProgress?: (event: Event) => void;
}

/** One call's options with their defaults filled in, and the name that its events carry. */
export type ResolvedCall<Event = WaitingEvent> = WaitOptions<Event> &
  Required<Timeouts> & { name: string };

type Unnamed<Event> = Event extends unknown ? Omit<Event, "name"> : never;

export const DEFAULT_TIMEOUTS: Required<Timeouts> = {
  connectTimeoutMs: 10_000,
  runnerTimeoutMs: 600_000,
  lockTimeoutMs: 1_000,
  lockBudgetMs: 60_000,
  indexTimeoutMs: 600_000,
  idleTimeoutMs: 20_000,
  retries: 8,
};

/** The limit of both PostgreSQL's timeouts and Node's timers. */
const LARGEST = 2 ** 31 - 1;

export function resolveCall<Event = unknown>(
  options: WaitOptions<Event> & { name?: string } = {},
  name?: string,
): ResolvedCall<Event> {
  const { signal, onProgress } = options;
  // One signal serves many connections at once, which Node would report as a leak.
  if (signal) setMaxListeners(0, signal);
  const call = { ...DEFAULT_TIMEOUTS, signal, onProgress, name: name ?? options.name ?? "" };
  for (const key of Object.keys(DEFAULT_TIMEOUTS) as Array<keyof Timeouts>) {
    const value = options[key] ?? DEFAULT_TIMEOUTS[key];
    // PostgreSQL and the driver read a timeout of 0 as "for ever".
    const least = ["retries", "lockBudgetMs", "runnerTimeoutMs"].includes(key) ? 0 : 1;
    if (!Number.isInteger(value) || value < least || value > LARGEST) {
      const message = `${key} must be a whole number from ${least} to ${LARGEST}, not ${value}.`;
      throw new ConnectionError("invalid_options", message, { path: [key] });
    }
    call[key] = value;
  }
  return call;
}

export function report<Event>(
  call: Pick<ResolvedCall<Event>, "name" | "onProgress">,
  event: NoInfer<Unnamed<Event>>,
): void {
  try {
    call.onProgress?.({ name: call.name, ...event } as Event);
  } catch {
    // A faulty listener must not turn a committed migration into a reported failure.
  }
}

export function interruption(cause?: unknown): MsdbError {
  return GeneralError.is(cause, "aborted")
    ? cause
    : new GeneralError("aborted", undefined, { cause });
}

export function assertNotAborted({ signal }: Pick<WaitOptions, "signal">): void {
  if (signal?.aborted) throw interruption();
}
