import { setTimeout } from "node:timers/promises";
import { column, withClient } from "../support/sql.ts";
import type { Backups } from "./backups.ts";
import { KEPT_TENANTS } from "./project.ts";
import type { Random } from "./random.ts";
import type { Runner } from "./runner.ts";
import type { Site } from "./site.ts";

export interface Targets {
  site: Site;
  backups: Backups;
  runners: readonly Runner[];
  random: Random;
  /** Aims the fault at a migration, which this runner has just begun. */
  migrating?: Runner;
  /** The released msdb cannot tell a restored database from a new one, so it sits restores out. */
  withoutRelease(work: () => Promise<void>): Promise<void>;
}

/** The sessions of runners that are in a statement or a transaction. */
const AT_WORK = `FROM pg_stat_activity
  WHERE backend_type = 'client backend' AND usename <> current_user AND state <> 'idle'`;

/** Each says whether it hit running work. */
export const FAULTS = {
  async kill({ runners, random, migrating }) {
    const working = (migrating ? [migrating] : runners).filter((runner) => runner.working);
    return working.length > 0 && random.pick(working).kill();
  },

  terminate: ({ site, random, migrating }) =>
    withClient(site.tenants.server.superuserUrl, async (client) => {
      const [hit] = await column<boolean>(
        client,
        `SELECT pg_terminate_backend(pids[1 + $1 % cardinality(pids)])
         FROM (SELECT array_agg(pid ORDER BY pid) AS pids ${AT_WORK} AND usename ~ $2) sessions`,
        [random.below(1_000), migrating ? "_migrator$" : ""],
      );
      return hit === true;
    }),

  async restart({ site: { tenants } }) {
    const sessions = await withClient(tenants.server.superuserUrl, (client) =>
      column(client, `SELECT pid ${AT_WORK}`),
    );
    if (sessions.length > 0) await tenants.server.restart("immediate");
    return sessions.length > 0;
  },

  registryDown: (targets) =>
    ifWorking(targets, () =>
      targets.site.registry.server.restart("immediate", () =>
        setTimeout(targets.random.below(600)),
      ),
    ),

  /** Afterwards the bytes that were held back arrive late, or never. */
  silence: (targets) =>
    ifWorking(targets, async () => {
      const { site, random } = targets;
      const { proxy } = random.pick([site.registry, site.tenants]);
      proxy.silence(random.pick(["all", "open"] as const));
      await setTimeout(random.below(10) === 0 ? 2_500 : random.below(400));
      if (random.below(2) === 0) proxy.cut();
      await proxy.restore();
    }),

  restoreRegistry: (targets) =>
    ifWorking(targets, () => targets.withoutRelease(() => targets.backups.restoreRegistry())),

  restoreTenant: (targets) =>
    ifWorking(targets, () => {
      const { backups, random } = targets;
      return targets.withoutRelease(() =>
        backups.restoreTenant(random.pick(KEPT_TENANTS).database, random.below(600)),
      );
    }),
} satisfies Record<string, (targets: Targets) => Promise<boolean>>;

export type Fault = keyof typeof FAULTS;

/** The faults that stop all work are the rarest. */
const WEIGHTS: Record<Fault, number> = {
  kill: 8,
  terminate: 20,
  silence: 6,
  restart: 2,
  registryDown: 2,
  restoreRegistry: 1,
  restoreTenant: 1,
};

/** Every kind comes once at the start, so that a short run has them all. */
export function pickFault(count: number, random: Random): Fault {
  const kinds = Object.keys(WEIGHTS) as Fault[];
  return (
    kinds[count] ?? random.pick(kinds.flatMap((kind) => Array<Fault>(WEIGHTS[kind]).fill(kind)))
  );
}

async function ifWorking({ runners }: Targets, strike: () => Promise<void>): Promise<boolean> {
  if (!runners.some((runner) => runner.working)) return false;
  await strike();
  return true;
}
