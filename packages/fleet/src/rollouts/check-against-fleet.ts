import { type ErrorPath, leavesOf, type MsdbError, toError } from "@msdb/errors";
import { formatVersion, resolveTarget } from "@msdb/migration";
import { loadGoal } from "../migrating/migrate.ts";
import type { Goal } from "../migrating/verdict.ts";
import type { Runtime } from "../runtime.ts";
import { resolveSelection } from "../selection.ts";
import type { Stage } from "./flow.ts";
import type { ReadRollout } from "./read-rollout.ts";
import { stepTarget } from "./target.ts";

/** Reports together every version, instance, owner, type and server that does not exist. */
export async function checkAgainstFleet(
  runtime: Runtime,
  { flow, mistake }: ReadRollout,
): Promise<Goal & { to: string }> {
  const mistakes: MsdbError[] = [];
  const attempt = async <Value>(path: ErrorPath, get: () => Value): Promise<Value | undefined> => {
    try {
      return await get();
    } catch (thrown) {
      const error = toError(thrown);
      if (error.class !== "invalid" && error.class !== "not_found") throw error;
      mistakes.push(...leavesOf(error).map(({ message }) => mistake(path, message)));
      return undefined;
    }
  };
  const { applications } = runtime;
  const application = await attempt(["application"], () =>
    applications.selectOne(flow.application),
  );
  if (application === undefined) throw toError(mistakes);
  const goal = await loadGoal(runtime, application, {
    outOfOrder: flow.outOfOrder,
    rollout: flow.name,
  });
  const to = await attempt(["to"], () =>
    formatVersion(resolveTarget(goal.migrations, flow.to ?? "*")),
  );

  const checkSteps = async (steps: Stage["steps"], path: ErrorPath): Promise<void> => {
    for (const [index, step] of steps.entries()) {
      if (step.type === "branch") {
        await checkSteps(step.steps, [...path, index, "steps"]);
        await checkSteps(step.otherwise, [...path, index, "otherwise"]);
      }
      if (step.type !== "migrate" || to === undefined) continue;
      await attempt([...path, index, "to"], () => stepTarget(goal.migrations, to, step.to));
    }
  };
  for (const [index, { select, steps }] of flow.stages.entries()) {
    for (const field of ["names", "owner", "type", "server"] as const) {
      await attempt(["stages", index, "select", field], () =>
        resolveSelection(runtime, { application, [field]: select[field] }),
      );
    }
    await checkSteps(steps, ["stages", index, "steps"]);
  }
  if (to === undefined || mistakes.length > 0) throw toError(mistakes);
  return { ...goal, to };
}
