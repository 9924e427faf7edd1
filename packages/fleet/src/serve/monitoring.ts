import { DatastoreError } from "@msdb/datastore";
import { type MsdbError, toError } from "@msdb/errors";
import { adminConfig, type PoolStats, resolveCall, withConnection, within } from "@msdb/postgres";
import type { Runtime, Server } from "../core/runtime.ts";
import type { WorkCounts } from "../core/telemetry/telemetry.ts";
import { FleetError } from "../errors.ts";
import type { Tenants } from "./tenants.ts";

/** What this process holds now, and what it has done since the fleet was opened. */
export interface FleetStats {
  pools: PoolStats[];
  /** Each server's connection budget, which pools and migrations share. */
  servers: Array<{ name: string; limit: number; used: number; waiting: number }>;
  /** Visits that were to migrate an instance's database. */
  migrations: WorkCounts;
  signUps: WorkCounts;
}

/** Whether the registry or a server answered. */
export interface HealthCheck {
  ok: boolean;
  durationMs: number;
  error: MsdbError | null;
}

export interface FleetHealth {
  /** The registry and every server answered. */
  ok: boolean;
  registry: HealthCheck;
  servers: Array<HealthCheck & { name: string }>;
}

/** Watching a running fleet. */
export interface FleetMonitoring {
  /**
   * This process's pools, connection budgets and counts of work. It sends no query.
   *
   * @example
   * for (const { name, used, limit } of fleet.stats().servers) console.log(name, used / limit);
   */
  stats(): FleetStats;
  /**
   * Asks the registry and each server for an answer, and visits no tenant. A failure is in the
   * result, and is not thrown. `timeoutMs` is 2,000 by default.
   *
   * @example
   * const { ok } = await fleet.health();
   * console.log(ok ? 200 : 503);
   */
  health(options?: { timeoutMs?: number }): Promise<FleetHealth>;
}

export function monitoringApi(runtime: Runtime, tenants: Tenants): FleetMonitoring {
  const checkRegistry = checker(runtime, "The registry", () => runtime.db.query("SELECT"));
  const servers = runtime.servers.map((server) => ({
    name: server.name,
    check: checker(runtime, `The server "${server.name}"`, () => ping(runtime, server)),
  }));
  return {
    stats: () => ({
      pools: tenants.pools.stats(),
      servers: runtime.servers.map(({ name, budget: { limit, used, waiting } }) => ({
        name,
        limit,
        used,
        waiting,
      })),
      migrations: { ...runtime.telemetry.counts.migrate },
      signUps: { ...runtime.telemetry.counts.provision },
    }),
    async health({ timeoutMs = 2_000 } = {}) {
      if (!(timeoutMs > 0 && timeoutMs < 2 ** 31)) {
        const message = `The option \`timeoutMs\` must be a time above zero, not ${timeoutMs}.`;
        throw new FleetError("invalid_argument", message);
      }
      const [registry, ...answers] = await Promise.all([
        checkRegistry(timeoutMs),
        ...servers.map(async ({ name, check }) => ({ name, ...(await check(timeoutMs)) })),
      ]);
      return { ok: registry.ok && answers.every(({ ok }) => ok), registry, servers: answers };
    },
  };
}

/** Callers share the question that is under way, so frequent checks of a silent server do not pile up. */
function checker(
  runtime: Runtime,
  subject: string,
  ask: () => Promise<unknown>,
): (timeoutMs: number) => Promise<HealthCheck> {
  let asking: Promise<MsdbError | null> | undefined;
  return async (timeoutMs) => {
    const since = performance.now();
    asking ??= runtime
      .track(ask)
      .then(() => null, toError)
      .finally(() => {
        asking = undefined;
      });
    const answer = await within(timeoutMs, asking);
    const error =
      answer === undefined
        ? new DatastoreError("unreachable", `${subject} did not answer within ${timeoutMs} ms.`)
        : answer;
    return { ok: error === null, durationMs: Math.round(performance.now() - since), error };
  };
}

/** It does not wait for the budget, because a busy server is not an unhealthy server. */
function ping(runtime: Runtime, { url, idleAdmins }: Server): Promise<unknown> {
  const call = resolveCall({ ...runtime.call(), retries: 0 });
  const signal = AbortSignal.any([
    runtime.call().signal,
    AbortSignal.timeout(call.connectTimeoutMs),
  ]);
  return withConnection(
    adminConfig(url),
    { ...call, signal },
    (admin) => admin.query("SELECT"),
    idleAdmins,
  );
}
