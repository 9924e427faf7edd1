import type { Task } from "./chaos-runner.ts";
import { APPLICATIONS } from "./project.ts";
import type { Random } from "./random.ts";

type Provision = Extract<Task, { action: "provision" }>;

export interface Workload {
  /** The names of the instances that must exist in the end. */
  wanted(): string[];
  created(): number;
  next(): Task;
  succeeded(task: Task): void;
  /** What an operator would run after the storm: what never succeeded, a sign-up, and a start. */
  closingTasks(): Task[];
}

/** Runners also get the same instance at once: two provision it, or one purges it meanwhile. */
export function createWorkload(random: Random, fleetSize: number): Workload {
  const wanted = new Map<string, Provision>();
  const unfinished = new Set<Task>();
  const purges: Task[] = [];
  let created = 0;

  function signUp(): Task {
    const name = `t${String(++created).padStart(5, "0")}`;
    const application = APPLICATIONS[created % APPLICATIONS.length] as string;
    const task: Provision = { action: "provision", name, application };
    wanted.set(name, task);
    unfinished.add(task);
    return task;
  }

  function cancel(): Task {
    const provision = random.pick([...wanted.values()]);
    const task: Task = { action: "purge", name: provision.name };
    wanted.delete(provision.name);
    unfinished.delete(provision);
    unfinished.add(task);
    purges.push(task);
    return task;
  }

  return {
    wanted: () => [...wanted.keys()],
    created: () => created,
    next() {
      const roll = random.below(10);
      if (roll < 3 && unfinished.size > 0) return random.pick([...unfinished]);
      if (roll < 7)
        return wanted.size > random.below(fleetSize) + fleetSize / 2 ? cancel() : signUp();
      return roll < 9 ? { action: "migrate", verify: roll === 8 } : { action: "start" };
    },
    succeeded: (task) => void unfinished.delete(task),
    // A provisioning that was still running may have registered a purged name anew.
    closingTasks: () => [
      ...new Set([...purges, ...unfinished, ...APPLICATIONS.map(signUp)]),
      { action: "start" },
    ],
  };
}
