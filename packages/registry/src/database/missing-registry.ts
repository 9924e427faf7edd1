import { markedRoles } from "@msdb/datastore";
import { withAdmin } from "@msdb/postgres";
import type pg from "pg";
import { FleetError } from "../fleet-error.ts";
import type { RegistryOptions } from "./open-registry.ts";
import { findOrphans, isNamedFor } from "./orphans.ts";
import { RegistryDatabase } from "./registry-database.ts";
import { REGISTRY_TYPE } from "./schema.ts";

/** Stands in for a registry that does not exist yet, for a process that only reads. It has no rows. */
export class AbsentRegistry extends RegistryDatabase {
  override readonly exists = false;

  override async query<Row extends pg.QueryResultRow>(): Promise<pg.QueryResult<Row>> {
    return { rows: [], rowCount: 0, fields: [], command: "SELECT", oid: 0 };
  }

  override async transaction(): Promise<never> {
    const message = `The registry "${this.config.database}" does not exist. Leave out the option \`createRegistry\` to create it.`;
    throw new FleetError("registry_missing", message);
  }
}

/** An empty registry in place of a lost registry would report that all is well. */
export async function assertNotLost({
  name,
  servers,
  applications,
  create,
  timeouts,
}: RegistryOptions): Promise<void> {
  const adminUrls = servers.map(({ adminUrl }) => adminUrl);
  const roles: string[] = [];
  for (const adminUrl of adminUrls) {
    roles.push(
      ...(await withAdmin(adminUrl, timeouts, (admin) =>
        markedRoles(admin, { id: `${REGISTRY_TYPE}/${name}`, database: name }),
      )),
    );
  }
  // A new fleet may share its servers with a fleet whose registry is elsewhere.
  if (create && roles.length === 0) return;
  const found = await findOrphans({ adminUrls, registry: name, db: undefined, call: timeouts });
  const databases = found
    .filter((orphan) => isNamedFor(applications, orphan))
    .map(({ database }) => database);
  if (databases.length === 0) return;
  throw new FleetError(
    "registry_missing",
    `The registry "${name}" does not exist, but databases of its tenants do, such as ${databases[0]}. ` +
      "Check MSDB_REGISTRY and the servers' URLs. If the registry is lost, run `msdb registry recover`.",
    { context: { registry: name, databases } },
  );
}
