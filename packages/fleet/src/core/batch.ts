import { GeneralError, type MsdbError, toError } from "@msdb/errors";
import { UnreachableServers } from "@msdb/postgres";
import type { InstanceRow, RowFilter } from "@msdb/registry";
import pg from "pg";
import { FleetError } from "../errors.ts";
import {
  allRows,
  type Entries,
  type Entry,
  type OnServer,
  rowsByServer,
  serverOf,
  splitByServer,
} from "./by-server.ts";
import type { BatchOptions } from "./events.ts";
import type { Runtime } from "./runtime.ts";
import { type ServerName, Turns } from "./turns.ts";

/** A `skipped` instance was left alone, and its error says why. */
export type InstanceOutcome<Value> = { name: string } & (
  | { outcome: "done"; value: Value; error: null }
  | { outcome: "failed" | "skipped"; value: null; error: MsdbError }
);

/** Work on one instance. An instance that had no server calls `moveTo` once it has a server. */
type InstanceWork<Instance, Result> = (
  instance: Instance,
  moveTo: (server: string) => Promise<void>,
) => Promise<Result>;

/** One call's work on many instances: so many at a time, and each within its server's budget. */
export class Batch {
  /** The configured timeouts, and a signal that closing the fleet aborts too. */
  readonly call: ReturnType<Runtime["call"]>;
  /** A server that does not answer costs the batch one timeout, not one for each tenant. */
  readonly unreachable = new UnreachableServers();
  readonly #runtime: Runtime;
  readonly #turns: Turns;

  constructor(
    runtime: Runtime,
    {
      concurrency = runtime.config.concurrency,
      signal,
    }: Pick<BatchOptions, "concurrency" | "signal">,
  ) {
    if (concurrency !== undefined) assertConcurrency(concurrency);
    this.call = runtime.call(signal);
    this.#runtime = runtime;
    const budgets = new Map(runtime.servers.map(({ name, budget }) => [name, budget.limit]));
    this.#turns = new Turns(budgets, concurrency);
  }

  /** How many instances may be worked on at once. Unless the caller has set it, it can grow. */
  get concurrency(): number {
    return this.#turns.limit;
  }

  /** Runs `work` when it is its turn on the server. `position` is its place among the results. */
  async inTurn<Result>(
    server: ServerName,
    position: number,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const endTurn = await this.#turns.take(server, position);
    return work().finally(endTurn);
  }

  /**
   * Gives the results in the order of `instances`. After a throw it starts no further work, and
   * waits for the work that has started.
   */
  forEachInstance<Instance extends OnServer, Result>(
    instances: readonly Instance[],
    work: InstanceWork<Instance, Result>,
  ): Promise<Result[]> {
    return this.#runAll(splitByServer(instances), work);
  }

  /** `forEachInstance` for any number of the registry's rows, with the results in name order. */
  async forEachRow<Result>(
    filter: RowFilter,
    work: (row: InstanceRow) => Promise<Result>,
  ): Promise<Result[]> {
    const { db, servers } = this.#runtime;
    const streams = servers.length === 1 ? [allRows(db, filter)] : await rowsByServer(db, filter);
    return this.#runAll(streams, work);
  }

  async #runAll<Instance extends OnServer, Result>(
    streams: readonly Entries<Instance>[],
    work: InstanceWork<Instance, Result>,
  ): Promise<Result[]> {
    const results: Result[] = [];
    const errors: unknown[] = [];
    const running = new Set<Promise<unknown>>();
    const run = async ([position, instance]: Entry<Instance>, end: () => void): Promise<void> => {
      let endTurn = end;
      const moveTo = async (server: string): Promise<void> => {
        if (server === serverOf(instance)) return;
        const next = this.#turns.take(server, position);
        endTurn();
        endTurn = await next;
      };
      try {
        if (errors.length === 0) results[position] = await work(instance, moveTo);
      } catch (error) {
        errors.push(error);
      }
      endTurn();
    };
    const feed = async (entries: Entries<Instance>): Promise<void> => {
      for await (const entry of entries) {
        const endTurn = await this.#turns.take(serverOf(entry[1]), entry[0]);
        const task = run(entry, endTurn).then((): boolean => running.delete(task));
        running.add(task);
        if (errors.length > 0) break;
      }
    };
    await Promise.all(streams.map((entries) => feed(entries).catch((error) => errors.push(error))));
    await Promise.all(running);
    if (errors.length > 0) throw errors[0];
    // An instance that was purged before its turn has left a hole, which `filter` passes over.
    return results.filter(() => true);
  }

  /**
   * Runs `work` on one instance with a place in its server's budget. It never throws. Work that
   * gives its failure as a value says so with `hasFailed`, because failures must not raise the limit.
   */
  async visit<Value>(
    { name, server }: Pick<InstanceRow, "name" | "server">,
    work: () => Promise<Value>,
    hasFailed: (value: Value) => boolean = () => false,
  ): Promise<InstanceOutcome<Value>> {
    const { signal } = this.call;
    let started = false;
    try {
      const { url, budget } = this.#runtime.server(server);
      let succeeded = (): void => {};
      const value = await budget.run(() => {
        started = true;
        succeeded = this.#turns.time(server);
        return this.unreachable.guard(url, work);
      }, signal);
      if (!hasFailed(value)) succeeded();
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
