// These load the rest of the package on first use, which keeps `import "msdb"` quick, and spares
// programs that use no registry.
import type { FleetOptions } from "./config/options.ts";
import type { Fleet } from "./fleet.ts";
import type { DiagnoseOptions, Diagnosis } from "./inspect/doctor/diagnose.ts";

/** Reads the config and opens the registry, which is created on first use. */
export async function openFleet(options: FleetOptions = {}): Promise<Fleet> {
  return (await import("./assemble-fleet.ts")).assembleFleet(options);
}

/** Checks all that `openFleet` and later calls rely on, and changes nothing. */
export async function diagnose(options: DiagnoseOptions = {}): Promise<Diagnosis> {
  return (await import("./inspect/doctor/diagnose.ts")).diagnose(options);
}
