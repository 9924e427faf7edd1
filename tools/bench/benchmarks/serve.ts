import { openFleet } from "@msdb/fleet";
import type { Bench } from "../benchmark.ts";
import { DRIVERS, UNPIPELINED } from "../query-clients.ts";
import { compare, type Figures, loadsOn, NOTES, type Setting } from "../query-load.ts";
import { atLeast, atMost, figure, type Section, times } from "../report.ts";
import { create, tenants, withSite } from "../site.ts";

const SCHEMA = `CREATE TABLE notes (id int PRIMARY KEY, body text);
  INSERT INTO notes SELECT n, md5(n::text) FROM generate_series(1, ${NOTES}) n;
  GRANT SELECT ON notes TO <%= ms_appusr %>;`;

export function serve({ sizes, folder }: Bench): Promise<Section> {
  return withSite(folder, async (site) => {
    await site.release(SCHEMA);
    const requests = tenants("served", sizes.servedTenants);
    await site.withFleet((fleet) => create(fleet, requests));
    await site.asSuperuser("postgres", async (client) => {
      await client.query("CHECKPOINT");
      await client.query("ALTER SYSTEM SET log_connections = on");
      await client.query("SELECT pg_reload_conf()");
    });
    const fleet = await openFleet({ ...site.options(), url: site.server.adminUrl });
    try {
      const urls = new Map<string, string>();
      for (const { name } of requests) urls.set(name, await fleet.instanceUrl(name));
      return await report({ logFile: site.server.logFile, fleet, urls, sizes });
    } finally {
      await fleet.close();
    }
  });
}

async function report(setting: Setting): Promise<Section> {
  const section: Section = {
    title: "Serving queries",
    note:
      "A `SELECT` by primary key. Each cell has msdb's figure, with default settings, and then that " +
      "of pools written by hand for the 32 tenants used last: of 10 connections for one tenant, and " +
      "of 1 for many. The skewed load follows Zipf's law. After a warm-up, the two take turns.",
    table: [
      ["Load", "Queries a second", "Ratio", "Median ms", "99th percentile ms", "Logins a second"],
    ],
    targets: [],
  };
  const loads = loadsOn([...setting.urls.keys()]);
  const evenLoads = loads.filter(({ max, isSkewed }) => max === 1 && !isSkewed);
  for (const driver of [...DRIVERS, UNPIPELINED]) {
    for (const load of driver === UNPIPELINED ? evenLoads : loads) {
      const [ours, theirs] = await compare(setting, driver, load);
      const name = `${driver.name}: ${load.name}`;
      const ratio = ours.perSecond / theirs.perSecond;
      const both = (key: keyof Figures): string => `${figure(ours[key])} / ${figure(theirs[key])}`;
      const latencies = [both("medianMs"), both("p99Ms")];
      section.table.push([
        name,
        both("perSecond"),
        times(ratio),
        ...latencies,
        both("loginsPerSecond"),
      ]);
      section.targets.push(
        atLeast(`Queries, ${name}`, ratio, 0.9),
        atMost(`99th percentile, ${name}`, ours.p99Ms / theirs.p99Ms, 1),
      );
    }
  }
  return section;
}
