import { LOCKS } from "@msdb/postgres";
import { countByServer, type RegistryTransaction } from "@msdb/registry";
import type { Runtime, Server } from "../../core/runtime.ts";
import { FleetError } from "../../errors.ts";

export interface PlacementRequest {
  type: string;
  /** The server pools that the type may use. With none, it may use any server. */
  pools: readonly string[];
  server?: Server;
}

/**
 * The fitting server with the most room, if possible among the servers that answered lately. Call it
 * in the transaction that registers the instance: its lock keeps two sign-ups from both taking a
 * server's last place.
 */
export async function place(
  db: RegistryTransaction,
  { servers, unreachable }: Runtime,
  request: PlacementRequest,
): Promise<Server> {
  const { type, pools, server } = request;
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

  await db.lock(LOCKS.placement);
  const counts = await countByServer(db);
  const room = ({ name, maxInstances = Number.MAX_SAFE_INTEGER }: Server): number =>
    maxInstances - (counts.get(name) ?? 0);
  const open = fitting.filter((candidate) => room(candidate) > 0).sort((a, b) => room(b) - room(a));
  const best = open.find(({ url }) => !unreachable.failureOf(url)) ?? open[0];
  if (best) return best;
  const full = fitting.map(({ name }) => name);
  throw new FleetError(
    "no_capacity",
    `Every fitting server is full (${full.join(", ")}). Raise max_instances, or add a [[server]].`,
    { context: { type, servers: full } },
  );
}
