import { EventEmitter, once } from "node:events";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { plainScript } from "../support/plain-script.ts";
import { Backups } from "./backups.ts";
import type { Task } from "./chaos-runner.ts";
import { FAULTS, type Fault, pickFault } from "./faults.ts";
import { buildRelease, destinationOf, KEPT_TENANTS, RAN_TWICE } from "./project.ts";
import { type Random, seededRandom } from "./random.ts";
import { type Ending, Runner, type RunnerOptions } from "./runner.ts";
import type { Site } from "./site.ts";
import { createWorkload, type Workload } from "./workload.ts";

export interface StormOptions {
  seed: number;
  /** How many faults must hit running work. */
  faults: number;
  /** How many runners have this build. Another runner has the released build. */
  runners: number;
  /** The folder of the released build. */
  releasedBuild: string;
  /** The number of instances stays near this. */
  fleetSize: number;
  /** How many migrations are released, one by one, during the run. */
  releases: number;
  onFault?(count: number, problems: readonly string[]): void;
}

export interface Storm {
  faults: Partial<Record<Fault, number>>;
  /** Faults that found no running work, and were not counted. */
  misses: number;
  jobs: Record<"succeeded" | "failed" | "killed", number>;
  /** What the failed jobs said, by kind: how often, and one message. */
  errors: Map<string, { count: number; example: string }>;
  problems: string[];
  created: number;
  /** The instances that were created and not purged. */
  wanted: string[];
  /** The wanted instances whose first write was acknowledged. */
  acknowledged: string[];
  /** The instances that a restored registry may have forgotten. */
  lostIds: ReadonlySet<string>;
}

/** The number of faults after which the backups are renewed. */
const BACKUP_INTERVAL = 25;

const CLOSING_JOB_TIMEOUT_MS = 100_000;

/** Keeps runners at work under faults, and ends with one undisturbed run. */
export async function runStorm(site: Site, folder: string, options: StormOptions): Promise<Storm> {
  const backups = new Backups(site);
  const storm: Storm = {
    faults: {},
    jobs: { succeeded: 0, failed: 0, killed: 0 },
    misses: 0,
    errors: new Map(),
    problems: [],
    created: 0,
    wanted: [],
    acknowledged: [],
    lostIds: backups.lostIds,
  };
  const random = (stream: string): Random => seededRandom(options.seed, stream);
  const workload = createWorkload(random("work"), options.fleetSize);
  const script = plainScript(new URL("chaos-runner.ts", import.meta.url));
  const progress = new EventEmitter();
  const onProgress: RunnerOptions["onProgress"] = (step, runner) => {
    progress.emit("step");
    progress.emit(step, runner);
  };
  const servers = [
    { name: "registry", url: site.registry.proxy.url, maxInstances: 0 },
    { name: "tenants", url: site.tenants.proxy.url },
  ];
  // The last slot is that of the released build.
  const releasedSlot = options.runners;
  const released = pathToFileURL(join(options.releasedBuild, "dist/msdb.js")).href;
  const newRunner = (slot = 0): Runner =>
    new Runner({
      script,
      folder,
      msdb: slot === releasedSlot ? released : "msdb",
      servers,
      onProgress,
    });

  let release = Math.min(2, options.releases);
  for (const each of [1, release]) await buildRelease(folder, each);
  const opening = KEPT_TENANTS.map(
    ({ name, application }): Task => ({ action: "provision", name, application }),
  );
  storm.problems.push(
    ...(await runUndisturbed(newRunner(), workload, opening, destinationOf(folder, 1))),
  );
  const backUp = async (): Promise<void> => {
    await backups.backUpRegistry();
    for (const { database } of KEPT_TENANTS) await backups.backUpTenant(database);
  };
  await backUp();

  const runners = Array.from({ length: releasedSlot + 1 }, (_, slot) => newRunner(slot));
  const deployments = random("deployments");
  let calm = false;
  let restoring: Promise<unknown> | undefined;

  async function withoutRelease(restore: () => Promise<void>): Promise<void> {
    const restored = runners[releasedSlot]?.kill().then(restore);
    restoring = restored?.catch(() => {});
    await restored;
  }

  async function keepBusy(slot: number): Promise<void> {
    while (!calm) {
      const task = slot === releasedSlot ? workload.nextForRelease() : workload.next();
      // As in a rolling deployment, some jobs still run the migrations before.
      const deployed = Math.max(1, release - Number(deployments.below(8) === 0));
      const job = { ...task, destination: destinationOf(folder, deployed) };
      const ending = await (runners[slot] as Runner).run(job);
      record(storm, workload, task, ending);
      if (ending.type !== "ended" && slot === releasedSlot) await restoring;
      if (calm) return;
      if (ending.type !== "ended") runners[slot] = newRunner(slot);
      else if (ending.errors.length > 0) await setTimeout(100);
    }
  }

  const working = runners.map((_, slot) => keepBusy(slot));
  try {
    const [kinds, timing] = [random("faults"), random("timing")];
    for (let count = 1; count <= options.faults; count++) {
      const fault = pickFault(count - 1, kinds);
      const strike = async (): Promise<boolean> => {
        const migrating = await nextMoment(progress, timing);
        return FAULTS[fault]({ site, backups, runners, random: timing, migrating, withoutRelease });
      };
      while (!(await strike())) storm.misses++;
      storm.faults[fault] = (storm.faults[fault] ?? 0) + 1;
      if (fault === "restoreRegistry") workload.repeatPurges();
      if (count % BACKUP_INTERVAL === 0) await backUp();
      options.onFault?.(count, storm.problems);
      while (release < (options.releases * count) / options.faults) {
        await buildRelease(folder, release + 1);
        release++;
      }
    }
  } finally {
    calm = true;
    await Promise.all([...runners.map((runner) => runner.kill()), ...working]);
  }

  await backups.discard();
  const destination = destinationOf(folder, release);
  storm.problems.push(
    ...(await runUndisturbed(newRunner(), workload, workload.closingTasks(), destination)),
  );
  const kept = KEPT_TENANTS.map(({ name }) => name);
  return {
    ...storm,
    created: workload.created() + kept.length,
    wanted: [...kept, ...workload.wanted()],
    acknowledged: [...kept, ...workload.acknowledged()],
  };
}

