export { NEUTRAL_SETTINGS } from "./catalog/query.ts";
export { compareSnapshots, type Difference } from "./compare.ts";
export { diffSnapshots, readable } from "./describe.ts";
export {
  type CheckOptions,
  createDriftChecker,
  type Drift,
  type DriftChecker,
  type DriftOptions,
} from "./drift.ts";
export { namesOf, scratchLike, usedBindings, uses } from "./likeness.ts";
export { failsEveryTime } from "./replays.ts";
export { replay, sweepScratch, withScratch } from "./scratch.ts";
export { holdingLocks, homeOf, tryLock } from "./server-lock.ts";
export { mapSnapshot, type SchemaObject, type Snapshot, takeSnapshot } from "./snapshot.ts";
export { INSTANCE, substitution } from "./stand-ins.ts";
