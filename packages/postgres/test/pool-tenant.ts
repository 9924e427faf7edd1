import type pg from "pg";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { adminUrl, query, uniqueName } from "../../../test/support/server.ts";
import { ConnectionBudget } from "../src/budget.ts";
import { Pools, type PoolsOptions } from "../src/pools/pools.ts";
import type { PoolSource } from "../src/pools/source.ts";

export const PASSWORD = "first-password-of-the-tenant";

export interface TestTenant {
  name: string;
  config: pg.ClientConfig;
  source(overrides?: Partial<PoolSource>): PoolSource;
  /** Changes the role until the test ends. */
  alterRole(change: string): Promise<void>;
  /** Ends one of the role's sessions, as a restart of the server would. */
  terminate(pid: number): Promise<void>;
  isRunning(pid: number): Promise<boolean>;
}

/** A database and a login of the same name, which last for one test file. */
export function testTenant(): TestTenant {
  const name = uniqueName("pools");
  const { hostname, port } = new URL(adminUrl());
  const login = { user: name, password: PASSWORD };
  const config = { host: hostname, port: Number(port), database: name, ...login };
  beforeAll(async () => {
    await query(adminUrl(), `CREATE ROLE ${name} LOGIN PASSWORD '${PASSWORD}'`);
    await query(adminUrl(), `GRANT ${name} TO CURRENT_USER`);
    await query(adminUrl(), `CREATE DATABASE ${name} OWNER ${name}`);
  });
  afterAll(async () => {
    await query(adminUrl(), `DROP DATABASE ${name}`);
    await query(adminUrl(), `DROP ROLE ${name}`);
  });
  return {
    name,
    config,
    source: (overrides) => testSource({ config: async () => config, ...overrides }),
    async alterRole(change) {
      const original = `LOGIN CONNECTION LIMIT -1 PASSWORD '${PASSWORD}'`;
      onTestFinished(async () => void (await query(adminUrl(), `ALTER ROLE ${name} ${original}`)));
      await query(adminUrl(), `ALTER ROLE ${name} ${change}`);
    },
    async terminate(pid) {
      await query(adminUrl(), "SELECT pg_terminate_backend($1)", [pid]);
    },
    async isRunning(pid) {
      const sql = "SELECT FROM pg_stat_activity WHERE pid = $1 AND state = 'active'";
      return (await query(adminUrl(), sql, [pid])).length > 0;
    },
  };
}

/** A source under a new instance name, with a budget of its own unless one is given. */
export function testSource(fields: Pick<PoolSource, "config"> & Partial<PoolSource>): PoolSource {
  return {
    instance: uniqueName(),
    context: "appusr",
    size: 3,
    budget: new ConnectionBudget(4, "eu1"),
    check: async () => true,
    catchUp: async () => {},
    ...fields,
  };
}

/** Pools that are closed when the test ends. */
export function testPools(options?: PoolsOptions): Pools {
  const pools = new Pools({ idleMs: 600_000, waitMs: 600_000, ...options });
  onTestFinished(() => pools.close({}, { timeoutMs: 0 }));
  return pools;
}

/** For `expect.poll`, on a machine under any load. */
export const PATIENT = { timeout: 60_000, interval: 10 };
