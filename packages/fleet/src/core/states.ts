import type { InstanceRow } from "@msdb/registry";

/** The states in which an instance's login roles are switched off. */
export const LOCKED_STATES = ["suspended", "inactive", "purge_eligible"];

export function isInService({ state }: Pick<InstanceRow, "state">): boolean {
  return state !== "uninitialized" && !LOCKED_STATES.includes(state);
}
