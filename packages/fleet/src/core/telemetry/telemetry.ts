import type { UpgradeResult } from "@msdb/datastore";
import type { InstanceRow } from "@msdb/registry";
import type { Instruments, Subject, Totals } from "./instruments.ts";

/** How many pieces of work have ended since the fleet was opened, and how many of them failed. */
export interface WorkCounts {
  total: number;
  failed: number;
}

/** Where every copy of `@opentelemetry/api` registers an SDK. */
const SDK = Symbol.for("opentelemetry.js.api.1");

/** Counts the fleet's work. It loads OpenTelemetry only once the application has registered an SDK. */
export class Telemetry {
  readonly counts: Record<"migrate" | "provision", WorkCounts> = {
    migrate: { total: 0, failed: 0 },
    provision: { total: 0, failed: 0 },
  };
  #instruments: Instruments | undefined;
  #readTotals: (() => Totals) | undefined;

  /** Reports the pools and the budgets each time that metrics are collected, until `close`. */
  async observe(readTotals: () => Totals): Promise<void> {
    this.#readTotals = readTotals;
    await this.#load();
  }

  /** Traces work on one instance that gives its failure in its result. */
  async trace(
    operation: keyof Telemetry["counts"],
    subject: Subject,
    work: () => Promise<UpgradeResult>,
  ): Promise<UpgradeResult> {
    await this.#load();
    const result = await (this.#instruments?.trace(operation, subject, work, (it) => it) ?? work());
    this.counts[operation].total++;
    if (result.outcome === "failed") this.counts[operation].failed++;
    return result;
  }

  /** Traces the work that readies an instance for its pools. */
  traceStart<Result>(subject: Subject, work: () => Promise<Result>): Promise<Result> {
    return this.#instruments?.trace("pool.start", subject, work) ?? work();
  }

  applied(subject: Subject, step: { version: string; durationMs: number }): void {
    this.#instruments?.applied(subject, step);
  }

  close(): void {
    this.#readTotals = undefined;
    this.#instruments?.stopObserving();
  }

  async #load(): Promise<void> {
    if (this.#instruments || !this.#readTotals || !(SDK in globalThis)) return;
    const { Instruments } = await import("./instruments.ts");
    // The fleet may have been closed meanwhile.
    if (this.#readTotals !== undefined) this.#instruments ??= new Instruments(this.#readTotals);
  }
}

export function subjectOf({ application, name, server }: InstanceRow): Subject {
  return { application, instance: name, server };
}
