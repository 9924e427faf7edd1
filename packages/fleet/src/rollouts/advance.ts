import {
  resolveDatastore,
  runRolloutStep,
  type UpgradeResult,
  withUserSession,
} from "@msdb/datastore";
import { type MsdbError, sqlStateOf, toError } from "@msdb/errors";
import { type Client, resolveCall } from "@msdb/postgres";
import {
  digestOf,
  findRow,
  type InstanceRow,
  type Member,
  RolloutError,
  recordStep,
} from "@msdb/registry";
import type pg from "pg";
import type { Runtime } from "../core/runtime.ts";
import { isInService } from "../core/states.ts";
import type { MigrationTarget } from "../core/target.ts";
import { FleetError } from "../errors.ts";
import { resultOfDecision, unvisitedResult } from "../instances/migrate/decide.ts";
import type { MigrationRun } from "../instances/migrate/migration-run.ts";
import { ask } from "./ask.ts";
import { type Action, nextAction, type RolloutRow } from "./flow.ts";
import { stepTarget } from "./step-target.ts";

/** What the steps share while one process drives a rollout. */
export interface RolloutContext {
  runtime: Runtime;
  rollout: RolloutRow;
  target: MigrationTarget;
  run: MigrationRun;
}

/**
 * Takes one instance through the steps that it still lacks, and records each. The result describes
 * its migrations. If a step stopped the instance, the result has that step's outcome and error.
 */
export async function advance(
  context: RolloutContext,
  member: Member,
  actions: readonly Action[],
): Promise<UpgradeResult> {
  const { runtime, target, run } = context;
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
    let answer = true;
    if (step.type === "migrate") {
      const to = stepTarget(target.migrations, context.rollout.target, step.to);
      result = joined(result, await run.visit(row, { ...target, to }));
      if (result.error || result.outcome === "skipped") return result;
    } else {
      result ??= unvisitedResult(row, "current");
      try {
        answer = await inSession(context, row, member, step);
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
  { runtime, rollout, target, run }: RolloutContext,
  row: InstanceRow,
  { stage }: Member,
  step: Exclude<Action, { type: "migrate" }>,
): Promise<boolean> {
  const call = resolveCall(run.batch.call, row.name);
  const datastore = resolveDatastore(runtime.datastore(row, target.application));
  const perform = async (client: Client): Promise<boolean | null> => {
    if (step.type === "branch") return ask(client, call, step.when);
    if (step.type === "check") return ask(client, call, step.sql);
    if (step.type === "sql") {
      const record = {
        rolloutId: rollout.id,
        rollout: rollout.name,
        target: rollout.target,
        step: `${stage}/${step.id}`,
        checksum: digestOf(step.sql),
      };
      await runRolloutStep({ client, datastore, call }, record, step.sql);
    } else {
      const { name, owner, type, server } = row;
      await client.withApplicationParsers(() =>
        step.run?.({ instance: { name, owner, type, server }, client, signal: run.signal }),
      );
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
  const { value: answer, error } = await run.batch.visit(row, () =>
    withUserSession(datastore, call, perform).catch((cause) =>
      Promise.reject(run.signal.aborted ? cause : explain(cause)),
    ),
  );
  if (error) throw error;

  if (step.type !== "check" || answer) return answer === true;
  const reason = step.reason ?? `it gave ${answer === null ? "NULL" : "false"}.`;
  throw new RolloutError("check_failed", `${place} does not hold on "${row.name}": ${reason}`, {
    context,
  });
}
