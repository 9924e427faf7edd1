import type { ErrorJson } from "@msdb/errors";
import type { SqlClient } from "@msdb/postgres";
import {
  driverLock,
  getRollout,
  isLocked,
  type Member,
  type ReachedGate,
  readGates,
  readMembers,
} from "@msdb/registry";
import type { ReadResults } from "./definition.ts";
import { actionsOf, type Flow, isGate, nextAction, type RolloutRow, type Stage } from "./flow.ts";
import { resultsOf } from "./values.ts";

/**
 * The first four are open, and hold the application's instances. `waiting` needs an approval, and
 * `stopped` only a resume: its process was interrupted or died, or left before the approval came.
 */
export type RolloutState = "running" | "waiting" | "halted" | "stopped" | "completed" | "aborted";

export interface RolloutSummary {
  name: string;
  application: string;
  to: string;
  state: RolloutState;
  /** Why it halted, or why it was aborted. */
  reason: string | null;
  distributed: boolean;
  startedAt: Date;
  startedBy: string;
  endedAt: Date | null;
}

export interface RolloutStatus extends RolloutSummary {
  stages: StageStatus[];
}

export interface StageStatus {
  name: string;
  after: string[];
  state: "pending" | "started" | "waiting" | "halted" | "done";
  /** The pauses and approvals that it has reached. */
  gates: Array<{
    step: string;
    type: "pause" | "approval";
    message: string | null;
    passed: boolean;
    /** The end of the pause, or the moment of the approval. */
    opensAt: Date | null;
    approvedBy: string | null;
  }>;
  instances: Array<{
    name: string;
    state: "pending" | "started" | "done" | "failed" | "skipped";
    /** The step that comes next, or that failed. */
    step: string | null;
    error: ErrorJson | null;
    /** What the stage's `read` steps have found, once there is a result. */
    results?: ReadResults;
  }>;
}

export async function summaryOf(db: SqlClient, row: RolloutRow): Promise<RolloutSummary> {
  const { name, application, target: to, reason, distributed, startedAt, startedBy, endedAt } = row;
  const state = await stateOf(db, row);
  return { name, application, to, state, reason, distributed, startedAt, startedBy, endedAt };
}

export async function statusOf(db: SqlClient, id: string): Promise<RolloutStatus> {
  const row = await getRollout<Flow>(db, id);
  const summary = await summaryOf(db, row);
  const [members, gates] = [await readMembers(db, id), await readGates(db, id)];
  const stages: StageStatus[] = [];
  for (const stage of row.flow.stages) {
    const isOwn = (item: { stage: string }): boolean => item.stage === stage.name;
    const instances = members.filter(isOwn).map((member) => {
      const results = resultsOf(stage, member.progress);
      return {
        ...memberStatus(stage, member),
        ...(Object.keys(results).length > 0 && { results }),
      };
    });
    const reached = gatesOf(stage, gates.filter(isOwn));
    const isDue = stages.every(
      ({ name, state }) => state === "done" || !stage.after.includes(name),
    );
    const isOver =
      instances.every(({ state }) => state !== "pending" && state !== "started") &&
      reached.length === stage.steps.filter(isGate).length;
    const hasBegun =
      reached.length > 0 ||
      instances.some(({ state }) => state !== "pending" && state !== "skipped");

    let state: StageStatus["state"] = hasBegun ? "started" : "pending";
    if (row.haltedIn === stage.name) state = "halted";
    else if (reached.some(({ passed }) => !passed)) state = "waiting";
    else if (isDue && isOver) state = "done";
    stages.push({ name: stage.name, after: stage.after, state, gates: reached, instances });
  }
  return { ...summary, stages };
}

async function stateOf(db: SqlClient, row: RolloutRow): Promise<RolloutState> {
  if (row.state !== "open") return row.state;
  if (row.haltedIn !== null) return "halted";
  if (await isLocked(db, driverLock(row.application))) return "running";
  const gates = await readGates(db, row.id);
  return gates.some(({ opensAt }) => opensAt === null) ? "waiting" : "stopped";
}

function memberStatus(stage: Stage, member: Member): StageStatus["instances"][number] {
  const { name, progress, stop, error } = member;
  const step = nextAction(actionsOf(stage.steps), progress)?.id ?? null;
  if (step === null) return { name, state: "done", step, error: null };
  if (stop) return { name, state: stop === "failed" ? "failed" : "skipped", step, error };
  return { name, state: Object.keys(progress).length > 0 ? "started" : "pending", step, error };
}

function gatesOf(stage: Stage, reached: readonly ReachedGate[]): StageStatus["gates"] {
  return stage.steps.filter(isGate).flatMap((gate) => {
    const row = reached.find(({ step }) => step === gate.id);
    if (!row) return [];
    const { step, isOpen: passed, opensAt, approvedBy } = row;
    const message = (gate.type === "approval" && gate.message) || null;
    return { step, type: gate.type, message, passed, opensAt, approvedBy };
  });
}
