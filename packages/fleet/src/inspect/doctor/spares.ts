import { readSpareConditions } from "@msdb/datastore";
import { type SqlClient, withAdmin } from "@msdb/postgres";
import { countByServer, findStraySpares, isNamedFor, readSpares } from "@msdb/registry";
import { about, type Finding, listed } from "./finding.ts";
import type { Inspection } from "./registry.ts";

const FILL = "Run `msdb spares fill`.";

/** Compares the spares that the registry lists with the servers and the config. */
export async function checkSpares(
  db: SqlClient,
  { config, reached, call }: Inspection,
): Promise<Finding[]> {
  const all = await readSpares(db, { applications: config.project.applications });
  const counts = await countByServer(db);
  const findings: Finding[] = [];
  for (const { server } of reached) {
    const { ok, warning } = about("spares", server.name);
    const here = all.filter((spare) => spare.server === server.name && spare.state === "ready");
    const conditions =
      here.length > 0
        ? await withAdmin(server.url, call, (admin) => readSpareConditions(admin, here))
        : undefined;
    const gone = here.filter(({ id }) => conditions?.get(id) !== "waiting");
    if (gone.length > 0) {
      const names = listed(gone.map(({ database }) => database));
      const message = `The registry lists spares that are gone or have become tenants: ${names}.`;
      findings.push(warning(message, `${FILL} It drops no tenant.`));
    }
    const isFull = (counts.get(server.name) ?? 0) >= (server.maxInstances ?? Infinity);
    for (const { name, spares } of config.applications) {
      const wanted = isFull ? 0 : spares;
      const { length } = here.filter(
        (spare) => spare.application === name && !gone.includes(spare),
      );
      if (length === 0 && wanted === 0) continue;
      const message = `"${name}" has ${length} of ${wanted} spares.`;
      findings.push(length === wanted ? ok(message) : warning(message, FILL));
    }
  }
  const adminUrls = reached.map(({ server }) => server.url);
  const strays = (await findStraySpares({ adminUrls, registry: config.registry, db, call }))
    .filter((stray) => isNamedFor(config.project.applications, stray))
    .map(({ database }) => database);
  if (strays.length === 0) return findings;
  const message = `No registry on these servers lists these spares, which hold no tenant's data: ${listed(strays)}.`;
  return [
    ...findings,
    about("spares").warning(message, "Run `msdb spares drop`, and then `msdb spares fill`."),
  ];
}
