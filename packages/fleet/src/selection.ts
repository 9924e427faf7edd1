import { FleetError } from "./errors.ts";
import { resolveType } from "./provisioning/register.ts";
import type { Runtime } from "./runtime.ts";
import { getRows, type RowFilter } from "./store/instance-rows.ts";

/**
 * Picks the instances that match every field given. With none: all of this project's. Instances,
 * owners and types may be given by id too.
 */
export interface InstanceSelection {
  names?: readonly string[];
  application?: string;
  owner?: string;
  type?: string;
  server?: string;
}

/** Refuses names that match nothing, because a misspelling must not pass for "nothing to do". */
export async function resolveSelection(
  runtime: Runtime,
  { names, application, owner, type, server }: InstanceSelection,
): Promise<RowFilter & { applications: string[] }> {
  let applications = runtime.applications.select(application);
  if (server !== undefined) runtime.server(server);
  if (owner !== undefined) owner = (await runtime.registry.getOwner(owner)).name;
  if (type !== undefined) type = (await resolveType(runtime.db, type)).name;
  if (names) {
    const rows = await getRows(runtime.db, names);
    const foreign = rows.find((row) => !applications.includes(row.application));
    if (foreign) {
      throw new FleetError(
        "unknown_application",
        `Instance "${foreign.name}" belongs to the application "${foreign.application}", not to ` +
          `${applications.join(" or ")}.`,
        { context: { instance: foreign.name, application: foreign.application } },
      );
    }
    applications = applications.filter((name) => rows.some((row) => row.application === name));
    names = rows.map((row) => row.name);
  }
  return { applications, names, owner, type, server };
}
