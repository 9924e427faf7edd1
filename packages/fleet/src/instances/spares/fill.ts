import type { MsdbError } from "@msdb/errors";
import { holdingLocks, LOCKS, resolveCall, takeLock, withConnection } from "@msdb/postgres";
import {
  countByServer,
  findStraySpares,
  isNamedFor,
  readSpares,
  type SpareRow,
} from "@msdb/registry";
import { Batch } from "../../core/batch.ts";
import type { Runtime, Server } from "../../core/runtime.ts";
import { buildSpare, dropSpare, dropUnlessClaimed } from "./build.ts";
import { askServer, labelClaimed } from "./claim.ts";
import { planSpares, type SparePlan, type SpareSelection, stateOf } from "./list.ts";

export interface SpareOptions extends SpareSelection {
  /** Cancels the running statements and starts nothing new. */
  signal?: AbortSignal;
}

/** What a call did to one application's spares on one server. */
export interface SparesResult {
  application: string;
  server: string;
  created: number;
  dropped: number;
  /** How many spares the server has now. */
  kept: number;
  error: MsdbError | null;
}

/** `fill` keeps the configured number, `renew` adds none to the present number, and `drop` keeps none. */
export type SpareTask = "fill" | "renew" | "drop";

/** One application's spares on one server, while this process alone works on them. */
interface ServerSpares {
  runtime: Runtime;
  batch: Batch;
  server: Server;
  result: SparesResult;
}

/** A server that fails is in the result with its error, and does not stop the others. */
export async function tendSpares(
  runtime: Runtime,
  task: SpareTask,
  options: SpareOptions,
): Promise<SparesResult[]> {
  const applications = runtime.applications.select(options.application);
  const servers = options.server === undefined ? runtime.servers : [runtime.server(options.server)];
  const results: SparesResult[] = [];
  if (task === "drop" && !runtime.db.exists) return results;
  for (const application of applications) {
    const batch = new Batch(runtime, options);
    const plan = await planSpares(runtime, application);
    const tend = async ({ server }: { server: string }): Promise<SparesResult> => {
      const result = { application, server, created: 0, dropped: 0, kept: 0, error: null };
      const stock = { runtime, batch, server: runtime.server(server), result };
      const { error } = await batch.visit({ name: application, server }, () =>
        tendStock(stock, plan, task),
      );
      return { ...result, error };
    };
    const jobs = servers.map(({ name }) => ({ server: name }));
    results.push(
      ...(await withSparesLock(runtime, application, batch, () =>
        batch.forEachInstance(jobs, tend),
      )),
    );
  }
  return results;
}

/** The lock ends with its process. So an unfinished spare that `work` finds has been abandoned. */
function withSparesLock<Result>(
  { db }: Runtime,
  application: string,
  batch: Batch,
  work: () => Promise<Result>,
): Promise<Result> {
  const call = resolveCall(batch.call, application);
  const busy = `Another process is working on the spares of "${application}"`;
  return withConnection(db.config, call, (client) =>
    holdingLocks(client, async () => {
      await takeLock(client, LOCKS.spares(application), call, { busy });
      return work();
    }),
  );
}

async function tendStock(stock: ServerSpares, plan: SparePlan, task: SpareTask): Promise<void> {
  const { runtime, batch, server, result } = stock;
  const { call } = batch;
  const filter = { applications: [result.application], server: server.name };
  const rows = (await readSpares(runtime.db, filter)).filter(({ state }) => state !== "claimed");
  result.kept = rows.length;
  await labelClaimed(runtime, plan.application, server.name, call);
  const conditions = rows.length > 0 ? await askServer(server, rows, call) : undefined;
  const inState = (...states: string[]): SpareRow[] =>
    rows.filter(
      (row) => conditions?.get(row.id) === "waiting" && states.includes(stateOf(row, plan)),
    );
  const configured = task === "drop" || (await isFull(stock)) ? 0 : plan.application.spares;
  const wanted = task === "renew" ? Math.min(configured, rows.length) : configured;
  // During a deployment two builds run side by side, and the older leaves the newer's spares alone.
  const good = [...(task === "drop" ? [] : inState("ahead")), ...inState("ready").slice(0, wanted)];
  const behind = inState("behind");
  const drop = async (spares: readonly SpareRow[]): Promise<void> => {
    for (const spare of spares) {
      if (await dropSpare(runtime, server, spare, call)) result.dropped++;
      result.kept--;
    }
  };

  await drop(rows.filter((row) => !good.includes(row) && !behind.includes(row)));
  for (let count = good.length; count < wanted; count++) {
    await buildSpare(runtime, server, plan, call);
    result.created++;
    result.kept++;
    // A spare that is behind still serves a sign-up, so it goes only when its successor is there.
    await drop(behind.splice(0, 1));
  }
  await drop(behind);
  if (task === "drop") await dropStrays(stock);
}

/** Drops the waiting spares that no registry lists, as after a restore of the registry. */
async function dropStrays({ runtime, batch, server, result }: ServerSpares): Promise<void> {
  const { db, config } = runtime;
  const { application } = result;
  const search = { adminUrls: [server.url], registry: config.registry, db, call: batch.call };
  for (const stray of await findStraySpares(search)) {
    if (!isNamedFor([application], stray)) continue;
    if (await dropUnlessClaimed(runtime, server, { ...stray, application }, batch.call))
      result.dropped++;
  }
}

async function isFull({ runtime, server: { name, maxInstances } }: ServerSpares): Promise<boolean> {
  if (maxInstances === undefined) return false;
  return ((await countByServer(runtime.db)).get(name) ?? 0) >= maxInstances;
}
