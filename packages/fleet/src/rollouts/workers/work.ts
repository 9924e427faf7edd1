import { runnerName, secretFingerprint, type UpgradeResult } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import { formatVersion } from "@msdb/migration";
import { sleep } from "@msdb/postgres";
import {
  claimAssignment,
  createSweeper,
  findRow,
  isCancelled,
  type LockSession,
  type Queue,
  readFingerprint,
  reportResult,
  SWEEP_MS,
  withLockSession,
  withQueue,
} from "@msdb/registry";
import { assertNoRefusedDraft } from "../../core/drafts.ts";
import { type FleetEvent, notify } from "../../core/events.ts";
import { FIRST_LIMIT } from "../../core/growing-limit.ts";
import type { Runtime } from "../../core/runtime.ts";
import { loadTarget, type MigrationTarget } from "../../core/target.ts";
import { FleetError } from "../../errors.ts";
import { isHeld, unvisitedResult } from "../../instances/migrate/decide.ts";
import { type RunOptions, withMigrationRun } from "../../instances/migrate/migration-run.ts";
import { type Job, storeResult, taskOf } from "./job.ts";

export interface WorkOptions {
  /** How many databases this worker works on at once. Default: the config's, or 4. */
  concurrency?: number;
  /** Makes the worker take no more jobs, and return when those in hand are done. */
  signal?: AbortSignal;
  /** A `notice` for each application says that the worker is ready. */
  onProgress?: (event: FleetEvent) => void;
}

export interface WorkResult {
  /** How many jobs the worker finished, whatever their outcomes. */
  jobs: number;
}

interface Worker extends Omit<WorkOptions, "concurrency"> {
  runtime: Runtime;
  targets: MigrationTarget[];
  concurrency: number;
  signal: AbortSignal;
  result: WorkResult;
}

const CANCEL_POLL_MS = 500;
const RECONNECT_MS = 2_000;

/** Takes jobs until the signal aborts. It outlasts a restart of the registry's server. */
export async function work(runtime: Runtime, options: WorkOptions): Promise<WorkResult> {
  const { concurrency = runtime.config.concurrency ?? FIRST_LIMIT, onProgress } = options;
  if (!Number.isInteger(concurrency) || concurrency < 1 || concurrency > 1_000) {
    const message = `A worker's concurrency must be a whole number from 1 to 1000, not ${concurrency}.`;
    throw new FleetError("invalid_argument", message);
  }
  const targets: MigrationTarget[] = [];
  for (const name of runtime.applications.select()) targets.push(await loadTarget(runtime, name));
  for (const target of targets) assertNoRefusedDraft(runtime, target);
  const { signal } = runtime.call(options.signal);
  const worker = { runtime, targets, concurrency, signal, onProgress, result: { jobs: 0 } };

  return withQueue(runtime.db, runtime.logger, async (queue) => {
    let saidWhy = false;
    while (!signal.aborted) {
      try {
        await assertPresentSecret(runtime);
        await withLockSession(runtime.db, (session) => serve(worker, queue, session));
      } catch (thrown) {
        const error = toError(thrown);
        const lacksSecret = FleetError.is(error, "wrong_secret");
        const message = lacksSecret ? error.message : `The worker reconnects: ${error.message}`;
        if (!lacksSecret || !saidWhy) runtime.logger.warn({ error: error.toJSON() }, message);
        saidWhy = lacksSecret;
      }
      await sleep(RECONNECT_MS, signal);
    }
    return worker.result;
  });
}

/** The secret may have been replaced since the worker started. */
async function assertPresentSecret({ db, config }: Runtime): Promise<void> {
  const fingerprint = await readFingerprint(db);
  if (config.secrets.some((secret) => secretFingerprint(secret) === fingerprint)) return;
  throw new FleetError(
    "wrong_secret",
    `The worker ${runnerName()} leaves its jobs to other workers, because the registry's secret has been replaced. Restart it with the present MSDB_SECRET.`,
  );
}

/** Takes jobs under one worker name, until it is stopped or loses that name's lock. */
async function serve(worker: Worker, queue: Queue, session: LockSession): Promise<void> {
  const { runtime, targets, concurrency, signal } = worker;
  const outdated = new AbortController();
  // It throws before the job is claimed, so the job goes back to the queue.
  const performIfAble = async (job: unknown, key: string): Promise<void> => {
    await assertPresentSecret(runtime).catch((error) => {
      outdated.abort(error);
      throw error;
    });
    await perform(worker, job as Job, key, session.lost);
  };
  const tasks = Object.fromEntries(
    targets.flatMap((target) =>
      runtime.servers.map((server) => [taskOf(target, server.name), performIfAble]),
    ),
  );
  const consumer = queue.consume(tasks, concurrency);
  const trouble = AbortSignal.any([session.lost, consumer.broken, outdated.signal]);
  const over = AbortSignal.any([signal, trouble]);
  try {
    // The lock shows that the worker is alive. Without it, other workers would take over its jobs.
    await session.take(consumer.name);
    consumer.begin();
    for (const task of Object.keys(tasks)) await session.share(task);
    announce(worker);
    const sweep = createSweeper(runtime.db, runtime.logger);
    while (await sleep(SWEEP_MS, over)) {
      await assertPresentSecret(runtime);
      await sweep();
    }
    trouble.throwIfAborted();
  } finally {
    await consumer.stop();
  }
}

function announce({ runtime, targets, onProgress }: Worker): void {
  for (const { application, migrations } of targets) {
    const version = migrations.map((migration) => formatVersion(migration.version)).at(-1);
    const message = `Ready for jobs, with the migrations up to ${version}.`;
    runtime.logger.info({ application: application.name, version }, message);
    notify(runtime.logger, { onProgress }, { type: "notice", name: application.name, message });
  }
}

/** A failed migration is a result. A throw leaves the job to be tried again, by any worker. */
async function perform(worker: Worker, job: Job, key: string, lost: AbortSignal): Promise<void> {
  const { db } = worker.runtime;
  const claims = await claimAssignment(db, key);
  if (claims === undefined) return;
  const cancel = new AbortController();
  const watch = setInterval(async () => {
    if (await isCancelled(db, key).catch(() => false)) cancel.abort();
  }, CANCEL_POLL_MS);
  try {
    const { signal } = worker.runtime.call(AbortSignal.any([cancel.signal, lost]));
    const result = await visit(worker, job, { signal, automatic: claims > 1 });
    if (!cancel.signal.aborted && result.error) signal.throwIfAborted();
    await reportResult(db, key, storeResult(result));
    worker.result.jobs++;
  } finally {
    clearInterval(watch);
  }
}

/** A job that is taken for the second time is `automatic`: nobody has asked for that attempt. */
async function visit(worker: Worker, job: Job, options: RunOptions): Promise<UpgradeResult> {
  const { runtime, onProgress } = worker;
  const row = await findRow(runtime.db, { id: job.instanceId });
  if (!row) {
    const purged = new FleetError("unknown_instance", "It has been purged.");
    return unvisitedResult({ name: job.instanceId, version: null }, "skipped", purged);
  }
  const target = await loadTarget(runtime, row.application, job);
  const result = await withMigrationRun(runtime, { ...options, onProgress }, (run) =>
    isHeld(row, target) ? run.visitIfDue(row, target) : run.visit(row, target),
  );
  if (!FleetError.is(result.error, "wrong_secret")) return result;
  const message = `The worker ${runnerName()} lacks the secret of "${row.name}". Restart it with the present MSDB_SECRET.`;
  return {
    ...result,
    error: new FleetError("wrong_secret", message, { context: { instance: row.name } }),
  };
}
