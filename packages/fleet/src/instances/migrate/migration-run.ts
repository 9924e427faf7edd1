import {
  attemptUpgrade,
  type CallOptions,
  type DatastoreOptions,
  type HistoryEntry,
  type ProgressEvent,
  type UpgradeAttempt,
  type UpgradeResult,
} from "@msdb/datastore";
import { IdleConnections } from "@msdb/postgres";
import { type InstanceRow, readCachedHistory } from "@msdb/registry";
import type { Application } from "../../core/applications.ts";
import { Batch, notStarted } from "../../core/batch.ts";
import { pendingContexts } from "../../core/contexts.ts";
import { DraftWarnings, draftRefusal } from "../../core/drafts.ts";
import { type BatchOptions, type FleetEvent, notify } from "../../core/events.ts";
import type { Runtime } from "../../core/runtime.ts";
import type { MigrationTarget } from "../../core/target.ts";
import { subjectOf } from "../../core/telemetry/telemetry.ts";
import type { PreparedDatabase } from "../create-database.ts";
import type { Claim } from "../spares/claim.ts";
import { decide, isHeld, resultOfDecision, unvisitedResult } from "./decide.ts";
import { HoldWatch } from "./hold-watch.ts";
import { prepareDatabase } from "./prepare-database.ts";
import { Recorder } from "./recorder.ts";
import { withRecoveryAdvice } from "./recovery-advice.ts";

export interface RunOptions extends BatchOptions {
  dryRun?: boolean;
  rehearse?: boolean;
  /** The application started the run by itself. */
  automatic?: boolean;
  /** Has another process make each visit, and record what it finds. It must not throw. */
  delegate?: (row: InstanceRow, target: MigrationTarget) => Promise<UpgradeResult>;
}

/** Shorter migrations are not worth two writes to the registry. */
const SHOW_AS_MIGRATING_MS = 1_000;

/** Runs `work`, then waits until the registry knows what it found. */
export async function withMigrationRun<Result>(
  runtime: Runtime,
  options: RunOptions,
  work: (run: MigrationRun) => Promise<Result>,
): Promise<Result> {
  const run = new MigrationRun(runtime, options);
  try {
    return await work(run);
  } finally {
    await run.flush();
  }
}

/** Brings any number of databases to their targets, and records what it finds in the registry. */
export class MigrationRun {
  readonly batch: Batch;
  readonly signal: AbortSignal;
  readonly draftWarnings: DraftWarnings;
  readonly #runtime: Runtime;
  readonly #options: RunOptions;
  readonly #call: CallOptions;
  readonly #recorder: Recorder;
  readonly #holds: HoldWatch;
  readonly #histories = new Map<string | null, HistoryEntry[]>();

  constructor(runtime: Runtime, options: RunOptions) {
    this.batch = new Batch(runtime, options);
    const { call } = this.batch;
    this.signal = call.signal;
    this.draftWarnings = new DraftWarnings(runtime);
    this.#runtime = runtime;
    this.#options = options;
    this.#call = { ...call, onProgress: (event) => this.#forward(event) };
    this.#recorder = new Recorder(runtime);
    this.#holds = new HoldWatch(runtime.db);
  }

