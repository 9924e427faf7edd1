// These load the rest of the package on first use, which keeps `import "msdb"` quick, and spares
// programs that use no registry.

import { toError } from "@msdb/errors";
import type { FleetOptions } from "./config/options.ts";
import type { Fleet } from "./fleet.ts";
import type { DiagnoseOptions, Diagnosis } from "./inspect/doctor/diagnose.ts";
import type { RecoverOptions, Recovery } from "./transfer/recover/recover.ts";

/** Reads the config and opens the registry, which is created on first use. */
export async function openFleet(options: FleetOptions = {}): Promise<Fleet> {
  return (await import("./assemble-fleet.ts")).assembleFleet(options);
}

/** Checks all that `openFleet` and later calls rely on, and changes nothing. */
export async function diagnose(options: DiagnoseOptions = {}): Promise<Diagnosis> {
  return (await import("./inspect/doctor/diagnose.ts")).diagnose(options);
}

/**
 * Re-attaches the databases that a lost or older registry lacks, in place. It needs no open fleet,
 * because a fleet does not open while its registry is lost.
 *
 * @example
 * const { instances } = await recoverRegistry({ dryRun: true });
 * for (const { name, outcome, assumed } of instances) console.log(name, outcome, assumed);
 */
export async function recoverRegistry(options: RecoverOptions = {}): Promise<Recovery> {
  const { recover } = await import("./transfer/recover/recover.ts");
  return recover(options).catch((error) => Promise.reject(toError(error)));
}
