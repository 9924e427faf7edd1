import { quoteIdentifier } from "@msdb/migration";
import type { WorkerPool, WorkerPoolOptions } from "graphile-worker";
import pg from "pg";
import type { Runtime } from "../runtime.ts";

/** One of them only listens for new jobs. */
const CONNECTIONS = 3;
const POLL_MS = 500;

export interface Queue {
  /** Starts taking jobs, none of them before `ready` resolves. */
  serve(
    tasks: Record<string, (payload: unknown, jobKey: string) => Promise<void>>,
    concurrency: number,
    ready: Promise<void>,
  ): WorkerPool;
}

/** Loads graphile-worker, and lets it install or upgrade its schema in the registry. */
export async function withQueue<Result>(
  { db, config, logger }: Runtime,
  work: (queue: Queue) => Promise<Result>,
): Promise<Result> {
  const graphile = await import("graphile-worker");
  const pgPool = new pg.Pool({
    ...db.config,
    max: CONNECTIONS,
    // What the operator owns, every admin login may use.
    onConnect: (client) =>
      client.query(`SET ROLE ${quoteIdentifier(`${config.registry}_operator`)}`),
  });
  pgPool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  const options: WorkerPoolOptions = {
    noHandleSignals: true,
    pollInterval: POLL_MS,
    logger: new graphile.Logger(() => (level, message) => {
      if (level === "error" || level === "warning") logger.warn({}, `graphile-worker: ${message}`);
    }),
    // Unless they are batched, a failure of these writes is an unhandled rejection.
    preset: { worker: { completeJobBatchDelay: 0, failJobBatchDelay: 0 } },
  };

  const serve: Queue["serve"] = (tasks, concurrency, ready) => {
    const taskList: Parameters<typeof graphile.runTaskList>[1] = {};
    for (const [name, task] of Object.entries(tasks)) {
      taskList[name] = (payload, { job }) => task(payload, job.key ?? "");
    }
    // It awaits this function before each look at the queue.
    const forbiddenFlags = (): Promise<null> => ready.then(() => null);
    return graphile.runTaskList({ ...options, concurrency, forbiddenFlags }, taskList, pgPool);
  };
  try {
    await db.transaction(async (turn) => {
      await turn.query("SELECT pg_advisory_xact_lock(hashtextextended('msdb queue schema', 0))");
      await graphile.runMigrations({ ...options, pgPool });
    });
    return await work({ serve });
  } finally {
    await pgPool.end();
  }
}
