import type { UpgradeResult } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import {
  findRow,
  type InstanceRow,
  type Member,
  recordStep,
  type StepProgress,
} from "@msdb/registry";
import { duration } from "../config/schema.ts";
import { isInService } from "../core/states.ts";
import { FleetError } from "../errors.ts";
import { resultOfDecision, unvisitedResult } from "../instances/migrate/decide.ts";
import { type Action, nextAction } from "./flow.ts";
import { type RolloutContext, runStep, timedOut } from "./run-step.ts";
import { stepTarget } from "./step-target.ts";

/**
 * Takes one instance through the steps that it still lacks, and records each. The result describes
 * its migrations. If a step stopped the instance, the result has that step's outcome and error.
 */
export async function advance(
  context: RolloutContext,
  member: Member,
  actions: readonly Action[],
): Promise<UpgradeResult> {
  const { runtime, run } = context;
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
      return unvisitedResult({ name: member.name, version: null }, "skipped", purged);
    }
    if (!isInService(row)) return joined(result, resultOfDecision(row, "skipped"));
    let answer: StepProgress[string] = true;
    if (step.type === "migrate") {
      result = joined(result, await migrate(context, row, member, step));
      if (result.error || result.outcome === "skipped") return result;
    } else {
      result ??= unvisitedResult(row, "current");
      try {
        answer = await runStep(context, row, member, step);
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

async function migrate(
  context: RolloutContext,
  row: InstanceRow,
  member: Member,
  step: Extract<Action, { type: "migrate" }>,
): Promise<UpgradeResult> {
  const { target, rollout, run } = context;
  const to = stepTarget(target.migrations, rollout.target, step.to);
  const timeoutMs = step.timeout ? duration.parse(step.timeout) : undefined;
  const result = await run.visit(row, { ...target, to, timeoutMs });
  if (!timeoutMs || result.error?.kind !== "aborted" || run.signal.aborted) return result;
  return { ...result, outcome: "failed", error: timedOut(context, member, step) };
}