/**
 * Waits for a few of the runners' steps. Creating databases takes most of their time, so half of
 * the faults then wait for a migration to begin, and get its runner.
 */
async function nextMoment(progress: EventEmitter, random: Random): Promise<Runner | undefined> {
  // Some work announces no steps, such as making a template, and must be hit too.
  const signal = AbortSignal.timeout(100 + random.below(600));
  for (let steps = 1 + random.below(6); steps > 0 && !signal.aborted; steps--) {
    await once(progress, "step", { signal }).catch(() => {});
  }
  const aiming = { signal: AbortSignal.timeout(500) };
  const [migrating] =
    random.below(2) === 0 ? await once(progress, "applying", aiming).catch(() => []) : [];
  await setTimeout(random.below(80));
  return migrating;
}

function record(storm: Storm, workload: Workload, task: Task, ending: Ending): void {
  if (ending.type === "killed") storm.jobs.killed++;
  if (ending.type === "crashed") storm.problems.push(`${task.action} crashed:\n${ending.stderr}`);
  if (ending.type !== "ended") return;
  for (const { kind, message } of ending.errors) {
    if (kind.endsWith(RAN_TWICE) || message.endsWith("was served empty."))
      storm.problems.push(message);
    const { count = 0, example = message } = storm.errors.get(kind) ?? {};
    storm.errors.set(kind, { count: count + 1, example });
  }
  storm.jobs[ending.errors.length === 0 ? "succeeded" : "failed"]++;
  settle(workload, task, ending);
}

/** Tells the workload how a job ended, and says whether the task is done with. */
function settle(workload: Workload, task: Task, ending: Ending): boolean {
  if (ending.type !== "ended") return false;
  const isForgotten = task.action === "provision" && ending.errors[0]?.kind === "server_disagrees";
  if (isForgotten) workload.abandon(task);
  if (ending.errors.length === 0) workload.succeeded(task);
  return isForgotten || ending.errors.length === 0;
}

/** Gives the problems: here, nothing may fail. */
async function runUndisturbed(
  runner: Runner,
  workload: Workload,
  tasks: readonly Task[],
  destination: string,
): Promise<string[]> {
  const problems: string[] = [];
  for (const task of tasks) {
    const timer = globalThis.setTimeout(() => runner.kill(), CLOSING_JOB_TIMEOUT_MS);
    const ending = await runner.run({ ...task, destination });
    clearTimeout(timer);
    if (settle(workload, task, ending)) continue;
    problems.push(`Undisturbed, ${JSON.stringify(task)} gave ${JSON.stringify(ending)}`);
    if (ending.type !== "ended") break;
  }
  await runner.kill();
  return problems;
}
