import { FleetError } from "../errors.ts";
import type { Server } from "../runtime.ts";
import type { Queryable } from "../store/registry-database.ts";

export interface Demand {
  type: string;
  /** The server pools that the type may use. With none, it may use any server. */
  pools: readonly string[];
  server?: Server;
}

/**
 * The fitting server with the most room. Call it in the transaction that registers the instance:
 * its lock keeps two sign-ups from both taking a server's last place.
 */
export async function place(
  db: Queryable,
  servers: readonly Server[],
  demand: Demand,
): Promise<Server> {
  const { type, pools, server } = demand;
  const fitting = (server ? [server] : servers).filter(
    (candidate) => pools.length === 0 || candidate.pools.some((pool) => pools.includes(pool)),
  );
  const [first] = fitting;
  if (!first) {
    throw new FleetError(
      "no_capacity",
      `Instances of the type "${type}" need a server in the pool ${pools.join(" or ")}, and ` +
        `${server ? `"${server.name}" is in none of them` : "there is none"}. Set \`pools\` in msdb.toml.`,
      { context: { type, pools } },
    );
  }
  if (fitting.length === 1 && first.maxInstances === undefined) return first;

  await db.query("SELECT pg_advisory_xact_lock(hashtext('msdb placement'))");
  const { rows } = await db.query<{ server: string; count: number }>(
    "SELECT server, count(*)::int FROM ms_appl.fleet_instances GROUP BY server",
  );
  const room = ({ name, maxInstances = Number.MAX_SAFE_INTEGER }: Server): number =>
    maxInstances - (rows.find((row) => row.server === name)?.count ?? 0);
  const best = fitting.reduce((most, candidate) =>
    room(candidate) > room(most) ? candidate : most,
  );
  if (room(best) > 0) return best;
  const full = fitting.map(({ name }) => name);
  throw new FleetError(
    "no_capacity",
    `Every fitting server is full (${full.join(", ")}). Raise max_instances, or add a [[server]].`,
    { context: { type, servers: full } },
  );
}
