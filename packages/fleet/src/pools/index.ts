export { ConnectionBudget } from "./budget.ts";
export { PoolsError } from "./errors.ts";
export { type PoolFilter, Pools, type PoolsOptions } from "./pools.ts";
export type { PoolSource } from "./source.ts";
