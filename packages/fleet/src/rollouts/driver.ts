import type { UpgradeResult } from "@msdb/datastore";
import { type MsdbError, toError } from "@msdb/errors";
import { sleep } from "@msdb/postgres";
import {
  getRollout,
  type Member,
  RolloutError,
  reachGate,
  recordStop,
  setHalt,
} from "@msdb/registry";
import type { FleetEvent } from "../core/events.ts";
import { advance } from "./advance.ts";
import { type Action, type Gate, isGate, nextAction, type Stage } from "./flow.ts";
import type { RolloutContext } from "./run-step.ts";
import type { Dispatcher } from "./workers/dispatcher.ts";

const POLL_MS = 400;

interface DriverOptions {
  wait: boolean | undefined;
  /** Cancels the running statements. */
  cancel: AbortController;
  dispatcher: Dispatcher | undefined;
  emit(event: FleetEvent): void;
}

/** Runs each stage as soon as those that it waits for are done. */
export class Driver {
  readonly #context: RolloutContext;
  readonly #members: readonly Member[];
  readonly #options: DriverOptions;
  /** Aborts when no further instance may begin. Instances that have begun finish their steps. */
  readonly #stopping = new AbortController();
  /** The instances that go no further, in whichever stage. */
  readonly #stopped = new Set<string>();
  readonly #failuresByStage = new Map<string, number>();
  #failures = 0;
  /** How many stages can get on without an approval. */
  #active = 0;
  #error: MsdbError | undefined;

  constructor(context: RolloutContext, members: readonly Member[], options: DriverOptions) {
    this.#context = context;
    this.#members = members;
    this.#options = options;
  }

  /** True when every stage is done. */
  async drive(): Promise<boolean> {
    const ended = new AbortController();
    const watching = this.#watchForAbort(ended.signal).catch((error) => this.#fail(error));
    const stages = new Map<string, Promise<boolean>>();
    for (const stage of this.#context.rollout.flow.stages) {
      const earlier = Promise.all(stage.after.map((name) => stages.get(name)));
      stages.set(
        stage.name,
        earlier.then((done) => done.every(Boolean) && this.#runStage(stage)),
      );
    }
    const done = await Promise.all(stages.values());
    ended.abort();
    await watching;
    if (this.#error) throw this.#error;
    return done.every(Boolean);
  }

  get #mayGoOn(): boolean {
    return !this.#stopping.signal.aborted && !this.#context.run.signal.aborted;
  }

  async #watchForAbort(ended: AbortSignal): Promise<void> {
    const { runtime, rollout } = this.#context;
    while (await sleep(POLL_MS, ended)) {
      const { state } = await getRollout(runtime.db, rollout.id);
      if (state !== "open") return this.#options.cancel.abort();
    }
  }

  async #runStage(stage: Stage): Promise<boolean> {
    this.#active++;
    try {
      let actions: Action[] = [];
      for (const step of stage.steps) {
        if (!isGate(step)) {
          actions.push(step);
          continue;
        }
        if (!(await this.#runActions(stage, actions)) || !(await this.#passGate(stage, step)))
          return false;
        actions = [];
      }
      return await this.#runActions(stage, actions);
    } catch (error) {
      this.#fail(error);
      return false;
    } finally {
      this.#active--;
    }
  }

  async #runActions(stage: Stage, actions: readonly Action[]): Promise<boolean> {
    const due = this.#members.filter(
      (member) =>
        member.stage === stage.name && !member.stop && nextAction(actions, member.progress),
    );
    if (due.length > 0 && this.#mayGoOn) {
      this.#announce(
        stage,
        `${actions.map(({ type }) => type).join(", ")} on ${due.length} of its instances`,
      );
      this.#options.emit({ type: "queued", count: due.length });
      await this.#context.run.batch.forEachInstance(due, (member) =>
        this.#runInstance(stage, member, actions).catch((error) => this.#fail(error)),
      );
    }
    return this.#mayGoOn;
  }

  async #runInstance(stage: Stage, member: Member, actions: readonly Action[]): Promise<void> {
    if (!this.#mayGoOn) return;
    const { emit, dispatcher } = this.#options;
    const { runtime, run } = this.#context;
    if (this.#stopped.has(member.id)) {
      const error = new RolloutError("not_reached", "It did not finish an earlier stage.");
      return recordStop(runtime.db, member, "skipped", error);
    }
    emit({ type: "started", name: member.name });
    const result = await advance(this.#context, member, actions);
    emit({ type: "finished", name: member.name, result });

    const { outcome, error } = result;
    if (!error || run.signal.aborted) return;
    if (error === dispatcher?.failure) throw error;
    // The job was cancelled before it started, so the instance is unchanged.
    if (outcome === "skipped" && error.kind === "aborted") return;
    this.#stopped.add(member.id);
    if (outcome === "failed") {
      await this.#countFailure(stage, nextAction(actions, member.progress), result);
    }
    await recordStop(runtime.db, member, outcome === "failed" ? "failed" : "skipped", error);
  }

  async #countFailure(
    stage: Stage,
    step: Action | undefined,
    { name, error }: UpgradeResult,
  ): Promise<void> {
    const { runtime, rollout } = this.#context;
    const inStage = (this.#failuresByStage.get(stage.name) ?? 0) + 1;
    this.#failuresByStage.set(stage.name, inStage);
    const overBudget = (failures: number, budget: number, whose: string): string | false =>
      failures > budget &&
      `With "${name}", ${failures === 1 ? "1 instance has" : `${failures} instances have`} failed, and ${whose} allows ${budget}.`;
    const reason =
      (step?.type === "check" && error?.message) ||
      overBudget(inStage, stage.maxFailures ?? Infinity, `the stage "${stage.name}"`) ||
      overBudget(++this.#failures, rollout.flow.maxFailures, "the rollout");
    if (!reason || this.#stopping.signal.aborted) return;
    this.#stop();
    runtime.logger.error({ rollout: rollout.name, stage: stage.name, reason }, "rollout halted");
    await setHalt(runtime.db, rollout.id, { stage: stage.name, reason });
  }

  async #passGate(stage: Stage, gate: Gate): Promise<boolean> {
    const { runtime, rollout, run } = this.#context;
    const look = (): ReturnType<typeof reachGate> =>
      reachGate(runtime.db, rollout.id, stage.name, gate);
    const { isOpen, opensAt } = await look();
    if (isOpen) return true;
    this.#announce(
      stage,
      opensAt ? `pausing until ${opensAt.toISOString()}` : "waiting for an approval",
    );

    const interrupted = AbortSignal.any([run.signal, this.#stopping.signal]);
    // An approval is awaited for as long as another stage keeps this process here anyway.
    const idle = Number(gate.type === "approval" && !this.#options.wait);
    this.#active -= idle;
    try {
      while (await sleep(this.#active > 0 ? POLL_MS : 0, interrupted)) {
        if ((await look()).isOpen) return true;
        if (this.#active === 0) break;
      }
      return false;
    } finally {
      this.#active += idle;
    }
  }

  #announce({ name }: Stage, message: string): void {
    this.#options.emit({ type: "notice", name: `stage ${name}`, message });
  }

  #stop(): void {
    this.#stopping.abort();
    this.#options.dispatcher?.withdraw();
  }

  /** For trouble that is not an instance's, such as a registry that does not answer. */
  #fail(error: unknown): void {
    this.#error ??= toError(error);
    this.#stop();
  }
}