  /** Creates the database or its missing roles, then applies its migrations. It never throws. */
  async visit(row: InstanceRow, target: MigrationTarget, claim?: Claim): Promise<UpgradeResult> {
    if (this.signal.aborted) return this.notStarted(row);
    const visit = (): Promise<UpgradeResult> => this.#visit(row, target, claim);
    // A worker reports the visits that it makes.
    if (this.#isTrial || this.#options.delegate) return visit();
    return this.#runtime.telemetry.trace("migrate", subjectOf(row), visit);
  }

  async #visit(row: InstanceRow, target: MigrationTarget, claim?: Claim): Promise<UpgradeResult> {
    this.emit({ type: "started", name: row.name });
    const refusal = !this.#isTrial && draftRefusal(this.#runtime, target);
    if (refusal) return this.finish(unvisitedResult(row, "failed", refusal));
    const { delegate } = this.#options;
    const { value, error } = await this.batch.visit(
      row,
      async (): Promise<UpgradeAttempt> =>
        delegate
          ? { result: await delegate(row, target), history: undefined }
          : this.#upgradeWithOneLogin(row, target, claim),
      ({ result }) => result.error !== null,
    );
    if (value) this.draftWarnings.applied(target, value.result.applied);
    if (value && delegate) return this.finish(value.result);
    const result =
      value?.result ?? unvisitedResult(row, this.signal.aborted ? "skipped" : "failed", error);
    if (!this.#isTrial) {
      // An interruption is no fault of the instance's, so it does not make it `failed`.
      const interrupted = this.signal.aborted && result.outcome === "failed";
      const recorded = interrupted ? { ...result, outcome: "skipped" as const } : result;
      this.#recorder.visited(row, recorded, value?.history, this.#options.automatic ?? false);
    }
    return this.finish(this.#isTrial ? result : withRecoveryAdvice(result, target));
  }

  /** Visits a database unless the registry's cache says that there is nothing to do. */
  async visitIfDue(row: InstanceRow, target: MigrationTarget): Promise<UpgradeResult> {
    const decision = decide(row, await this.#cachedHistory(row), target);
    return decision === "visit"
      ? this.visit(row, target)
      : this.finish(resultOfDecision(row, decision));
  }

  notStarted(row: Pick<InstanceRow, "name" | "version">): UpgradeResult {
    return unvisitedResult(row, "skipped", notStarted());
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

  /** A new database's migrations run on the connection that has created its ledger. */
  #upgradeWithOneLogin(
    row: InstanceRow,
    target: MigrationTarget,
    claim?: Claim,
  ): Promise<UpgradeAttempt> {
    if (row.hasDatabase) return this.#upgrade(row, target, claim);
    const idleMigrator = new IdleConnections({});
    return this.#upgrade(row, target, claim, idleMigrator).finally(() => idleMigrator.close());
  }

  async #upgrade(
    registered: InstanceRow,
    target: MigrationTarget,
    claim: Claim | undefined,
    idleMigrator?: IdleConnections,
  ): Promise<UpgradeAttempt> {
    const { application, migrations, to, outOfOrder, timeoutMs } = target;
    const { dryRun, rehearse, automatic } = this.#options;
    if (!this.#isTrial && registered.heldBy === null) {
      // A rollout may have opened since the run read this row, and must not be overtaken.
      const held = { ...registered, heldBy: await this.#holds.holderOf(registered) };
      if (isHeld(held, target))
        return { result: resultOfDecision(held, "skipped"), history: undefined };
    }
    const { row, provisioning }: PreparedDatabase = this.#isTrial
      ? { row: registered }
      : await prepareDatabase(
          this.#runtime,
          registered,
          target,
          { ...this.#call, idleMigrator },
          claim,
        );
    if (claim?.isComplete) {
      const result = unvisitedResult({ name: row.name, version: claim.spare.version }, "current");
      return countingClone({ result: { ...result, provisioning }, history: claim.history });
    }

    let timer: NodeJS.Timeout | undefined;
    const onProgress = (event: ProgressEvent): void => {
      if (event.type === "applying" && !this.#isTrial) {
        const show = (): void => this.#recorder.migrating(row, event.version);
        timer ??= setTimeout(show, SHOW_AS_MIGRATING_MS);
      }
      if (event.type === "applied") this.#runtime.telemetry.applied(subjectOf(row), event);
      this.#forward(event);
    };
    const upgrade = {
      ...this.#call,
      signal: timeoutMs
        ? AbortSignal.any([this.signal, AbortSignal.timeout(timeoutMs)])
        : this.signal,
      migrations,
      to,
      outOfOrder,
      dryRun,
      rehearse,
      automatic,
      onProgress,
      knownVersion: row.version,
      idleMigrator,
    };
    const datastore = rehearse
      ? rehearsalDatastore(this.#runtime, row, application)
      : this.#runtime.datastore(row, application);
    const attempt = await attemptUpgrade(datastore, upgrade, this.batch.unreachable);
    clearTimeout(timer);
    if (!provisioning) return attempt;
    const { result, history } = provisioning.method === "replay" ? attempt : countingClone(attempt);
    return { history, result: { ...result, provisioning } };
  }
}

/** A rehearsal creates no role. The migrator stands in for each context that is still pending. */
function rehearsalDatastore(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
): DatastoreOptions {
  const datastore = runtime.existingDatastore(row, application);
  const standIns = pendingContexts(row, application).map((context) => [
    `ms_${context}`,
    row.roles.migrator,
  ]);
  return { ...datastore, bindings: { ...datastore.bindings, ...Object.fromEntries(standIns) } };
}

/** What came with the template or the spare is reported as applied, as it would be after a replay. */
function countingClone({ result, history }: UpgradeAttempt): UpgradeAttempt {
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
