import { createDriftChecker, type Drift } from "@msdb/datastore";
import type { MsdbError } from "@msdb/errors";
import { mapConcurrently } from "../../map-concurrently.ts";
import type { Runtime } from "../../runtime.ts";
import { createVisit, type InstanceOutcome, selectTargets, type VisitOptions } from "../visit.ts";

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
  const { concurrency = runtime.config.concurrency } = options;
  const targets = await selectTargets(runtime, options);
  // Unbuilt migrations are one mistake, and not a failure of each instance.
  for (const name of new Set(targets.map(({ row }) => row.application))) {
    await runtime.applications.migrations(name);
  }
  const call = runtime.call(options.signal);
  const visit = createVisit(runtime, call.signal);
  const checker = createDriftChecker({ ...call, migrations: runtime.config.project.destination });
  try {
    const outcomes = await mapConcurrently(targets, concurrency, (target) => {
      // An adopted database may stay open to PUBLIC, also after it got a new owner.
      const keptContexts = [...target.row.keptContexts, ...(target.row.adoptedAt ? ["owner"] : [])];
      // A context that was added since its last migration run is pending, and no drift.
      const contexts = Object.fromEntries(
        Object.entries(target.application.contexts).filter(([name]) => name in target.row.roles),
      );
      return visit(target, (datastore) => checker.check({ ...datastore, contexts, keptContexts }));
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
