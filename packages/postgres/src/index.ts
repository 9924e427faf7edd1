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
export type { Client } from "./client.ts";
export { adminConfig, clientConfig, type LoginConfig } from "./client-config.ts";
export { isDirect, isProxied, type Work, withAdmin, withConnection } from "./connect.ts";
export { CONNECTION_KINDS } from "./connection-error.ts";
export { PoolsError } from "./errors.ts";
export { IdleConnections } from "./idle-connections.ts";
export {
  inYieldingTransaction,
  isLockTimeout,
  LockBudget,
  retryWhileBlocked,
} from "./lock-budget.ts";
export { LOCKS, type LockKey } from "./lock-keys.ts";
export {
  holdingLocks,
  RELEASE_SESSION_LOCKS,
  selectLock,
  takeLock,
  tryLock,
  waitForLock,
} from "./locks.ts";
export { type PasswordSource, withPasswordSource } from "./password-source.ts";
export { withOwnPool } from "./pools/own-pool.ts";
export { type PoolStats, Pools } from "./pools/pools.ts";
export type { PostgresOptions } from "./pools/postgres-options.ts";
export type { PoolSource } from "./pools/source.ts";
export { classifyFailure, retrying } from "./retry.ts";
export { BRIEF_LIMITS } from "./silence.ts";
export { backoffMs, pause, sleep, within } from "./sleep.ts";
export { withoutSettings } from "./startup-options.ts";
export { OPTIONAL_TLS } from "./tls.ts";
export {
  inTransaction,
  queryAll,
  rollBack,
  type Scope,
  type SqlClient,
  watchForDeadClient,
} from "./transaction.ts";
export { UnreachableServers } from "./unreachable-servers.ts";
export { addressOf, readUrl, writeUrl } from "./url.ts";
export type { UrlParameters } from "./url-parameters.ts";
