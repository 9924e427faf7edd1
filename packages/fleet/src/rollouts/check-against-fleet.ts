import { type ErrorPath, leavesOf, type MsdbError, toError } from "@msdb/errors";
import { formatVersion, resolveTarget } from "@msdb/migration";
import type { Runtime } from "../core/runtime.ts";
import { resolveSelection } from "../core/selection.ts";
import { loadTarget, type MigrationTarget } from "../core/target.ts";
import type { Stage } from "./flow.ts";
import type { ReadRollout } from "./read-rollout.ts";
import { stepTarget } from "./step-target.ts";

/** Reports together every version, instance, owner, type and server that does not exist. */
export async function checkAgainstFleet(
  runtime: Runtime,
  { flow, mistake }: ReadRollout,
): Promise<MigrationTarget & { to: string }> {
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
  const target = await loadTarget(runtime, application, {
    outOfOrder: flow.outOfOrder,
    rollout: flow.name,
  });
  const to = await attempt(["to"], () =>
    formatVersion(resolveTarget(target.migrations, flow.to ?? "*")),
  );

  const checkSteps = async (steps: Stage["steps"], path: ErrorPath, depth = 0): Promise<void> => {
    for (const step of steps) {
      // The steps of another rollout all stand at the place of the step that runs them.
      const index = Number(step.id.split(".").filter((part) => part !== "otherwise")[depth]) - 1;
      if (step.type === "branch") {
        await checkSteps(step.steps, [...path, index, "steps"], depth + 1);
        await checkSteps(step.otherwise, [...path, index, "otherwise"], depth + 1);
      }
      if (step.type !== "migrate" || to === undefined) continue;
      await attempt([...path, index, "to"], () => stepTarget(target.migrations, to, step.to));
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
  return { ...target, to };
}
