import type { ConnectionBudget } from "../budget.ts";
import type { LoginConfig } from "../client-config.ts";
import { PoolsError } from "../errors.ts";

/** All that a pool knows of the database it serves. */
export interface PoolSource {
  instance: string;
  context: string;
  /** The most connections that the pool holds at once. */
  size: number;
  budget: ConnectionBudget;
  /**
   * Asked before each login, while no slot is held. `refresh` is true after a refused login.
   * What it throws reaches the pool's caller unchanged.
   */
  config(options: { refresh: boolean }): Promise<LoginConfig>;
  /**
   * Whether the database is up to date. Asked on the first connection, and on the first after one
   * was lost. A slot is held meanwhile, so it must not wait for the budget.
   */
  check(query: (sql: string) => Promise<Record<string, unknown>[]>): Promise<boolean>;
  /** Migrates the database after a false check. No slot is held meanwhile. */
  catchUp(): Promise<void>;
}

export function describeSource({ instance, context }: PoolSource): string {
  return `context "${context}" of instance "${instance}"`;
}

export function closedError(source: PoolSource): Error {
  const { instance, context } = source;
  return new PoolsError(
    "closed",
    `The pool for ${describeSource(source)} was closed. Ask the fleet for a new one.`,
    { context: { instance, context } },
  );
}
