import type { Cell } from "../support/markdown-table.ts";
import { median, timed } from "./measure.ts";
import { figure } from "./report.ts";
import { recordingWaits, type Wait } from "./waits.ts";

/** A wait belongs to the first step that takes it. */
const STEPS: Array<[name: string, takes: (wait: Wait) => boolean]> = [
  ["The registry's rows and rules", ({ database }) => database === "msdb_registry"],
  ["`CREATE DATABASE`", ({ sql }) => sql.startsWith("CREATE DATABASE")],
  ["The admin's login, lock, roles and grants", ({ database }) => database === "postgres"],
  ["Logins to the new database", ({ login }) => login],
  ["Statements there: the migration, or the hand-over", () => true],
];

const REST = "This process, and closing connections";

/** Milliseconds by step, for the creation of one tenant. */
export type Steps = Map<string, number>;

export async function timeSteps(create: () => Promise<unknown>): Promise<Steps> {
  const waits: Wait[] = [];
  let rest = await timed(() => recordingWaits(waits, create));
  const steps: Steps = new Map();
  for (const wait of waits) {
    const [name = REST] = STEPS.find(([, takes]) => takes(wait)) ?? [];
    steps.set(name, (steps.get(name) ?? 0) + wait.ms);
    rest -= wait.ms;
  }
  return steps.set(REST, rest);
}

/** One column of medians for each way of creating. */
export function stepTable(columns: Record<string, readonly Steps[]>): Cell[][] {
  const row = (name: string): Cell[] => [
    name,
    ...Object.values(columns).map((runs) => figure(median(runs.map((run) => run.get(name) ?? 0)))),
  ];
  return [
    ["Step, one at a time", ...Object.keys(columns)],
    ...STEPS.map(([name]) => row(name)),
    row(REST),
  ];
}
