import { existsSync } from "node:fs";
import { join } from "node:path";
import { packageRoot } from "@msdb/migration";
import { ScaffoldError } from "./errors.ts";
import { componentPlanFile } from "./project/add-to-component.ts";
import { addToPlan, type ScaffoldResult } from "./project/add-to-plan.ts";
import { openTarget, type ScaffoldOptions } from "./project/target.ts";
import { assertName } from "./sql/names.ts";
import { render } from "./templates.ts";

export interface ScaffoldComponentOptions extends ScaffoldOptions {
  name: string;
  /** Components that must be loaded before it. */
  requires?: readonly string[];
}

/** Starts a component at version 1.0.0, and loads it in the open draft. */
export async function scaffoldComponent(
  options: ScaffoldComponentOptions,
): Promise<ScaffoldResult> {
  const { name, requires = [] } = options;
  assertName(name, "component");
  if (existsSync(join(packageRoot(), "database", "components", name))) {
    const message = `msdb has a component "${name}", which yours would hide. Choose another name.`;
    throw new ScaffoldError("already_exists", message, { context: { name } });
  }
  const file = componentPlanFile(name);
  return addToPlan(await openTarget(options), {
    files: { [file]: render("subplans.toml", { name, requires }) },
    components: [name],
  });
}
