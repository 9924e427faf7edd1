import { EventEmitter } from "node:events";
import { quoteIdentifier } from "@msdb/migration";
import { LOCKS, resolveCall, withOwnPool } from "@msdb/postgres";
import type { TaskList, WorkerEvents, WorkerPoolOptions } from "graphile-worker";
import type pg from "pg";
import { operatorRole } from "../database/open-registry.ts";
import type { RegistryDatabase } from "../database/registry-database.ts";

/** One of these connections only listens for new jobs. */
const CONNECTIONS = 3;
const POLL_MS = 500;

/** The part of a logger that the queue needs. */
export interface Warner {
  warn(fields: object, message: string): void;
}

export type Tasks = Record<string, (payload: unknown, jobKey: string) => Promise<void>>;

export interface Queue {
  consume(tasks: Tasks, concurrency: number): Consumer;
}

export interface Consumer {
  /** The name under which it locks jobs. */
  name: string;
  /** It takes no job before this call. */
  begin(): void;
  /** Aborts when this consumer can take no more jobs. The caller must then start a new consumer. */
  broken: AbortSignal;
  /** Waits for the jobs in hand. */
  stop(): Promise<void>;
}

/** Loads graphile-worker, and lets it install or upgrade its schema in the registry. */
export function withQueue<Result>(
  db: RegistryDatabase,
  logger: Warner,
  work: (queue: Queue) => Promise<Result>,
): Promise<Result> {
  // What the operator owns, every admin login may use.
  const setUp = `SET ROLE ${quoteIdentifier(operatorRole(db.config.database as string))}`;
  const { connectTimeoutMs } = resolveCall(db.timeouts);
  return withOwnPool(
    { ...db.config, setUp },
    { name: "queue", size: CONNECTIONS, connectTimeoutMs },
    async (pool) => work(await openQueue(db, pool, logger)),
  );
}

async function openQueue(db: RegistryDatabase, pgPool: pg.Pool, logger: Warner): Promise<Queue> {
  const graphile = await import("./graphile.ts");
  const options: WorkerPoolOptions = {
    // The application may use graphile-worker too, and name another schema in the environment.
    schema: "graphile_worker",
    noHandleSignals: true,
    pollInterval: POLL_MS,
    logger: new graphile.Logger(() => (level, message) => {
      if (level === "error" || level === "warning") logger.warn({}, `graphile-worker: ${message}`);
    }),
    // Unless they are batched, a failure of these writes is an unhandled rejection.
    preset: { worker: { completeJobBatchDelay: 0, failJobBatchDelay: 0 } },
  };

  const consume: Queue["consume"] = (tasks, concurrency) => {
    const taskList: TaskList = {};
    for (const [name, task] of Object.entries(tasks)) {
      taskList[name] = (payload, { job }) => task(payload, job.key ?? "");
    }
    let begin = (): void => {};
    const begun = new Promise<null>((resolve) => {
      begin = () => resolve(null);
    });
    const broken = new AbortController();
    // A pool whose first look at the queue fails keeps that failure for good.
    const events = new EventEmitter().on("worker:getJob:error", ({ error }) => broken.abort(error));
    // It awaits `forbiddenFlags` before each look at the queue.
    const own = { concurrency, events: events as WorkerEvents, forbiddenFlags: () => begun };
    const pool = graphile.runTaskList({ ...options, ...own }, taskList, pgPool);
    const ended = pool.promise.catch((error) => error).then((error) => broken.abort(error));
    const stop = async (): Promise<void> => {
      const stopping = pool.gracefulShutdown();
      begin();
      await Promise.allSettled([stopping, ended]);
    };
    return { name: pool.id, begin, broken: broken.signal, stop };
  };
  await db.transaction(async (turn) => {
    await turn.lock(LOCKS.queueSchema);
    await graphile.runMigrations({ ...options, pgPool });
  });
  return { consume };
}
