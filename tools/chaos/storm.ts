import { EventEmitter, once } from "node:events";
import { setTimeout } from "node:timers/promises";
import type { PrivateServer } from "../../test/support/private-server.ts";
import { plainScript } from "../support/plain-script.ts";
import type { Task } from "./chaos-runner.ts";
import { FAULT_MIX, FAULTS, type Fault } from "./faults.ts";
import { buildRelease, destinationOf, RAN_TWICE } from "./project.ts";
import { type Random, seededRandom } from "./random.ts";
import { type Ending, Runner, type RunnerOptions } from "./runner.ts";
import { createWorkload } from "./workload.ts";

export interface StormOptions {
  seed: number;
  /** How many faults must hit running work. */
  faults: number;
  runners: number;
  /** The number of instances stays near this. */
  fleetSize: number;
  /** How many migrations are released, one by one, during the run. */
  releases: number;
  onFault?(count: number): void;
}

export interface Storm {
  faults: Record<Fault, number>;
  /** Faults that found no running work, and were not counted. */
  misses: number;
  jobs: Record<"succeeded" | "failed" | "killed", number>;
  /** What the failed jobs said, by kind: how often, and one message. */
  errors: Map<string, { count: number; example: string }>;
  problems: string[];
  created: number;
  /** The instances that were created and not purged. */
  wanted: string[];
}

const CLOSING_JOB_TIMEOUT_MS = 100_000;

/** Keeps runners at work under faults, and ends with one undisturbed run. */
export async function runStorm(
  server: PrivateServer,
  folder: string,
  options: StormOptions,
): Promise<Storm> {
  const storm: Storm = {
    faults: { kill: 0, terminate: 0, restart: 0 },
    jobs: { succeeded: 0, failed: 0, killed: 0 },
    misses: 0,
    errors: new Map(),
    problems: [],
    created: 0,
    wanted: [],
  };
  const random = (stream: string): Random => seededRandom(options.seed, stream);
  const workload = createWorkload(random("work"), options.fleetSize);
  const script = plainScript(new URL("chaos-runner.ts", import.meta.url));
  const progress = new EventEmitter();
  const onProgress: RunnerOptions["onProgress"] = (step, runner) => {
    progress.emit("step");
    progress.emit(step, runner);
  };
  const newRunner = (): Runner =>
    new Runner({ script, folder, adminUrl: server.adminUrl, onProgress });

  let release = Math.min(2, options.releases);
  for (const each of [1, release]) await buildRelease(folder, each);
  const runners = Array.from({ length: options.runners }, newRunner);
  const deployments = random("deployments");
  let calm = false;

  async function keepBusy(slot: number): Promise<void> {
    while (!calm) {
      const task = workload.next();
      // As in a rolling deployment, some jobs still run the release before.
      const deployed = Math.max(1, release - Number(deployments.below(8) === 0));
      const job = { ...task, destination: destinationOf(folder, deployed) };
      const ending = await (runners[slot] as Runner).run(job);
      if (record(storm, task, ending)) workload.succeeded(task);
      if (calm) return;
      if (ending.type !== "ended") runners[slot] = newRunner();
      else if (ending.errors.length > 0) await setTimeout(100);
    }
  }

  const working = runners.map((_, slot) => keepBusy(slot));
  try {
    const [kinds, timing] = [random("faults"), random("timing")];
    for (let count = 1; count <= options.faults; count++) {
      const fault = kinds.pick(FAULT_MIX);
      const strike = async (): Promise<boolean> => {
        const migrating = await nextMoment(progress, timing);
        return FAULTS[fault]({ server, runners, random: timing, migrating });
      };
      while (!(await strike())) storm.misses++;
      storm.faults[fault]++;
      options.onFault?.(count);
      while (release < (options.releases * count) / options.faults) {
        await buildRelease(folder, release + 1);
        release++;
      }
    }
  } finally {
    calm = true;
    await Promise.all([...runners.map((runner) => runner.kill()), ...working]);
  }

  const destination = destinationOf(folder, release);
  storm.problems.push(...(await runUndisturbed(newRunner(), workload.closingTasks(), destination)));
  return { ...storm, created: workload.created(), wanted: workload.wanted() };
}

/**
 * Waits for a few of the runners' steps. Creating databases takes most of their time, so half of
 * the faults then wait for a migration to begin, and get its runner.
 */
async function nextMoment(progress: EventEmitter, random: Random): Promise<Runner | undefined> {
  // Some work announces no steps, such as making a template, and must be hit too.
  const signal = AbortSignal.timeout(200 + random.below(3_000));
  for (let steps = 1 + random.below(16); steps > 0 && !signal.aborted; steps--) {
    await once(progress, "step", { signal }).catch(() => {});
  }
  const aiming = { signal: AbortSignal.timeout(3_000) };
  const [migrating] =
    random.below(2) === 0 ? await once(progress, "applying", aiming).catch(() => []) : [];
  await setTimeout(random.below(80));
  return migrating;
}

/** Says whether the job succeeded. */
function record(storm: Storm, task: Task, ending: Ending): boolean {
  if (ending.type === "killed") storm.jobs.killed++;
  if (ending.type === "crashed") storm.problems.push(`${task.action} crashed:\n${ending.stderr}`);
  if (ending.type !== "ended") return false;
  for (const { kind, message } of ending.errors) {
    if (kind.endsWith(RAN_TWICE)) storm.problems.push(message);
    const { count = 0, example = message } = storm.errors.get(kind) ?? {};
    storm.errors.set(kind, { count: count + 1, example });
  }
  storm.jobs[ending.errors.length === 0 ? "succeeded" : "failed"]++;
  return ending.errors.length === 0;
}

/** Gives the problems: here, nothing may fail. */
async function runUndisturbed(
  runner: Runner,
  tasks: readonly Task[],
  destination: string,
): Promise<string[]> {
  const problems: string[] = [];
  for (const task of tasks) {
    const timer = globalThis.setTimeout(() => runner.kill(), CLOSING_JOB_TIMEOUT_MS);
    const ending = await runner.run({ ...task, destination });
    clearTimeout(timer);
    if (ending.type === "ended" && ending.errors.length === 0) continue;
    problems.push(`Undisturbed, ${JSON.stringify(task)} gave ${JSON.stringify(ending)}`);
    if (ending.type !== "ended") break;
  }
  await runner.kill();
  return problems;
}
