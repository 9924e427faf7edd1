import { versionStatusOf } from "@msdb/datastore";
import { eachRow, groupRows, type InstanceRow } from "@msdb/registry";
import type { Runtime } from "../core/runtime.ts";
import { isInService } from "../core/states.ts";
import type { MigrationTarget } from "../core/target.ts";
import { checkAgainstFleet } from "./check-against-fleet.ts";
import type { RolloutSelection } from "./definition.ts";
import { actionsOf, type Flow, type Step } from "./flow.ts";
import type { ReadRollout } from "./read-rollout.ts";

export interface RolloutPlan {
  name: string;
  application: string;
  to: string;
  stages: Array<{
    name: string;
    after: string[];
    /** Each step in a few words. */
    steps: string[];
    instances: string[];
  }>;
  /** The instances that no stage picks. The rollout holds them all the same. */
  unselected: string[];
}

/** A flow with its target and the members of its stages fixed. */
export interface Planned {
  flow: Flow;
  target: MigrationTarget & { to: string };
  members: Map<string, Candidate[]>;
  unselected: Candidate[];
}

type Candidate = Pick<InstanceRow, "id" | "name" | "owner" | "type" | "server"> & { rank: Rank };

/** Who is picked first. A canary proves something only if it is healthy and has to be migrated. */
const Rank = { behind: 0, unwell: 1, current: 2, outOfService: 3 } as const;
type Rank = (typeof Rank)[keyof typeof Rank];

export async function planRollout(runtime: Runtime, read: ReadRollout): Promise<Planned> {
  const { flow } = read;
  const target = await checkAgainstFleet(runtime, read);
  const candidates = await candidatesOf(runtime, target);
  const members = new Map<string, Candidate[]>();
  const picked = new Set<Candidate>();
  for (const { name, select, steps } of flow.stages) {
    const again = select.from && new Set(select.from.flatMap((other) => members.get(other) ?? []));
    const isFree = (candidate: Candidate): boolean =>
      again?.has(candidate) ?? !picked.has(candidate);
    const chosen = actionsOf(steps).length === 0 ? [] : pick(candidates, select, isFree);
    for (const candidate of chosen) picked.add(candidate);
    members.set(name, chosen);
  }
  return { flow, target, members, unselected: candidates.filter((one) => !picked.has(one)) };
}

export function describePlan({ flow, target, members, unselected }: Planned): RolloutPlan {
  const namesOf = (some: Candidate[] = []): string[] => some.map(({ name }) => name);
  return {
    name: flow.name,
    application: target.application.name,
    to: target.to,
    stages: flow.stages.map(({ name, after, steps }) => ({
      name,
      after,
      steps: steps.map(describeStep),
      instances: namesOf(members.get(name)),
    })),
    unselected: namesOf(unselected),
  };
}

function describeStep(step: Step): string {
  const name = step.name ? ` "${step.name}"` : "";
  const from = step.from ? ` from ${step.from}` : "";
  return `${describeWork(step)}${name}${from}${step.description ? ` (${step.description})` : ""}`;
}

function describeWork(step: Step): string {
  if (step.type === "migrate" && step.to) return `migrate to ${step.to}`;
  if (step.type === "pause") return `pause ${step.duration}`;
  if (step.type !== "branch") return step.type;
  const arm = (steps: Step[]): string => steps.map(describeStep).join(", ") || "nothing";
  return `branch (${arm(step.steps)}; otherwise ${arm(step.otherwise)})`;
}

function pick(
  candidates: readonly Candidate[],
  select: RolloutSelection,
  isFree: (candidate: Candidate) => boolean,
): Candidate[] {
  const names = select.names && new Set(select.names);
  const matching = candidates.filter(
    (candidate) =>
      (names?.has(candidate.name) ?? true) &&
      (["owner", "type", "server"] as const).every(
        (field) => (select[field] ?? candidate[field]) === candidate[field],
      ),
  );
  const free = matching.filter(isFree);
  const whole = (select.from ? free : matching).filter(({ rank }) => rank !== Rank.outOfService);
  // Rounding first keeps 1.1% of 3000, which is 33.00000000000001, from becoming 34.
  const share =
    select.percent && Math.ceil(Number(((whole.length * select.percent) / 100).toFixed(6)));
  const first = new Set(free.toSorted((a, b) => a.rank - b.rank).slice(0, select.count ?? share));
  return free.filter((candidate) => first.has(candidate));
}

/** In name order. `msdb dev` alone changes a development instance. */
async function candidatesOf(runtime: Runtime, target: MigrationTarget): Promise<Candidate[]> {
  const filter = { applications: [target.application.name] };
  const settled = new Set<string | null>();
  for (const { history, historyDigest } of await groupRows(runtime.db, filter)) {
    if (["current", "ahead"].includes(versionStatusOf(history, target.migrations, target))) {
      settled.add(historyDigest);
    }
  }
  const rankOf = (row: InstanceRow): Rank => {
    if (!isInService(row)) return Rank.outOfService;
    if (settled.has(row.historyDigest)) return Rank.current;
    return row.state === "active" ? Rank.behind : Rank.unwell;
  };
  const candidates: Candidate[] = [];
  for await (const row of eachRow(runtime.db, filter)) {
    const { id, name, owner, type, server, development } = row;
    if (!development) candidates.push({ id, name, owner, type, server, rank: rankOf(row) });
  }
  return candidates;
}
