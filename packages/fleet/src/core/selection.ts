import type { SqlClient } from "@msdb/postgres";
import {
  createRegistry,
  ensureInstanceType,
  findInstanceType,
  getRows,
  type InstanceType,
  type RowFilter,
} from "@msdb/registry";
import { FleetError } from "../errors.ts";
import type { Runtime } from "./runtime.ts";

/**
 * Picks the instances that match every field given. With none: all of this project's. Instances,
 * owners and types may be given by id too. An instance of `msdb dev` is picked only by its name.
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
  return { applications, names, owner, type, server, onlyTenants: names === undefined };
}

export const DEFAULT_TYPE = "default";

/** The named type, or the registry's default type, which is created if it is missing. */
export async function resolveType(db: SqlClient, name: string | undefined): Promise<InstanceType> {
  const registry = createRegistry(db);
  if (name === undefined || name === DEFAULT_TYPE) {
    const preferred = name === undefined ? await registry.getInstanceTypeDefault() : null;
    return preferred ?? ensureInstanceType(db, DEFAULT_TYPE);
  }
  const type = await findInstanceType(db, name);
  if (type) return type;
  throw new FleetError(
    "unknown_type",
    `There is no instance type "${name}". \`msdb type list\` shows them; \`msdb type create\` adds one.`,
    { context: { type: name } },
  );
}
