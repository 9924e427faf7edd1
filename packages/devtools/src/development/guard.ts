import { FleetError, type FleetOptions, openRuntime, readEnvironment } from "@msdb/fleet";
import type { Bindings } from "@msdb/migration";
import { findRow, type InstanceRow } from "@msdb/registry";
import { DevelopmentError } from "./errors.ts";
import { sessionUrl } from "./session-url.ts";

export interface DevelopmentRequest {
  name: string;
  /** May be left out when the project has only one. */
  application?: string;
  /** The instance's own bindings. They replace those of an earlier run. */
  bindings?: Bindings;
}

export async function assertNotProduction(options: FleetOptions): Promise<void> {
  if ((await readEnvironment(options)).NODE_ENV !== "production") return;
  throw new DevelopmentError(
    "production",
    "`msdb dev` drops and recreates a database, so it does not run when NODE_ENV=production. " +
      "Use `msdb migrate` there.",
  );
}

export function assertDevelopment({ name, development }: InstanceRow): void {
  if (development) return;
  throw new DevelopmentError(
    "not_development",
    `Instance "${name}" was not created by \`msdb dev\`, so it is left as it is. ` +
      "Choose another name with the option `name`.",
    { context: { instance: name } },
  );
}

/** The URL of an existing development instance, for a login context or the owner. */
export async function developmentUrl(
  options: FleetOptions,
  { name, application }: DevelopmentRequest,
  context: string,
): Promise<string> {
  await assertNotProduction(options);
  const runtime = await openRuntime(options);
  try {
    const row = await findRow(runtime.db, { name });
    if (!row || !runtime.applications.select(application).includes(row.application)) {
      const message = `There is no development instance "${name}" yet. \`msdb dev reset\` creates it.`;
      throw new FleetError("unknown_instance", message, { context: { instance: name } });
    }
    assertDevelopment(row);
    const datastore = runtime.datastore(row, await runtime.applications.get(row.application));
    return sessionUrl(datastore, context);
  } finally {
    await runtime.db.close();
  }
}
