import type { UpgradeResult } from "@msdb/datastore";
import { type MsdbError, sqlStateOf, toError } from "@msdb/errors";
import {
  type Attributes,
  type BatchObservableCallback,
  type Histogram,
  type Meter,
  metrics,
  SpanStatusCode,
  trace,
} from "@opentelemetry/api";

/** Whom a piece of work is for. */
export interface Subject {
  application?: string;
  /** Only spans carry it, because a metric would get a series for each tenant. */
  instance?: string;
  server?: string;
}

/** What the gauges are read from. */
export interface Totals {
  pools: ReadonlyArray<{ connections: number; idle: number; waiting: number }>;
  servers: ReadonlyArray<{ name: string; limit: number; used: number; waiting: number }>;
}

const DURATIONS = {
  migrate: "Bringing one instance to its target",
  migration: "One migration in one database",
  provision: "One sign-up",
  "pool.start": "Readying one instance for its pools",
};
type Operation = keyof typeof DURATIONS;

/** The default buckets are meant for milliseconds. */
const SECONDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1_800];

/** msdb's spans and metrics. They hold no SQL, binding, URL or message, which can quote a row. */
export class Instruments {
  readonly stopObserving: () => void;
  readonly #tracer = trace.getTracer("msdb");
  readonly #meter = metrics.getMeter("msdb");
  readonly #histograms = new Map<Operation, Histogram>();

  constructor(readTotals: () => Totals) {
    this.stopObserving = observe(this.#meter, readTotals);
  }

  trace<Result>(
    operation: Operation,
    subject: Subject,
    work: () => Promise<Result>,
    asUpgrade?: (result: Result) => UpgradeResult,
  ): Promise<Result> {
    const attributes = spanAttributes(subject);
    return this.#tracer.startActiveSpan(`msdb.${operation}`, { attributes }, async (span) => {
      const since = performance.now();
      const end = (outcome: string, error: MsdbError | null): void => {
        const failure = outcome === "failed" ? error : null;
        const ending = { "msdb.outcome": outcome, ...(failure && { "error.type": failure.kind }) };
        span.setAttributes({ ...ending, "db.response.status_code": sqlStateOf(failure) });
        if (failure) span.setStatus({ code: SpanStatusCode.ERROR, message: failure.kind });
        span.end();
        this.#record(operation, performance.now() - since, subject, ending);
      };
      try {
        const result = await work();
        const upgrade = asUpgrade?.(result);
        if (upgrade) span.setAttributes(versionsOf(upgrade));
        end(upgrade?.outcome ?? "done", upgrade?.error ?? null);
        return result;
      } catch (error) {
        end("failed", toError(error));
        throw error;
      }
    });
  }

  /** Records a migration that has just been committed. */
  applied(
    subject: Subject,
    { version, durationMs }: { version: string; durationMs: number },
  ): void {
    const now = Date.now();
    const attributes = { ...spanAttributes(subject), "msdb.version": version };
    this.#tracer.startSpan("msdb.migration", { attributes, startTime: now - durationMs }).end(now);
    this.#record("migration", durationMs, subject, { "msdb.version": version });
  }

  #record(operation: Operation, ms: number, subject: Subject, more: Attributes): void {
    const histogram =
      this.#histograms.get(operation) ??
      this.#meter.createHistogram(`msdb.${operation}.duration`, {
        description: DURATIONS[operation],
        unit: "s",
        advice: { explicitBucketBoundaries: SECONDS },
      });
    this.#histograms.set(operation, histogram);
    histogram.record(ms / 1_000, { ...metricAttributes(subject), ...more });
  }
}

/** Gives the function that stops it. */
function observe(meter: Meter, readTotals: () => Totals): () => void {
  const gauge = (name: string, description: string) =>
    meter.createObservableGauge(`msdb.${name}`, { description });
  const gauges = {
    pools: gauge("pool.count", "Open pools"),
    connections: gauge("pool.connections", "The pools' connections"),
    callers: gauge("pool.waiting", "Callers that wait for a pool's connection"),
    limit: gauge("budget.limit", "A server's max_connections"),
    used: gauge("budget.used", "Connections that count against a server's budget"),
    waiting: gauge("budget.waiting", "Pools and calls that wait for a server's budget"),
  };
  const collect: BatchObservableCallback = (result) => {
    const { pools, servers } = readTotals();
    const sum = (key: "connections" | "idle" | "waiting"): number =>
      pools.reduce((total, pool) => total + pool[key], 0);
    result.observe(gauges.pools, pools.length);
    result.observe(gauges.connections, sum("idle"), { "msdb.state": "idle" });
    result.observe(gauges.connections, sum("connections") - sum("idle"), { "msdb.state": "used" });
    result.observe(gauges.callers, sum("waiting"));
    for (const server of servers) {
      for (const key of ["limit", "used", "waiting"] as const) {
        result.observe(gauges[key], server[key], { "msdb.server": server.name });
      }
    }
  };
  meter.addBatchObservableCallback(collect, Object.values(gauges));
  return () => meter.removeBatchObservableCallback(collect, Object.values(gauges));
}

function metricAttributes({ application, server }: Subject): Attributes {
  return {
    ...(application && { "msdb.application": application }),
    ...(server && { "msdb.server": server }),
  };
}

function spanAttributes(subject: Subject): Attributes {
  return { ...metricAttributes(subject), "msdb.instance": subject.instance };
}

function versionsOf({ from, to, steps }: UpgradeResult): Attributes {
  return {
    "msdb.version.from": from ?? undefined,
    "msdb.version.to": to ?? undefined,
    "msdb.version.failed": steps.find(({ status }) => status === "failed")?.version,
  };
}
