import { readFileSync } from "node:fs";
import type { Fleet } from "msdb";
import pLimit from "p-limit";
import type { Sizes } from "./benchmark.ts";
import { median } from "./measure.ts";
import type { Driver, QueryClient } from "./query-clients.ts";

export const NOTES = 100;

export interface Load {
  name: string;
  tenants: readonly string[];
  /** Whether the nth tenant gets 1/n of the first tenant's queries. Otherwise all get as many. */
  isSkewed?: boolean;
  callers: number;
  /** How long each query sleeps in the server. */
  seconds?: number;
  /** The size of the pools that are written by hand. */
  max: number;
}

export interface Figures {
  perSecond: number;
  medianMs: number;
  p99Ms: number;
  loginsPerSecond: number;
}

export interface Setting {
  /** The server's log, which has a line for each login. */
  logFile: string;
  fleet: Fleet;
  /** Each tenant's URL, by name. */
  urls: Map<string, string>;
  sizes: Pick<Sizes, "rounds" | "loadMs">;
}

/** Many short turns, so that drift in the machine hits both sides alike. */
const TURNS_PER_ROUND = 5;

/** Each turn begins with this much load that is not measured, because its pools were idle before. */
const LEAD_IN_MS = 100;

export function loadsOn(names: string[]): Load[] {
  const [one, twenty, twentySeven] = [names.slice(0, 1), names.slice(0, 20), names.slice(0, 27)];
  const skewed = `${names.length} tenants, skewed, 16 callers`;
  return [
    { name: "1 tenant, 8 callers", tenants: one, callers: 8, max: 10 },
    { name: "1 tenant, 10 callers, 50 ms", tenants: one, callers: 10, seconds: 0.05, max: 10 },
    { name: "20 tenants, 16 callers", tenants: twenty, callers: 16, max: 1 },
    { name: "27 tenants, 100 callers", tenants: twentySeven, callers: 100, max: 1 },
    { name: skewed, tenants: names, isSkewed: true, callers: 16, max: 1 },
  ];
}

/** The medians of msdb's turns, and of the turns of the pools that are written by hand. */
export async function compare(
  setting: Setting,
  driver: Driver,
  load: Load,
): Promise<[Figures, Figures]> {
  const { logFile, fleet, urls, sizes } = setting;
  const logins = (): number =>
    readFileSync(logFile, "latin1").split("connection authorized").length;
  await Promise.all(load.tenants.map((name) => fleet.startInstance(name)));
  const ours = { client: driver.throughFleet(fleet), turns: [] as Figures[] };
  const theirs = { client: driver.byHand(urls, load.max), turns: [] as Figures[] };
  for (const { client } of [ours, theirs]) {
    await pLimit(load.callers).map(load.tenants, (name) => client.query(name, 1, 0));
    await runLoad(client, load, 2 * sizes.loadMs);
  }
  for (let turn = 0; turn < sizes.rounds * TURNS_PER_ROUND; turn++) {
    for (const { client, turns } of [ours, theirs]) {
      await runLoad(client, load, LEAD_IN_MS);
      const before = logins();
      const { seconds, ...figures } = await runLoad(client, load, sizes.loadMs);
      turns.push({ ...figures, loginsPerSecond: (logins() - before) / seconds });
    }
  }
  await Promise.all([ours.client.close(), theirs.client.close()]);
  return [mediansOf(ours.turns), mediansOf(theirs.turns)];
}

function mediansOf(rounds: Figures[]): Figures {
  const of = (key: keyof Figures): number => median(rounds.map((round) => round[key]));
  return {
    perSecond: of("perSecond"),
    medianMs: of("medianMs"),
    p99Ms: of("p99Ms"),
    loginsPerSecond: of("loginsPerSecond"),
  };
}

/** Each caller sends one query after another, for `ms`. */
export async function runLoad(
  client: QueryClient,
  load: Load,
  ms: number,
): Promise<Omit<Figures, "loginsPerSecond"> & { seconds: number }> {
  const pick = picker(load);
  const latencies: number[] = [];
  const start = performance.now();
  async function call(): Promise<void> {
    for (let sent = start; sent < start + ms; ) {
      await client.query(pick(), 1 + Math.floor(Math.random() * NOTES), load.seconds ?? 0);
      const answered = performance.now();
      latencies.push(answered - sent);
      sent = answered;
    }
  }
  await Promise.all(Array.from({ length: load.callers }, call));
  const seconds = (performance.now() - start) / 1000;
  latencies.sort((a, b) => a - b);
  const percentile = (share: number): number =>
    latencies[Math.floor(latencies.length * share)] ?? 0;
  return {
    perSecond: latencies.length / seconds,
    medianMs: percentile(0.5),
    p99Ms: percentile(0.99),
    seconds,
  };
}

function picker({ tenants, isSkewed }: Load): () => string {
  if (!isSkewed) return () => tenants[Math.floor(Math.random() * tenants.length)] as string;
  const total = tenants.reduce((sum, _, index) => sum + 1 / (index + 1), 0);
  return () => {
    let left = Math.random() * total;
    const found = tenants.find((_, index) => {
      left -= 1 / (index + 1);
      return left <= 0;
    });
    return found ?? (tenants[0] as string);
  };
}
