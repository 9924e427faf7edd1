import type { PrivateServer } from "../../test/support/private-server.ts";
import { column, withClient } from "../support/sql.ts";
import type { Random } from "./random.ts";
import type { Runner } from "./runner.ts";

export type Fault = "kill" | "terminate" | "restart";

export interface Targets {
  server: PrivateServer;
  runners: readonly Runner[];
  random: Random;
  /** Aims the fault at a migration, which this runner has just begun. */
  migrating?: Runner;
}

/** Restarts are the rarest, because each one stops all work. */
export const FAULT_MIX: readonly Fault[] = [
  ...Array<Fault>(3).fill("kill"),
  ...Array<Fault>(4).fill("terminate"),
  "restart",
];

/** The sessions of runners that are in a statement or a transaction. */
const AT_WORK = `FROM pg_stat_activity
  WHERE backend_type = 'client backend' AND usename <> current_user AND state <> 'idle'`;

/** Each says whether it hit running work. */
export const FAULTS: Record<Fault, (targets: Targets) => Promise<boolean>> = {
  async kill({ runners, random, migrating }) {
    const working = (migrating ? [migrating] : runners).filter((runner) => runner.working);
    return working.length > 0 && random.pick(working).kill();
  },

  terminate: ({ server, random, migrating }) =>
    withClient(server.superuserUrl, async (client) => {
      const [hit] = await column<boolean>(
        client,
        `SELECT pg_terminate_backend(pids[1 + $1 % cardinality(pids)])
         FROM (SELECT array_agg(pid ORDER BY pid) AS pids ${AT_WORK} AND usename ~ $2) sessions`,
        [random.below(1_000), migrating ? "_migrator$" : ""],
      );
      return hit === true;
    }),

  async restart({ server }) {
    const sessions = await withClient(server.superuserUrl, (client) =>
      column(client, `SELECT pid ${AT_WORK}`),
    );
    if (sessions.length > 0) await server.restart("immediate");
    return sessions.length > 0;
  },
};
