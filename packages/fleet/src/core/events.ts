import type { ProgressEvent } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import type { Logger } from "../config/options.ts";

/** `queued` says how many more instances the call will report as `finished`. */
export type FleetEvent = ProgressEvent | { type: "queued"; count: number };

export interface FleetCallOptions {
  /** Cancels the running statements and starts nothing new. */
  signal?: AbortSignal;
  onProgress?: (event: FleetEvent) => void;
}

export interface BatchOptions extends FleetCallOptions {
  /**
   * How many databases are worked on at once, on all servers together.
   * Default: the config's, or else 4 for each server, and more while that is faster.
   */
  concurrency?: number;
}

/** A faulty listener must not fail the work that it listens to. */
export function notify(logger: Logger, { onProgress }: FleetCallOptions, event: FleetEvent): void {
  try {
    onProgress?.(event);
  } catch (error) {
    logger.warn({ error: toError(error).toJSON() }, "A progress listener threw.");
  }
}
