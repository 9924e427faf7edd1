import { type Migration, resolveTarget } from "@msdb/migration";
import type { Application } from "./applications.ts";
import type { Runtime } from "./runtime.ts";

/** One application, and the version that a run takes it to. */
export interface MigrationTarget {
  /** How long one database's migrations may take. Workers do not know of it. */
  timeoutMs?: number;
  application: Application;
  migrations: readonly Migration[];
  to?: string;
  outOfOrder?: boolean;
  /** The rollout on whose behalf the run works. */
  rollout?: string;
  /** A rehearsal overtakes no rollout, so it may visit the instances that a rollout holds. */
  rehearse?: boolean;
}

/** Loads an application and its migrations, and checks the target, before anything is touched. */
export async function loadTarget(
  runtime: Runtime,
  name: string,
  { to, outOfOrder, rollout, rehearse }: Omit<MigrationTarget, "application" | "migrations"> = {},
): Promise<MigrationTarget> {
  runtime.applications.select(name);
  const migrations = await runtime.applications.migrations(name);
  if (to !== undefined) resolveTarget(migrations, to);
  const application = await runtime.applications.get(name);
  return { application, migrations, to, outOfOrder, rollout, rehearse };
}
