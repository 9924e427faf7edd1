import { GeneralError, type MsdbError, toError } from "@msdb/errors";
import { UnreachableServers } from "@msdb/postgres";
import type { InstanceRow } from "@msdb/registry";
import pLimit, { type LimitFunction } from "p-limit";
import pg from "pg";
import { FleetError } from "../errors.ts";
import type { BatchOptions } from "./events.ts";
import type { Runtime } from "./runtime.ts";

/** A `skipped` instance was left alone, and its error says why. */
export type InstanceOutcome<Value> = { name: string } & (
  | { outcome: "done"; value: Value; error: null }
  | { outcome: "failed" | "skipped"; value: null; error: MsdbError }
);

/** One call's work on many instances: so many at a time, and each within its server's budget. */
export class Batch {
  /** The configured timeouts, and a signal that closing the fleet aborts too. */
  readonly call: ReturnType<Runtime["call"]>;
  readonly concurrency: number;
  /** A server that does not answer costs the batch one timeout, not one for each tenant. */
  readonly unreachable = new UnreachableServers();
  /** Runs work once fewer than `concurrency` other pieces of work run. */
  readonly inTurn: LimitFunction;
  readonly #runtime: Runtime;

  constructor(
    runtime: Runtime,
    {
      concurrency = runtime.config.concurrency,
      signal,
    }: Pick<BatchOptions, "concurrency" | "signal">,
  ) {
    assertConcurrency(concurrency);
    this.call = runtime.call(signal);
    this.concurrency = concurrency;
    this.inTurn = pLimit(concurrency);
    this.#runtime = runtime;
  }

  /**
   * Gives the results in the order of `instances`, which may be a stream of any length. After a
   * throw it starts no further work, and waits for the work that has started.
   */
  async forEachInstance<Instance, Result>(
    instances: Iterable<Instance> | AsyncIterable<Instance>,
    work: (instance: Instance) => Promise<Result>,
  ): Promise<Result[]> {
    const results: Result[] = [];
    const errors: unknown[] = [];
    const running = new Set<Promise<unknown>>();
    const start = (instance: Instance, index: number, onStart: () => void): void => {
      const task = this.inTurn(async () => {
        onStart();
        try {
          if (errors.length === 0) results[index] = await work(instance);
        } catch (error) {
          errors.push(error);
        }
      }).then((): boolean => running.delete(task));
      running.add(task);
    };
    try {
      let index = 0;
      for await (const instance of instances) {
        await new Promise<void>((onStart) => start(instance, index++, onStart));
        if (errors.length > 0) break;
      }
    } finally {
      await Promise.all(running);
    }
    if (errors.length > 0) throw errors[0];
    return results;
  }

  /** Runs `work` on one instance with a place in its server's budget. It never throws. */
  async visit<Value>(
    { name, server }: Pick<InstanceRow, "name" | "server">,
    work: () => Promise<Value>,
  ): Promise<InstanceOutcome<Value>> {
    const { signal } = this.call;
    let started = false;
    try {
      const { url, budget } = this.#runtime.server(server);
      const value = await budget.run(() => {
        started = true;
        return this.unreachable.guard(url, work);
      }, signal);
      return { name, outcome: "done", value, error: null };
    } catch (thrown) {
      return started || !signal.aborted
        ? { name, outcome: "failed", value: null, error: explained(thrown) }
        : { name, outcome: "skipped", value: null, error: notStarted() };
    }
  }
}

export function assertConcurrency(concurrency: number): void {
  if (Number.isInteger(concurrency) && concurrency >= 1) return;
  const message = `The concurrency must be a whole number from 1 up, not ${concurrency}.`;
  throw new FleetError("invalid_argument", message);
}

/** The error of an instance that an interrupted call has not reached. */
export function notStarted(): MsdbError {
  return new GeneralError("aborted", "Not started: interrupted.");
}

/** The statement may be the user's own, so the server's detail and hint are worth keeping. */
function explained(cause: unknown): MsdbError {
  const error = toError(cause);
  if (!(cause instanceof pg.DatabaseError)) return error;
  const context = { ...error.context, detail: cause.detail, hint: cause.hint };
  return new GeneralError("postgres", error.message, { class: error.class, context, cause });
}
