import type { FleetOptions } from "msdb";
import { startProxy } from "../../../test/support/proxy.ts";
import type { Bench } from "../benchmark.ts";
import { interleave, type Trial } from "../measure.ts";
import { atMost, type Section, spread, times } from "../report.ts";
import { create, expectAll, type Site, tenants, withSite } from "../site.ts";

const SERVERS = ["a", "b", "c", "d"];
const ROUND_TRIP_MS = 20;

/** The servers share one PostgreSQL, which must have room for all their budgets. */
export function distance(bench: Bench): Promise<Section> {
  return withSite(bench.folder, (site) => compare(bench, site), { max_connections: "200" });
}

async function compare({ sizes }: Bench, site: Site): Promise<Section> {
  const each = sizes.tenantsPerServer;
  const url = site.options().url as string;
  const serversAt = (urls: string[]): FleetOptions => ({
    servers: SERVERS.map((name, index) => ({ name, url: urls[index] ?? url })),
    migrate: {},
  });
  await site.release("CREATE TABLE notes (id integer PRIMARY KEY);");
  const requests = SERVERS.flatMap((server) =>
    tenants(server, each).map((request) => ({ ...request, server })),
  );
  await site.withFleet((fleet) => create(fleet, requests), serversAt([]));

  let added = 0;
  const migration =
    (options: FleetOptions, concurrency?: number, server?: string): Trial =>
    async () => {
      await site.release(`ALTER TABLE notes ADD COLUMN added_${added++} text;`);
      return site.timePerDatabase(1, async () => {
        const run = site.withFleet((fleet) => fleet.migrate({ concurrency, server }), options);
        expectAll(await run, "migrated", server ? each : requests.length);
      });
    };
  const proxies = await Promise.all(
    SERVERS.map(() => startProxy(url, { roundTripMs: ROUND_TRIP_MS })),
  );
  const far = serversAt(proxies.map((proxy) => proxy.url));
  const [farFixed, farDefault] = await interleave(sizes.rounds, [
    migration(far, 4),
    migration(far),
  ]).finally(() => Promise.all(proxies.map((proxy) => proxy.stop())));
  const [nearFixed, nearDefault] = await interleave(5 * sizes.rounds, [
    migration(serversAt([]), 4, "a"),
    migration(serversAt([]), undefined, "a"),
  ]);
  const farRatio = farDefault.median / farFixed.median;
  const nearRatio = nearDefault.median / nearFixed.median;
  return {
    title: "Servers at a distance",
    note:
      `One \`ADD COLUMN\` on ${each} tenants for each server. The distant servers are one ` +
      `PostgreSQL behind proxies that add ${ROUND_TRIP_MS} ms to each round trip. Times are in ms, ` +
      "and include opening the fleet.",
    table: [
      ["Servers", "`concurrency: 4`", "Default", "Ratio"],
      [`${SERVERS.length} distant`, spread(farFixed), spread(farDefault), times(farRatio)],
      ["1 local", spread(nearFixed), spread(nearDefault), times(nearRatio)],
    ],
    targets: [
      atMost("Distant servers, the default against a concurrency of 4", farRatio, 0.4),
      atMost("One local server, the default against a concurrency of 4", nearRatio, 1),
    ],
  };
}
