import { type ErrorJson, errorToJson, type MsdbError } from "@msdb/errors";
import type { Queryable } from "../store/registry-database.ts";
import type { Gate, Progress } from "./flow.ts";

/** One instance in one stage: a row of `ms_appl_data.rollout_members`. */
export interface Member {
  rolloutId: string;
  stage: string;
  id: string;
  name: string;
  progress: Progress;
  setback: "failed" | "skipped" | "excused" | null;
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
export async function readMembers(db: Queryable, rolloutId: string): Promise<Member[]> {
  const { rows } = await db.query<Member>(
    `SELECT rollout_id AS "rolloutId", stage, i.id, i.internal_name AS name, progress, setback, error
     FROM ms_appl_data.rollout_members JOIN ms_syst_data.syst_instances i ON i.id = instance_id
     WHERE rollout_id = $1 ORDER BY name`,
    [rolloutId],
  );
  return rows;
}

export async function recordStep(
  db: Queryable,
  member: Member,
  step: string,
  answer: boolean,
): Promise<void> {
  await db.query(
    `UPDATE ms_appl_data.rollout_members SET progress = $4 || progress WHERE ${IS_MEMBER}`,
    [member.rolloutId, member.stage, member.id, { [step]: answer }],
  );
  member.progress[step] = answer;
}

export async function recordSetback(
  db: Queryable,
  member: Member,
  setback: "failed" | "skipped",
  error: MsdbError,
): Promise<void> {
  member.setback = setback;
  await db.query(
    `UPDATE ms_appl_data.rollout_members SET setback = $4, error = $5 WHERE ${IS_MEMBER}`,
    [member.rolloutId, member.stage, member.id, setback, errorToJson(error, { omit: ["cause"] })],
  );
}

/** Gives every instance another try, except those that are excused now or were before. */
export async function resetSetbacks(
  db: Queryable,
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

export async function readGates(db: Queryable, rolloutId: string): Promise<ReachedGate[]> {
  const { rows } = await db.query<ReachedGate>(
    `SELECT stage, step, opens_at AS "opensAt", coalesce(opens_at <= now(), false) AS "isOpen",
            approved_by AS "approvedBy"
     FROM ms_appl_data.rollout_gates WHERE rollout_id = $1 ORDER BY opens_at, stage`,
    [rolloutId],
  );
  return rows;
}

/** A pause starts when it is first reached, and a crash does not start it anew. */
export async function reachGate(
  db: Queryable,
  rolloutId: string,
  stage: string,
  gate: Gate,
): Promise<ReachedGate> {
  await db.query(
    `INSERT INTO ms_appl_data.rollout_gates (rollout_id, stage, step, opens_at)
     VALUES ($1, $2, $3, now() + $4 * interval '1 millisecond') ON CONFLICT DO NOTHING`,
    [rolloutId, stage, gate.id, gate.type === "pause" ? gate.ms : null],
  );
  const gates = await readGates(db, rolloutId);
  return gates.find(
    (reached) => reached.stage === stage && reached.step === gate.id,
  ) as ReachedGate;
}

export async function approveGate(
  db: Queryable,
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
