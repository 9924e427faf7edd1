import { assertLedgerKept, createDriftChecker, type Drift } from "@msdb/datastore";
import type { MsdbError } from "@msdb/errors";
import { Batch, type InstanceOutcome } from "../core/batch.ts";
import type { Runtime } from "../core/runtime.ts";
import { selectInstances, type VisitOptions, visitSelected } from "./select-instances.ts";

export interface DriftResult {
  name: string;
  /** A `failed` database could not be checked. */
  outcome: "clean" | "drifted" | "failed" | "skipped";
  /** The recorded version that it was compared with. */
  version: string | null;
  /** One readable line each. Equal drift in two instances gives equal lines. */
  differences: string[];
  error: MsdbError | null;
}

export async function findDrift(runtime: Runtime, options: VisitOptions): Promise<DriftResult[]> {
  const batch = new Batch(runtime, options);
  const instances = await selectInstances(runtime, options);
  // Unbuilt migrations are one mistake, and not a failure of each instance.
  for (const name of new Set(instances.map(({ row }) => row.application))) {
    await runtime.applications.migrations(name);
  }

  const checker = createDriftChecker({
    ...batch.call,
    migrations: runtime.config.project.destination,
    ignore: runtime.config.ignoredByDrift,
  });
  try {
    const outcomes = await batch.forEachInstance(instances, (instance) => {
      // An adopted database may stay open to PUBLIC, also after it got a new owner.
      const keptContexts = [
        ...instance.row.keptContexts,
        ...(instance.row.adoptedAt ? ["owner"] : []),
      ];
      // A context that was added since its last migration run is pending, and no drift.
      const contexts = Object.fromEntries(
        Object.entries(instance.application.contexts).filter(
          ([name]) => name in instance.row.roles,
        ),
      );
      return visitSelected(runtime, batch, instance, async (datastore) => {
        const drift = await checker.check({ ...datastore, contexts, keptContexts });
        if (drift.version === null) assertLedgerKept(instance.row.name, [], instance.row.version);
        return drift;
      });
    });
    return outcomes.map(resultOf);
  } finally {
    await checker.close();
  }
}

function resultOf({ name, outcome, value, error }: InstanceOutcome<Drift>): DriftResult {
  if (outcome !== "done") return { name, outcome, version: null, differences: [], error };
  return { name, outcome: value.differences.length > 0 ? "drifted" : "clean", ...value, error };
}
