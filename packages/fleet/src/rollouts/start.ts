import { isDeepStrictEqual } from "node:util";
import { runnerName } from "@msdb/datastore";
import { sleep } from "@msdb/postgres";
import {
  closeRollout,
  driverLock,
  getRows,
  listRollouts,
  openRollout,
  RolloutError,
  resetStops,
  setHalt,
  withLockSession,
} from "@msdb/registry";
import { assertConcurrency } from "../core/batch.ts";
import { assertNoRefusedDraft } from "../core/drafts.ts";
import type { Runtime } from "../core/runtime.ts";
import { loadTarget, type MigrationTarget } from "../core/target.ts";
import { HOLD_NOTICE_MS } from "../instances/migrate/hold-watch.ts";
import { findOpen, type RolloutLookup } from "./control.ts";
import type { RolloutArgs, RolloutDefinition } from "./definition.ts";
import { type DriveOptions, drive } from "./drive.ts";
import { allSteps, type Flow, type RolloutRow } from "./flow.ts";
import { planRollout } from "./plan.ts";
import { type ReadRollout, readRollout } from "./read-rollout.ts";
import { type RolloutStatus, statusOf } from "./status.ts";
import { checksumsUpTo } from "./step-target.ts";

export interface PlanRolloutOptions extends RolloutLookup {
  /** The values of the rollout's arguments. */
  args?: RolloutArgs;
}

export interface StartRolloutOptions extends DriveOptions, PlanRolloutOptions {
  /** Aborts the application's open rollout, with no moment in which the instances are not held. */
  replace?: boolean;
}

export interface ResumeRolloutOptions extends DriveOptions, RolloutLookup {
  /** Instances to leave out for the rest of the rollout. */
  skip?: readonly string[];
  /** The object that it was started with. Needed only when it has function steps. */
  definition?: RolloutDefinition;
}

export async function startRollout(
  runtime: Runtime,
  read: ReadRollout,
  options: StartRolloutOptions,
): Promise<RolloutStatus> {
  const planned = await planRollout(runtime, read);
  const { flow, target } = planned;
  const application = target.application.name;
  if (options.distributed) assertDistributable(flow);
  return asDriver(runtime, target, options, async () => {
    const rollout = await runtime.db.transaction(async (db) => {
      const [last] = await listRollouts<Flow>(db, [application], { limit: 1 });
      if (last?.state === "open") {
        if (!options.replace) throw alreadyOpen(last);
        await closeRollout(db, last, "aborted", `Replaced by "${flow.name}".`);
      }
      const stored = await openRollout(db, {
        format: flow.format ?? 1,
        name: flow.name,
        application,
        target: target.to,
        migrations: checksumsUpTo(target.migrations, target.to),
        flow,
        distributed: options.distributed ?? false,
        startedBy: runnerName(),
        members: planned.members,
      });
      // The stored flow has lost its function steps.
      return { ...stored, flow };
    }, runtime.call(options.signal));
    // By then every run that was already under way knows of the hold.
    await sleep(HOLD_NOTICE_MS);
    return rollout;
  });
}

export async function resumeRollout(
  runtime: Runtime,
  name: string | undefined,
  options: ResumeRolloutOptions,
): Promise<RolloutStatus> {
  const stored = await findOpen(runtime, name, options);
  const flow = await flowToResume(stored, options.definition, runtime.config.project.root);
  if (options.distributed ?? stored.distributed) assertDistributable(flow);
  const target = await loadTarget(runtime, stored.application, {
    outOfOrder: flow.outOfOrder,
    rollout: stored.name,
  });
  assertSameMigrations(stored, target);
  const excused = (await getRows(runtime.db, options.skip ?? [])).map(({ id }) => id);
  return asDriver(runtime, { ...target, to: stored.target }, options, async () => {
    if ((await findOpen(runtime, stored.name, stored)).id !== stored.id) throw alreadyOpen(stored);
    await resetStops(runtime.db, stored.id, excused);
    await setHalt(runtime.db, stored.id, null);
    return { ...stored, flow };
  });
}

async function asDriver(
  runtime: Runtime,
  target: MigrationTarget,
  options: DriveOptions,
  prepare: () => Promise<RolloutRow>,
): Promise<RolloutStatus> {
  assertConcurrency(options.concurrency ?? 1);
  assertNoRefusedDraft(runtime, target);
  const application = target.application.name;
  const { id } = await withLockSession(runtime.db, async (session) => {
    if (!(await session.take(driverLock(application)))) {
      throw new RolloutError(
        "already_running",
        `Another process is driving a rollout of "${application}". Follow it with ` +
          "`msdb rollout status`, or stop it with `msdb rollout abort`.",
        { context: { application } },
      );
    }
    const rollout = await prepare();
    await drive(runtime, rollout, target, options, session.lost);
    return rollout;
  });
  return statusOf(runtime.db, id);
}

async function flowToResume(
  { name, flow: stored }: RolloutRow,
  definition: RolloutDefinition | undefined,
  folder: string,
): Promise<Flow> {
  const refuse = (problem: string): never => {
    const message = `The rollout "${name}" ${problem}`;
    throw new RolloutError("invalid_rollout", message, { context: { rollout: name } });
  };
  if (definition) {
    const { flow } = await readRollout(definition, folder, stored.args);
    const storable = JSON.parse(JSON.stringify({ ...flow, application: stored.application }));
    if (isDeepStrictEqual(storable, stored)) return flow;
    refuse("was started with another definition. Pass that definition, or abort it.");
  }
  if (stored.stages.some(({ steps }) => allSteps(steps).some(({ type }) => type === "function"))) {
    refuse("has function steps. Resume it from the program, with the option `definition`.");
  }
  return stored;
}

function assertDistributable({ name, stages }: Flow): void {
  const steps = stages.flatMap((stage) => allSteps(stage.steps));
  if (!steps.some((step) => step.type === "migrate" && step.timeout)) return;
  throw new RolloutError(
    "invalid_rollout",
    "Workers cannot keep to the timeout of a migrate step. Remove the timeout, or the option `distributed`.",
    { context: { rollout: name } },
  );
}

function assertSameMigrations(
  { name, target: to, migrations: recorded }: RolloutRow,
  target: MigrationTarget,
): void {
  const present = checksumsUpTo(target.migrations, to);
  const versions = new Set([...recorded, ...present].map(({ version }) => version));
  const differing = [...versions].filter((version) => {
    const [before, now] = [recorded, present].map((all) =>
      all.find((one) => one.version === version),
    );
    return before?.checksum !== now?.checksum;
  });
  if (differing.length === 0) return;
  throw new RolloutError(
    "migrations_differ",
    `The rollout "${name}" began with other migration files (${differing.join(", ")}). Resume it ` +
      "from the build that started it, or put a new one in its place with `msdb rollout start --replace`.",
    { context: { rollout: name, versions: differing } },
  );
}

function alreadyOpen({ name, application }: RolloutRow): Error {
  return new RolloutError(
    "already_open",
    `"${application}" has the open rollout "${name}". Go on with \`msdb rollout resume\`, or end ` +
      "it with `msdb rollout abort`.",
    { context: { rollout: name, application } },
  );
}
