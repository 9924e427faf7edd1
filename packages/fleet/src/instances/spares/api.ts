import type { Runtime } from "../../core/runtime.ts";
import { type SpareOptions, type SparesResult, tendSpares } from "./fill.ts";
import { listSpares, type Spare, type SpareSelection } from "./list.ts";

/** Migrated datastores that wait for sign-ups. An application's `spares` says how many. */
export interface Spares {
  /**
   * Brings each server that takes new instances to the configured number of spares, and replaces
   * the spares that no longer fit. A server that fails is in the result with its error.
   */
  fill(options?: SpareOptions): Promise<SparesResult[]>;
  /** The spares that the registry lists, by application and server. */
  list(selection?: SpareSelection): Promise<Spare[]>;
  /** Drops the spares. A running fleet makes new spares for as long as its config asks for them. */
  drop(options?: SpareOptions): Promise<SparesResult[]>;
}

export function sparesApi(runtime: Runtime): Spares {
  return {
    fill: (options = {}) => runtime.track(() => tendSpares(runtime, "fill", options)),
    list: (selection = {}) => runtime.track(() => listSpares(runtime, selection)),
    drop: (options = {}) => runtime.track(() => tendSpares(runtime, "drop", options)),
  };
}
