import type { Task } from "./chaos-runner.ts";
import { APPLICATIONS, KEPT_TENANTS } from "./project.ts";
import type { Random } from "./random.ts";

type Provision = Extract<Task, { action: "provision" }>;

export interface Workload {
  /** The names of the instances that must exist in the end. */
  wanted(): string[];
  created(): number;
  /** The wanted instances whose sign-up and first write have succeeded. */
  acknowledged(): string[];
  next(): Task;
  /** A task that needs no judgement about a restore, for the released msdb. */
  nextForRelease(): Task;
  succeeded(task: Task): void;
  /** The sign-up was refused, because a restored registry has forgotten the tenant's database. */
  abandon(task: Task): void;
  /** A restored registry may list the latest purged tenants again. */
  repeatPurges(): void;
  /** What an operator would run after the storm: what never succeeded, a sign-up, and a migration. */
  closingTasks(): Task[];
}

/** Runners also get the same instance at once: two provision it, or one purges it meanwhile. */
export function createWorkload(random: Random, fleetSize: number): Workload {
  const wanted = new Map<string, Provision>();
  const unfinished = new Set<Task>();
  const purges: Task[] = [];
  const acknowledged = new Set<string>();
  let created = 0;
  const serve = (): Task => ({ action: "serve", name: random.pick(KEPT_TENANTS).name });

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
    acknowledged: () => [...wanted.keys()].filter((name) => acknowledged.has(name)),
    next() {
      const roll = random.below(14);
      if (roll < 3 && unfinished.size > 0) return random.pick([...unfinished]);
      if (roll < 7)
        return wanted.size > random.below(fleetSize) + fleetSize / 2 ? cancel() : signUp();
      if (roll < 9) return { action: "migrate", verify: roll === 8 };
      return roll === 9 ? { action: "start" } : serve();
    },
    nextForRelease() {
      const roll = random.below(4);
      if (roll === 0 && wanted.size < fleetSize * 2) return signUp();
      return roll < 2 ? serve() : { action: "migrate", verify: roll === 2 };
    },
    succeeded(task) {
      unfinished.delete(task);
      if (task.action === "provision") acknowledged.add(task.name);
    },
    abandon: (task) => void unfinished.delete(task),
    repeatPurges() {
      for (const task of purges.slice(-fleetSize)) unfinished.add(task);
    },
    // A provisioning that was still running may have registered a purged name anew.
    closingTasks: () => [
      ...new Set([...purges, ...unfinished, ...APPLICATIONS.map(signUp)]),
      // A restored tenant may be behind what the registry has cached.
      { action: "migrate", verify: true },
      ...KEPT_TENANTS.map(({ name }): Task => ({ action: "serve", name })),
    ],
  };
}
