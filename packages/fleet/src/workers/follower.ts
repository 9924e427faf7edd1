import { randomUUID } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import type { UpgradeResult } from "@msdb/datastore";
import { GeneralError, type MsdbError, toError } from "@msdb/errors";
import { type FleetCallOptions, notify } from "../events.ts";
import { type Goal, unvisited } from "../migrating/verdict.ts";
import type { Runtime } from "../runtime.ts";
import type { InstanceRow } from "../store/instance-rows.ts";
import { assign, cancelAll, collect } from "./assignments.ts";
import { WorkerError } from "./errors.ts";
import { laneOf, reviveResult, taskOf } from "./job.ts";
import { isLocked, withLockSession } from "./lock-session.ts";
import { withQueue } from "./queue.ts";
import { SWEEP_MS, sweeper } from "./sweep.ts";

const POLL_MS = 40;
const WORKER_TIMEOUT_MS = 600_000;

interface Pending {
  row: InstanceRow;
  task: string;
  lane: string;
  settle(result: UpgradeResult): void;
}

/** Lends `work` a follower, and returns when no worker has anything in hand for it. */
export async function withFollower<Result>(
  runtime: Runtime,
  options: FleetCallOptions,
  work: (follower: Follower) => Promise<Result>,
): Promise<Result> {
  await withQueue(runtime, async () => {});
  return withLockSession(runtime.db, async (session) => {
    const name = `follower-${randomUUID()}`;
    await session.take(name);
    const follower = new Follower(runtime, name, options);
    const ended = new AbortController();
    const following = follower.follow(ended.signal, session.lost);
    try {
      return await work(follower);
    } finally {
      ended.abort();
      await following;
    }
  });
}

/** Hands instances to workers, and brings back their results. */
export class Follower {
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
  readonly visit = async (row: InstanceRow, goal: Goal): Promise<UpgradeResult> => {
    if (this.#isWindingUp) return this.#withoutResult(row);
    const key = randomUUID();
    const order = { task: taskOf(goal, row.server), lane: this.#freeLane(row.server) };
    const result = new Promise<UpgradeResult>((settle) => {
      this.#pending.set(key, { ...order, row, settle });
    });
    const { to, outOfOrder, rollout } = goal;
    const job = { instanceId: row.id, to, outOfOrder, rollout };
    await assign(this.#runtime.db, { ...order, key, follower: this.#name, job }).catch((error) =>
      this.#giveUp(error),
    );
    return result;
  };

  /** Takes back what no worker has begun, and hands out nothing more. */
  withdraw(): void {
    this.#withdrawn = true;
  }

  async follow(ended: AbortSignal, lost: AbortSignal): Promise<void> {
    const { db } = this.#runtime;
    const sweep = sweeper(this.#runtime);
    try {
      for (let sweptAt = performance.now(); !ended.aborted; await setTimeout(POLL_MS)) {
        lost.throwIfAborted();
        if (this.#pending.size === 0) continue;
        if (this.#signal.aborted) await cancelAll(db, this.#name);
        for (const { key, result } of await collect(db, this.#name, this.#isWindingUp)) {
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

  get #isWindingUp(): boolean {
    return this.#withdrawn || this.#signal.aborted || this.#failure !== undefined;
  }

  #freeLane(server: string): string {
    const taken = new Set(Array.from(this.#pending.values(), ({ lane }) => lane));
    let number = 0;
    while (taken.has(laneOf(server, number))) number++;
    return laneOf(server, number);
  }

  async #lookForWorkers(): Promise<void> {
    const { db, config, logger } = this.#runtime;
    const timeoutMs = config.patience.runnerTimeoutMs ?? WORKER_TIMEOUT_MS;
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
    if (this.#failure) return unvisited(row, "failed", this.#failure);
    if (this.#isWindingUp) {
      return unvisited(row, "skipped", new GeneralError("aborted", "Not started: interrupted."));
    }
    const message = `Every worker that took "${row.name}" stopped before it was done. See their logs.`;
    const error = new WorkerError("job_lost", message, { context: { instance: row.name } });
    return unvisited(row, "failed", error);
  }
}

/** With workers, the servers' budgets are the limit unless the caller sets a lower one. */
export function budgetOf({ servers }: Runtime): number {
  return servers.reduce((sum, { maxConnections }) => sum + maxConnections, 0);
}
