import { type UpgradeResult, withSession } from "@msdb/datastore";
import { type MsdbError, sqlStateOf, toError } from "@msdb/errors";
import type pg from "pg";
import { FleetError } from "../errors.ts";
import type { Run } from "../migrating/run.ts";
import { type Goal, passedOver, unvisited } from "../migrating/verdict.ts";
import type { Runtime } from "../runtime.ts";
import { findRow, type InstanceRow } from "../store/instance-rows.ts";
import { RolloutError } from "./errors.ts";
import { type Action, nextAction } from "./flow.ts";
import { isInService } from "./plan.ts";
import { type Member, recordStep } from "./progress-rows.ts";
import type { RolloutRow } from "./rollout-rows.ts";
import { ask, runOnce } from "./sql-steps.ts";
import { stepTarget } from "./target.ts";

/** What the steps of one pass over a rollout share. */
export interface Pass {
  runtime: Runtime;
  rollout: RolloutRow;
  goal: Goal;
  run: Run;
}

/**
 * Takes one instance through the steps that it still lacks, and records each. The result is that of
 * its migrations, with the outcome and error of the step that stopped it, if one did.
 */
export async function advance(
  pass: Pass,
  member: Member,
  actions: readonly Action[],
): Promise<UpgradeResult> {
  const { runtime, goal, run } = pass;
  let result: UpgradeResult | undefined;
  for (
    let step = nextAction(actions, member.progress);
    step;
    step = nextAction(actions, member.progress)
  ) {
    // Read anew for each step, because the instance may be suspended or rotated meanwhile.
    const row = await findRow(runtime.db, { id: member.id });
    if (!row) {
      const purged = new FleetError("unknown_instance", "It has been purged.");
      return unvisited({ name: member.name, version: null }, "skipped", purged);
    }
    if (!isInService(row)) return joined(result, passedOver(row, "skipped"));
    let answer = true;
    if (step.type === "migrate") {
      const to = stepTarget(goal.migrations, pass.rollout.target, step.to);
      result = joined(result, await run.visit(row, { ...goal, to }));
      if (result.error || result.outcome === "skipped") return result;
    } else {
      result ??= unvisited(row, "current");
      try {
        answer = await inSession(pass, row, member, step);
      } catch (error) {
        return {
          ...result,
          outcome: run.signal.aborted ? "skipped" : "failed",
          error: toError(error),
        };
      }
    }
    await recordStep(runtime.db, member, step.id, answer);
  }
  return result as UpgradeResult;
}

function joined(first: UpgradeResult | undefined, second: UpgradeResult): UpgradeResult {
  if (first?.outcome !== "migrated") return second;
  return {
    ...second,
    outcome:
      second.outcome === "current" || second.outcome === "ahead" ? "migrated" : second.outcome,
    from: first.from,
    to: second.steps.length > 0 ? second.to : first.to,
    applied: [...first.applied, ...second.applied],
    steps: [...first.steps, ...second.steps],
  };
}

async function inSession(
  { runtime, rollout, goal, run }: Pass,
  row: InstanceRow,
  { stage }: Member,
  step: Exclude<Action, { type: "migrate" }>,
): Promise<boolean> {
  const call = runtime.call(run.signal);
  const perform = async (client: pg.Client): Promise<boolean | null> => {
    if (step.type === "branch") return ask(client, call, step.when);
    if (step.type === "check") return ask(client, call, step.sql);
    if (step.type === "sql") await runOnce(client, call, rollout, `${stage}/${step.id}`, step.sql);
    else {
      const { name, owner, type, server } = row;
      await step.run?.({ instance: { name, owner, type, server }, client, signal: call.signal });
      if (client.getTransactionStatus() !== "I") throw new Error("it left a transaction open");
    }
    return true;
  };

  const place = `Step ${step.id} (${step.type}) of stage "${stage}"`;
  const context = { instance: row.name, rollout: rollout.name, stage, step: step.id };
  const explain = (cause: unknown): MsdbError => {
    const { detail, hint } = (cause ?? {}) as Partial<pg.DatabaseError>;
    const message = `${place} failed on "${row.name}": ${toError(cause).message}`;
    const details = { ...context, sqlstate: sqlStateOf(cause), detail, hint };
    return new RolloutError("step_failed", message, { context: details, cause });
  };
  const work = async (): Promise<boolean | null> =>
    runtime
      .server(row.server)
      .budget.run(
        () => withSession(runtime.datastore(row, goal.application), call, perform),
        call.signal,
      );
  const answer = await work().catch((cause) =>
    Promise.reject(call.signal.aborted ? cause : explain(cause)),
  );

  if (step.type !== "check" || answer) return answer === true;
  const reason = step.reason ?? `it gave ${answer === null ? "NULL" : "false"}.`;
  throw new RolloutError("check_failed", `${place} does not hold on "${row.name}": ${reason}`, {
    context,
  });
}
