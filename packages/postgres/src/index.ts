export { ConnectionBudget } from "./budget.ts";
export {
  assertNotAborted,
  DEFAULT_TIMEOUTS,
  interruption,
  type ResolvedCall,
  report,
  resolveCall,
  type Timeouts,
  type WaitOptions,
} from "./call.ts";
export { addressOf, adminConfig, clientConfig, OPTIONAL_TLS } from "./client-config.ts";
export { isProxied, type Work, withAdmin, withConnection } from "./connect.ts";
export { CONNECTION_KINDS } from "./connection-error.ts";
export { PoolsError } from "./errors.ts";
export { IdleConnections } from "./idle-connections.ts";
export { inYieldingTransaction, isLockTimeout, LockBudget } from "./lock-budget.ts";
export { LOCKS, type LockKey } from "./lock-keys.ts";
export {
  holdingLocks,
  RELEASE_SESSION_LOCKS,
  selectLock,
  takeLock,
  tryLock,
  waitForLock,
} from "./locks.ts";
export { Pools } from "./pools/pools.ts";
export type { PoolSource } from "./pools/source.ts";
export { classifyFailure, retrying } from "./retry.ts";
export { pause, sleep } from "./sleep.ts";
export {
  inTransaction,
  queryAll,
  rollBack,
  type Scope,
  type SqlClient,
  watchForDeadClient,
} from "./transaction.ts";
export { UnreachableServers } from "./unreachable-servers.ts";
export { readUrl, type UrlParameters, writeUrl } from "./url.ts";
