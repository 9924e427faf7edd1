import type { SqlClient } from "@msdb/postgres";

/** An instance over which this many workers have died is given up. */
const ATTEMPTS = 5;

export interface NewAssignment {
  key: string;
  /** The name under which the process that waits for the result holds its lock. Stored as `follower`. */
  dispatcher: string;
  task: string;
  queueName: string;
  job: object;
}

export interface EndedAssignment<Result> {
  key: string;
  /** Null when it was withdrawn, or when its attempts are spent. */
  result: Result | null;
}

export async function addAssignment(db: SqlClient, assignment: NewAssignment): Promise<void> {
  const { key, dispatcher, task, queueName, job } = assignment;
  await db.query(
    `WITH assigned AS (INSERT INTO ms_appl_data.assignments (job_key, follower) VALUES ($1, $2))
     SELECT graphile_worker.add_job($3, $4, queue_name => $5, job_key => $1, max_attempts => $6)`,
    [key, dispatcher, task, job, queueName, ATTEMPTS],
  );
}

/** How often the job has been claimed; `undefined` when it is done, or nobody wants it any more. */
export async function claimAssignment(db: SqlClient, key: string): Promise<number | undefined> {
  const { rows } = await db.query(
    `UPDATE ms_appl_data.assignments SET claims = claims + 1
     WHERE job_key = $1 AND result IS NULL AND NOT cancelled AND ms_appl.is_locked(follower)
     RETURNING claims`,
    [key],
  );
  return rows[0]?.claims;
}

export async function reportResult(db: SqlClient, key: string, result: object): Promise<void> {
  await db.query("UPDATE ms_appl_data.assignments SET result = $2 WHERE job_key = $1", [
    key,
    result,
  ]);
}

export async function cancelAssignments(db: SqlClient, dispatcher: string): Promise<void> {
  await db.query(
    "UPDATE ms_appl_data.assignments SET cancelled = true WHERE follower = $1 AND NOT cancelled",
    [dispatcher],
  );
}

export async function isCancelled(db: SqlClient, key: string): Promise<boolean> {
  const { rows } = await db.query(
    "SELECT cancelled FROM ms_appl_data.assignments WHERE job_key = $1",
    [key],
  );
  return rows[0]?.cancelled === true;
}

/**
 * Takes a dispatcher's ended assignments out of the registry, with their jobs. With `withdraw`, all
 * that no worker has in hand count as ended.
 */
export async function collectAssignments<Result>(
  db: SqlClient,
  dispatcher: string,
  withdraw: boolean,
): Promise<EndedAssignment<Result>[]> {
  const { rows } = await db.query<EndedAssignment<Result>>(
    `WITH idle AS (
       SELECT a.job_key, a.claims
       FROM ms_appl_data.assignments a LEFT JOIN graphile_worker.jobs j ON j.key = a.job_key
       WHERE a.follower = $1 AND j.locked_by IS NULL
         AND ($2 OR a.result IS NOT NULL OR j.id IS NULL OR j.attempts >= j.max_attempts)
     ), ended AS (
       -- Comparing the claims spares a job that a worker has begun since the snapshot.
       DELETE FROM ms_appl_data.assignments a USING idle
       WHERE a.job_key = idle.job_key AND a.claims = idle.claims
       RETURNING a.job_key, a.result
     )
     SELECT job_key AS key, result, graphile_worker.remove_job(job_key) IS NULL FROM ended`,
    [dispatcher, withdraw],
  );
  return rows;
}
