import type { Section } from "./report.ts";
import type { SharedFleet } from "./shared-fleet.ts";

export const FULL = {
  /** For work on a whole fleet. Short work gets several times as many. */
  rounds: 3,
  databases: 200,
  longRun: 100,
  registryRows: [1_000, 10_000, 100_000],
  otherTenants: 10_000,
  databasesAmongOthers: 90,
  schemaCopies: 10,
  diagnosticRows: 100_000,
  seedMegabytes: 50,
  movedMegabytes: [1, 200, 2_000],
  /** For the skewed load of queries, and how long one turn of any load lasts. */
  servedTenants: 200,
  loadMs: 600,
  tenantsPerServer: 40,
  signUps: 9,
  largeFleet: 2_000,
  databasesForPrograms: 12,
};

export type Sizes = typeof FULL;

export const QUICK: Sizes = {
  rounds: 1,
  databases: 5,
  longRun: 4,
  registryRows: [100, 1_000],
  otherTenants: 100,
  databasesAmongOthers: 2,
  schemaCopies: 2,
  diagnosticRows: 1_000,
  seedMegabytes: 5,
  movedMegabytes: [1, 10],
  servedTenants: 40,
  loadMs: 200,
  tenantsPerServer: 2,
  signUps: 1,
  largeFleet: 30,
  databasesForPrograms: 1,
};

export interface Bench {
  sizes: Sizes;
  /** Removed after the run. */
  folder: string;
  /** Made on first use, and shared by the benchmarks that need it. */
  fleet(): Promise<SharedFleet>;
}

export type Benchmark = (bench: Bench) => Promise<Section>;
