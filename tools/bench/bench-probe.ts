// A process that opens a fleet, makes one call, and prints what that cost.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import {
  type Fleet,
  type FleetEvent,
  type FleetOptions,
  type MigrateOptions,
  openFleet,
} from "msdb";

export interface Probe {
  fleet: FleetOptions;
  /** Builds these sources. */
  build?: { source: string; destination: string };
  /** Moves this instance. */
  move?: { name: string; server: string };
  /** Makes this call until it has visited so many. With neither, the probe starts the application. */
  migrate?: { options: MigrateOptions; count: number };
}

export interface ProbeResult {
  openMs: number;
  callMs: number;
  instances: number;
  visited: number;
  peakMb: number;
  /** How long a move has stopped writes. */
  pausedMs: number;
  /** The memory in use after a collection, when the last instance has just been migrated. */
  liveMb: number;
}

const { fleet: options, build, move, migrate }: Probe = JSON.parse(process.argv[2] ?? "");
let visited = 0;
let liveMb = 0;
let pausedMs = 0;

function onProgress({ type }: FleetEvent): void {
  if (type !== "finished" || ++visited !== migrate?.count) return;
  globalThis.gc?.();
  liveMb = process.memoryUsage().heapUsed / 2 ** 20;
}

/** Gives the number of instances that it dealt with. */
async function call(fleet: Fleet): Promise<number> {
  if (build) {
    await (await import("msdb/build")).buildMigrations(build);
    return 0;
  }
  if (move) {
    ({ pausedMs } = await fleet.moveInstance(move.name, move));
    return 1;
  }
  if (!migrate) return (await fleet.startApplication(undefined, { onProgress })).total;
  while (visited < migrate.count) {
    const results = await fleet.migrate({ ...migrate.options, onProgress });
    for (const { steps, error } of results) {
      assert(steps[0]?.status === "applied" || steps[0]?.rehearsed, error ?? undefined);
    }
  }
  return visited;
}

/** On Linux, `maxRSS` starts at the size of the parent process. */
function peakKb(): number {
  if (process.platform !== "linux") return process.resourceUsage().maxRSS;
  return Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync("/proc/self/status", "utf8"))?.[1]);
}

const begun = performance.now();
const fleet = await openFleet(options);
const opened = performance.now();
const instances = await call(fleet);
const result: ProbeResult = {
  openMs: opened - begun,
  callMs: performance.now() - opened,
  instances,
  visited,
  liveMb,
  pausedMs,
  peakMb: peakKb() / 1024,
};
await fleet.close();
console.log(JSON.stringify(result));
