import {
  attemptUpgrade,
  type CallOptions,
  type HistoryEntry,
  type ProgressEvent,
  UnreachableServers,
  type UpgradeResult,
} from "@msdb/datastore";
import { GeneralError, toError } from "@msdb/errors";
import { type FleetCallOptions, type FleetEvent, notify } from "../events.ts";
import { applyAccess } from "../lifecycle/access.ts";
import { setUpDatastore } from "../provisioning/set-up.ts";
import type { Runtime } from "../runtime.ts";
import { type InstanceRow, readCachedHistory } from "../store/instance-rows.ts";
import { HoldWatch } from "./hold-watch.ts";
import { Recorder } from "./recorder.ts";
import { type Goal, isHeld, passedOver, unvisited, verdictOn } from "./verdict.ts";

export interface RunOptions extends FleetCallOptions {
  dryRun?: boolean;
  rehearse?: boolean;
  /** The application started the run by itself. */
  automatic?: boolean;
  /** Has another process make each visit, and record what it finds. It must not throw. */
  delegate?: (row: InstanceRow, goal: Goal) => Promise<UpgradeResult>;
}

type Attempt = { result: UpgradeResult; history: readonly HistoryEntry[] | undefined };

/** Shorter migrations are not worth two writes to the registry. */
const SHOW_AS_MIGRATING_MS = 1_000;

/** Runs `work`, then waits until the registry knows what it found. */
export async function withRun<Result>(
  runtime: Runtime,
  options: RunOptions,
  work: (run: Run) => Promise<Result>,
): Promise<Result> {
  const run = new Run(runtime, options);
  try {
    return await work(run);
  } finally {
    await run.flush();
  }
}

/** One pass over any number of databases. */
export class Run {
  readonly signal: AbortSignal;
  readonly #runtime: Runtime;
  readonly #options: RunOptions;
  readonly #call: CallOptions;
  readonly #recorder: Recorder;
  readonly #holds: HoldWatch;
  readonly #histories = new Map<string | null, HistoryEntry[]>();
  readonly #unreachable = new UnreachableServers();

  constructor(runtime: Runtime, options: RunOptions) {
    const call = runtime.call(options.signal);
    this.signal = call.signal;
    this.#runtime = runtime;
    this.#options = options;
    this.#call = { ...call, onProgress: (event) => this.#forward(event) };
    this.#recorder = new Recorder(runtime);
    this.#holds = new HoldWatch(runtime.db);
  }

  /** Brings one database to the goal: roles first, then migrations. It never throws. */
  async visit(row: InstanceRow, goal: Goal): Promise<UpgradeResult> {
    if (this.signal.aborted) return this.notStarted(row);
    this.emit({ type: "started", name: row.name });
    let attempt: Attempt | undefined;
    try {
      const server = this.#runtime.server(row.server);
      const { delegate } = this.#options;
      if (delegate)
        return this.finish(await server.budget.run(() => delegate(row, goal), this.signal));
      const guarded = (): Promise<void> =>
        this.#unreachable.guard(server.url, async () => {
          attempt = await this.#upgrade(row, goal);
          if (attempt.result.error) throw attempt.result.error;
        });
      await server.budget.run(guarded, this.signal);
    } catch (error) {
      const outcome = this.signal.aborted ? "skipped" : "failed";
      attempt ??= { result: unvisited(row, outcome, toError(error)), history: undefined };
    }
    const { result, history } = attempt as Attempt;
    if (!this.#isTrial) {
      // An interruption is no fault of the instance's, so it does not make it `failed`.
      const interrupted = this.signal.aborted && result.outcome === "failed";
      const recorded = interrupted ? { ...result, outcome: "skipped" as const } : result;
      this.#recorder.visited(row, recorded, history, this.#options.automatic ?? false);
    }
    return this.finish(result);
  }

  /** Visits a database unless the registry's cache says that there is nothing to do. */
  async visitIfDue(row: InstanceRow, goal: Goal): Promise<UpgradeResult> {
    const verdict = verdictOn(row, await this.#cachedHistory(row), goal);
    return verdict === "visit" ? this.visit(row, goal) : this.finish(passedOver(row, verdict));
  }

  notStarted(row: Pick<InstanceRow, "name" | "version">): UpgradeResult {
    return unvisited(row, "skipped", new GeneralError("aborted", "Not started: interrupted."));
  }

  /** Logs and announces a result. */
  finish(result: UpgradeResult): UpgradeResult {
    const { name: instance, outcome, from, to, error } = result;
    const { logger } = this.#runtime;
    if (outcome === "failed")
      logger.error({ instance, error: error?.toJSON() }, "migration failed");
    else logger[outcome === "migrated" ? "info" : "debug"]({ instance, from, to }, outcome);
    this.emit({ type: "finished", name: instance, result });
    return result;
  }

  emit(event: FleetEvent): void {
    notify(this.#runtime.logger, this.#options, event);
  }

  flush(): Promise<void> {
    return this.#recorder.flush();
  }

  async #cachedHistory({ historyDigest }: InstanceRow): Promise<HistoryEntry[]> {
    const history =
      this.#histories.get(historyDigest) ??
      (await readCachedHistory(this.#runtime.db, historyDigest));
    this.#histories.set(historyDigest, history);
    return history;
  }

  get #isTrial(): boolean {
    return Boolean(this.#options.dryRun || this.#options.rehearse);
  }

  /** The run announces each instance's start and end itself, once. */
  #forward(event: ProgressEvent): void {
    if (event.type !== "started" && event.type !== "finished") this.emit(event);
  }

  async #upgrade(registered: InstanceRow, goal: Goal): Promise<Attempt> {
    const { application, migrations, to, outOfOrder } = goal;
    const { dryRun, rehearse } = this.#options;
    let row = registered;
    let cloned = false;
    if (!this.#isTrial && row.heldBy === null) {
      // A rollout may have opened since the run read this row, and must not be overtaken.
      const held = { ...row, heldBy: await this.#holds.holderOf(row) };
      if (isHeld(held, goal)) return { result: passedOver(held, "skipped"), history: undefined };
    }
    if (!dryRun && row.contextsDigest !== application.contextsDigest) {
      ({ row, cloned } = await setUpDatastore(this.#runtime, row, goal, this.#call));
    }
    if (!this.#isTrial && row.accessPending) {
      row = await applyAccess(this.#runtime, row.id, application, this.#call);
    }

    let timer: NodeJS.Timeout | undefined;
    const onProgress = (event: ProgressEvent): void => {
      if (event.type === "applying" && !this.#isTrial) {
        const show = (): void => this.#recorder.migrating(row, event.version);
        timer ??= setTimeout(show, SHOW_AS_MIGRATING_MS);
      }
      this.#forward(event);
    };
    const upgrade = { ...this.#call, migrations, to, outOfOrder, dryRun, rehearse, onProgress };
    const attempt = await attemptUpgrade(this.#runtime.datastore(row, application), upgrade);
    clearTimeout(timer);
    return cloned ? countingClone(attempt) : attempt;
  }
}

/** What came with the template is reported as applied, as it would be after a replay. */
function countingClone({ result, history }: Attempt): Attempt {
  const copied = (history ?? [])
    .map(({ version }) => version)
    .filter((version) => !result.applied.includes(version));
  const steps = copied.map((version) => ({ version, status: "applied" as const, durationMs: 0 }));
  return {
    history,
    result: {
      ...result,
      from: null,
      outcome: result.error ? result.outcome : "migrated",
      applied: [...copied, ...result.applied],
      steps: [...steps, ...result.steps],
    },
  };
}
