import type { SqlClient } from "@msdb/postgres";
import { collectAssignments } from "./assignments.ts";
import type { Warner } from "./queue.ts";

export const SWEEP_MS = 1_500;

/**
 * Gives a function that clears up after dead workers and dead dispatchers. It frees a worker's jobs
 * only when it finds it dead a second time: by then the server has ended that worker's sessions, so
 * they do not come on top of the budget.
 */
export function createSweeper(db: SqlClient, logger: Warner): () => Promise<void> {
  let suspects: string[] = [];
  return async () => {
    const { rows } = await db.query<{ name: string; worker: boolean }>(
      `WITH holders AS MATERIALIZED (
         SELECT locked_by AS name, true AS worker FROM graphile_worker.jobs WHERE locked_by IS NOT NULL
         UNION SELECT follower, false FROM ms_appl_data.assignments
       )
       SELECT * FROM holders WHERE NOT ms_appl.is_locked(name)`,
    );
    const workers = rows.filter(({ worker }) => worker).map(({ name }) => name);
    const dead = workers.filter((name) => suspects.includes(name));
    suspects = workers;
    if (dead.length > 0) {
      await db.query("SELECT graphile_worker.force_unlock_workers($1)", [dead]);
      logger.warn({ workers: dead }, "A worker has died. Its instances go to the other workers.");
    }
    for (const { name, worker } of rows) if (!worker) await collectAssignments(db, name, true);
  };
}
