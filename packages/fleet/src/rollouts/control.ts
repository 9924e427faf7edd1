import { runnerName } from "@msdb/datastore";
import { sleep } from "@msdb/postgres";
import {
  approveGate,
  closeRollout,
  driverLock,
  isLocked,
  listRollouts,
  RolloutError,
  readGates,
} from "@msdb/registry";
import type { Runtime } from "../core/runtime.ts";
import { FleetError } from "../errors.ts";
import type { Flow, RolloutRow } from "./flow.ts";
import { type RolloutStatus, statusOf } from "./status.ts";

export interface RolloutLookup {
  /** Needed only when several of the project's applications have an open rollout that fits. */
  application?: string;
}

export interface AbortRolloutOptions extends RolloutLookup {
  reason?: string;
}

export interface ApproveRolloutOptions extends RolloutLookup {
  /** Needed only when several stages wait. */
  stage?: string;
  /** Who approves. Default: the operating-system user and host. */
  by?: string;
}

const DRIVER_STOP_MS = 30_000;

/** The open rollout or else the newest, among those of this name if one is given. */
export async function findRollout(
  runtime: Runtime,
  name: string | undefined,
  { application }: RolloutLookup,
): Promise<RolloutRow> {
  const applications = runtime.applications.select(application);
  const [first, second] = await listRollouts<Flow>(runtime.db, applications, { name, limit: 2 });
  if (first && second?.state === "open") {
    const message = `"${first.application}" and "${second.application}" both have an open rollout. Pick one with the option \`application\`.`;
    throw new FleetError("invalid_argument", message);
  }
  if (first) return first;
  const message =
    name === undefined
      ? "No rollout has been started yet. Start one with `msdb rollout start <file>`."
      : `There is no rollout "${name}". \`msdb rollout list\` shows the rollouts.`;
  throw new RolloutError("unknown_rollout", message, { context: { rollout: name } });
}

export async function findOpen(
  runtime: Runtime,
  name: string | undefined,
  lookup: RolloutLookup,
): Promise<RolloutRow> {
  const rollout = await findRollout(runtime, name, lookup);
  if (rollout.state === "open") return rollout;
  throw wrongState(rollout, `is not open any more: it is ${rollout.state}.`);
}

/** Returns once the process that drives the rollout, if there is one, has stopped. */
export async function abortRollout(
  runtime: Runtime,
  name: string | undefined,
  options: AbortRolloutOptions,
): Promise<RolloutStatus> {
  const rollout = await findOpen(runtime, name, options);
  const reason = `Aborted by ${runnerName()}${options.reason ? `: ${options.reason}` : "."}`;
  await runtime.db.transaction((db) => closeRollout(db, rollout, "aborted", reason));
  const deadline = performance.now() + DRIVER_STOP_MS;
  while (await isLocked(runtime.db, driverLock(rollout.application))) {
    if (performance.now() > deadline) {
      runtime.logger.warn({ rollout: rollout.name }, "The rollout's process has not stopped yet.");
      break;
    }
    await sleep(100);
  }
  return statusOf(runtime.db, rollout.id);
}

/** Only an approval that a stage has reached can be given, so none is given unseen. */
export async function approveRollout(
  runtime: Runtime,
  name: string | undefined,
  options: ApproveRolloutOptions,
): Promise<RolloutStatus> {
  const rollout = await findOpen(runtime, name, options);
  const awaited = (await readGates(runtime.db, rollout.id)).filter(({ opensAt }) => !opensAt);
  const [gate, another] = awaited.filter(({ stage }) => stage === (options.stage ?? stage));
  if (awaited.length === 0) throw wrongState(rollout, "waits for no approval.");
  if (!gate || another) {
    const stages = awaited.map(({ stage }) => stage).join(", ");
    const message = `These stages wait for an approval: ${stages}. Pick one of them with the option \`stage\`.`;
    throw new FleetError("invalid_argument", message);
  }
  await approveGate(runtime.db, rollout.id, gate, options.by ?? runnerName());
  return statusOf(runtime.db, rollout.id);
}

function wrongState({ name, state }: RolloutRow, problem: string): Error {
  const context = { rollout: name, state };
  return new RolloutError("wrong_state", `The rollout "${name}" ${problem}`, { context });
}
