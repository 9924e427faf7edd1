import { type ErrorJson, errorToJson, type MsdbError } from "@msdb/errors";
import type { SqlClient } from "@msdb/postgres";

/** By step id: true when it is done, the answer to a branch's condition, or a read's result. */
export type StepProgress = Record<string, boolean | { result: unknown }>;

/** One instance in one stage: a row of `ms_appl_data.rollout_members`. */
export interface Member {
  rolloutId: string;
  stage: string;
  id: string;
  name: string;
  server: string;
  progress: StepProgress;
  /** Why the instance goes no further, if it has stopped. */
  stop: "failed" | "skipped" | "excused" | null;
  error: ErrorJson | null;
}

/** A row of `ms_appl_data.rollout_gates`. */
export interface ReachedGate {
  stage: string;
  step: string;
  opensAt: Date | null;
  /** By the registry's clock, which all machines share. */
  isOpen: boolean;
  approvedBy: string | null;
}

const IS_MEMBER = "rollout_id = $1 AND stage = $2 AND instance_id = $3";

/** In name order. */
export async function readMembers(db: SqlClient, rolloutId: string): Promise<Member[]> {
  const { rows } = await db.query<Member>(
    `SELECT rollout_id AS "rolloutId", stage, i.id, i.internal_name AS name,
            i.dbserver_name AS server, progress, setback AS stop, error
     FROM ms_appl_data.rollout_members JOIN ms_syst_data.syst_instances i ON i.id = instance_id
     WHERE rollout_id = $1 ORDER BY name`,
    [rolloutId],
  );
  return rows;
}

export async function recordStep(
  db: SqlClient,
  member: Member,
  step: string,
  answer: StepProgress[string],
): Promise<void> {
  await db.query(
    `UPDATE ms_appl_data.rollout_members SET progress = $4 || progress WHERE ${IS_MEMBER}`,
    [member.rolloutId, member.stage, member.id, { [step]: answer }],
  );
  member.progress[step] = answer;
}

export async function recordStop(
  db: SqlClient,
  member: Member,
  stop: "failed" | "skipped",
  error: MsdbError,
): Promise<void> {
  member.stop = stop;
  await db.query(
    `UPDATE ms_appl_data.rollout_members SET setback = $4, error = $5 WHERE ${IS_MEMBER}`,
    [member.rolloutId, member.stage, member.id, stop, errorToJson(error, { omit: ["cause"] })],
  );
}

/** Gives every instance another try, except the excused instances, of this call or an earlier call. */
export async function resetStops(
  db: SqlClient,
  rolloutId: string,
  excused: readonly string[],
): Promise<void> {
  await db.query(
    `UPDATE ms_appl_data.rollout_members
     SET setback = CASE WHEN instance_id = ANY($2) THEN 'excused' END,
         error = CASE WHEN instance_id = ANY($2) THEN error END
     WHERE rollout_id = $1 AND (instance_id = ANY($2) OR setback IN ('failed', 'skipped'))`,
    [rolloutId, excused],
  );
}

export async function readGates(db: SqlClient, rolloutId: string): Promise<ReachedGate[]> {
  const { rows } = await db.query<ReachedGate>(
    `SELECT stage, step, opens_at AS "opensAt", coalesce(opens_at <= now(), false) AS "isOpen",
            approved_by AS "approvedBy"
     FROM ms_appl_data.rollout_gates WHERE rollout_id = $1 ORDER BY opens_at, stage`,
    [rolloutId],
  );
  return rows;
}

/** A gate with `ms` is a pause. A pause starts when it is first reached, and a crash does not start it anew. */
export async function reachGate(
  db: SqlClient,
  rolloutId: string,
  stage: string,
  gate: { id: string; ms?: number },
): Promise<ReachedGate> {
  await db.query(
    `INSERT INTO ms_appl_data.rollout_gates (rollout_id, stage, step, opens_at)
     VALUES ($1, $2, $3, now() + $4 * interval '1 millisecond') ON CONFLICT DO NOTHING`,
    [rolloutId, stage, gate.id, gate.ms],
  );
  const gates = await readGates(db, rolloutId);
  return gates.find(
    (reached) => reached.stage === stage && reached.step === gate.id,
  ) as ReachedGate;
}

export async function approveGate(
  db: SqlClient,
  rolloutId: string,
  { stage, step }: ReachedGate,
  by: string,
): Promise<void> {
  await db.query(
    `UPDATE ms_appl_data.rollout_gates SET opens_at = now(), approved_by = $4
     WHERE rollout_id = $1 AND stage = $2 AND step = $3 AND opens_at IS NULL`,
    [rolloutId, stage, step, by],
  );
}
