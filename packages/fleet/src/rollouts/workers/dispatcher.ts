import { randomUUID } from "node:crypto";
import type { UpgradeResult } from "@msdb/datastore";
import { type MsdbError, toError } from "@msdb/errors";
import { DEFAULT_TIMEOUTS, sleep } from "@msdb/postgres";
import {
  addAssignment,
  cancelAssignments,
  collectAssignments,
  createSweeper,
  type InstanceRow,
  isLocked,
  SWEEP_MS,
  WorkerError,
  withLockSession,
  withQueue,
} from "@msdb/registry";
import { notStarted } from "../../core/batch.ts";
import { type FleetCallOptions, notify } from "../../core/events.ts";
import type { Runtime } from "../../core/runtime.ts";
import type { MigrationTarget } from "../../core/target.ts";
import { unvisitedResult } from "../../instances/migrate/decide.ts";
import { queueNameOf, reviveResult, type StoredResult, taskOf } from "./job.ts";

const POLL_MS = 40;

interface Pending {
  row: InstanceRow;
  task: string;
  queueName: string;
  settle(result: UpgradeResult): void;
}

/** Lends `work` a dispatcher, and returns when no worker has anything in hand for it. */
export async function withDispatcher<Result>(
  runtime: Runtime,
  options: FleetCallOptions,
  work: (dispatcher: Dispatcher) => Promise<Result>,
): Promise<Result> {
  await withQueue(runtime.db, runtime.logger, async () => {});
  return withLockSession(runtime.db, async (session) => {
    const name = `dispatcher-${randomUUID()}`;
    await session.take(name);
    const dispatcher = new Dispatcher(runtime, name, options);
    const ended = new AbortController();
    const collecting = dispatcher.collectResults(ended.signal, session.lost);
    try {
      return await work(dispatcher);
    } finally {
      ended.abort();
      await collecting;
    }
  });
}

/** Hands instances to workers, and brings back their results. */
export class Dispatcher {
  readonly #runtime: Runtime;
  readonly #name: string;
  readonly #signal: AbortSignal;
  readonly #options: FleetCallOptions;
  readonly #pending = new Map<string, Pending>();
  /** By task: since when no worker has offered it. */
  readonly #unserved = new Map<string, number>();
  #withdrawn = false;
  #failure: MsdbError | undefined;

  constructor(runtime: Runtime, name: string, options: FleetCallOptions) {
    this.#runtime = runtime;
    this.#name = name;
    this.#signal = runtime.call(options.signal).signal;
    this.#options = options;
  }

  /** Why it has given up, if it has. No instance is to blame for that. */
  get failure(): MsdbError | undefined {
    return this.#failure;
  }

  /** Has a worker visit the instance. The caller holds a slot of the server's budget meanwhile. */
  readonly visit = async (row: InstanceRow, target: MigrationTarget): Promise<UpgradeResult> => {
    if (this.#isStopping) return this.#withoutResult(row);
    const key = randomUUID();
    const order = { task: taskOf(target, row.server), queueName: this.#freeQueue(row.server) };
    const result = new Promise<UpgradeResult>((settle) => {
      this.#pending.set(key, { ...order, row, settle });
    });
    const { to, outOfOrder, rollout } = target;
    const job = { instanceId: row.id, to, outOfOrder, rollout };
    await addAssignment(this.#runtime.db, { ...order, key, dispatcher: this.#name, job }).catch(
      (error) => this.#giveUp(error),
    );
    return result;
  };

  /** Takes back what no worker has begun, and hands out nothing more. */
  withdraw(): void {
    this.#withdrawn = true;
  }

  async collectResults(ended: AbortSignal, lost: AbortSignal): Promise<void> {
    const { db } = this.#runtime;
    const sweep = createSweeper(db, this.#runtime.logger);
    try {
      for (let sweptAt = performance.now(); !ended.aborted; await sleep(POLL_MS)) {
        lost.throwIfAborted();
        if (this.#pending.size === 0) continue;
        if (this.#signal.aborted) await cancelAssignments(db, this.#name);
        for (const { key, result } of await collectAssignments<StoredResult>(
          db,
          this.#name,
          this.#isStopping,
        )) {
          this.#settle(key, result && reviveResult(result));
        }
        if (performance.now() - sweptAt < SWEEP_MS) continue;
        await sweep();
        await this.#lookForWorkers();
        sweptAt = performance.now();
      }
    } catch (error) {
      this.#giveUp(error);
    }
  }

  get #isStopping(): boolean {
    return this.#withdrawn || this.#signal.aborted || this.#failure !== undefined;
  }

  #freeQueue(server: string): string {
    const taken = new Set(Array.from(this.#pending.values(), ({ queueName }) => queueName));
    let number = 0;
    while (taken.has(queueNameOf(server, number))) number++;
    return queueNameOf(server, number);
  }

  async #lookForWorkers(): Promise<void> {
    const { db, config, logger } = this.#runtime;
    const timeoutMs = config.timeouts.runnerTimeoutMs ?? DEFAULT_TIMEOUTS.runnerTimeoutMs;
    const rows = new Map(Array.from(this.#pending.values(), ({ task, row }) => [task, row]));
    for (const [task, { application, server }] of rows) {
      if (await isLocked(db, task)) {
        this.#unserved.delete(task);
        continue;
      }
      const lack =
        `No running worker has this build's migrations of "${application}" and knows the ` +
        `server "${server}". Start \`msdb worker\` with the same files and config.`;
      const since = this.#unserved.get(task);
      if (since === undefined) {
        this.#unserved.set(task, performance.now());
        const message = `${lack} Waiting for up to ${timeoutMs / 1000} s.`;
        const event = { type: "waiting", on: "runner", name: application, message } as const;
        if (this.#options.onProgress) notify(logger, this.#options, event);
        else logger.warn({ application, server }, message);
      } else if (performance.now() - since >= timeoutMs) {
        this.#failure ??= new WorkerError("no_worker", lack, { context: { application, server } });
      }
    }
  }

  #settle(key: string, result: UpgradeResult | null): void {
    const pending = this.#pending.get(key);
    if (!pending) return;
    this.#pending.delete(key);
    if (result) this.#unserved.delete(pending.task);
    pending.settle(result ?? this.#withoutResult(pending.row));
  }

  #giveUp(error: unknown): void {
    this.#failure ??= toError(error);
    for (const key of this.#pending.keys()) this.#settle(key, null);
  }

  #withoutResult(row: InstanceRow): UpgradeResult {
    if (this.#failure) return unvisitedResult(row, "failed", this.#failure);
    if (this.#isStopping) {
      return unvisitedResult(row, "skipped", notStarted());
    }
    const message = `Every worker that took "${row.name}" stopped before it was done. See their logs.`;
    const error = new WorkerError("job_lost", message, { context: { instance: row.name } });
    return unvisitedResult(row, "failed", error);
  }
}

/** With workers, the servers' budgets are the limit unless the caller sets a lower one. */
export function totalBudget({ servers }: Runtime): number {
  return servers.reduce((sum, { maxConnections }) => sum + maxConnections, 0);
}
