import type { Runtime } from "../runtime.ts";
import { adopt } from "./adoption/adopt.ts";
import type { AdoptionResult, AdoptOptions } from "./adoption/options.ts";
import { type DriftResult, findDrift } from "./drift/drift.ts";
import { type InstanceWork, type MapOptions, mapInstances } from "./query/map.ts";
import { type QueryEvent, type QueryOptions, queryInstances } from "./query/query.ts";
import type { InstanceOutcome, VisitOptions } from "./visit.ts";

/** Work on many instances' databases. One that fails does not stop the others. */
export interface FleetOperations {
  /** Runs one statement in each instance, read-only unless `write` is set, and streams the rows. */
  query(sql: string, options?: QueryOptions): AsyncIterable<QueryEvent>;
  /** Calls `work` with a connection to each instance. */
  map<Value>(work: InstanceWork<Value>, options?: MapOptions): Promise<InstanceOutcome<Value>[]>;
  /** Compares each database with a fresh replay of the migrations that its ledger records. */
  drift(options?: VisitOptions): Promise<DriftResult[]>;
  /** Makes instances of existing databases. Called again, it finishes what is missing. */
  adopt(options: AdoptOptions): Promise<AdoptionResult[]>;
}

export function operationsApi(runtime: Runtime): FleetOperations {
  return {
    query: (sql, options = {}) => queryInstances(runtime, sql, options),
    map: (work, options = {}) => runtime.track(() => mapInstances(runtime, work, options)),
    drift: (options = {}) => runtime.track(() => findDrift(runtime, options)),
    adopt: (options) => runtime.track(() => adopt(runtime, options)),
  };
}
