import type pg from "pg";
import { BUDGET_WAIT_MS, ConnectionBudget } from "../budget.ts";
import type { Client } from "../client.ts";
import type { LoginConfig } from "../client-config.ts";
import { ownConfig } from "../connect.ts";
import { BRIEF_LIMITS, watchSilence } from "../silence.ts";
import { BudgetedPool } from "./budgeted-pool.ts";
import type { PoolSource } from "./source.ts";

const IDLE_MS = 10_000;
const END_MS = 2_000;

/** Lends `work` a pool of msdb's own sessions, for a library that needs a `pg.Pool`. */
export async function withOwnPool<Result>(
  config: LoginConfig,
  options: { name: string; size: number; connectTimeoutMs: number },
  work: (pool: pg.Pool) => Promise<Result>,
): Promise<Result> {
  const { name, size, connectTimeoutMs } = options;
  const source: PoolSource = {
    instance: String(config.database),
    context: name,
    size,
    budget: new ConnectionBudget(size, name),
    config: async () => ({ ...ownConfig(config), connectionTimeoutMillis: connectTimeoutMs }),
    check: async () => true,
    catchUp: async () => {},
  };
  const pool = new BudgetedPool(source, {
    size,
    waitMs: BUDGET_WAIT_MS,
    idleMs: IDLE_MS,
    catchUps: new Map(),
    onError() {},
    onOpenTransaction() {},
  });
  pool.on("error", () => {});
  pool.on("connect", (client) => {
    client.once("end", watchSilence(client as unknown as Client, BRIEF_LIMITS, connectTimeoutMs));
  });
  try {
    return await work(pool);
  } finally {
    await pool.endWithin(END_MS);
  }
}
