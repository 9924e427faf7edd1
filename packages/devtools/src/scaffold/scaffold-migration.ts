import type { Bump } from "./plans/next-version.ts";
import { addToPlan, type ScaffoldResult } from "./project/add-to-plan.ts";
import { openTarget, type ScaffoldOptions } from "./project/target.ts";
import { assertName, inWords } from "./sql/names.ts";
import { render } from "./templates.ts";

export interface ScaffoldMigrationOptions extends ScaffoldOptions {
  /** Also writes an empty source of this name, and lists it. */
  name?: string;
  /** Default: `version`, so that 1.2.3 is followed by 1.3.0. */
  bump?: Bump;
  /** Default: true. */
  transaction?: boolean;
}

/** Opens the plan of the next version. The sources need not build for this. */
export async function scaffoldMigration(
  options: ScaffoldMigrationOptions = {},
): Promise<ScaffoldResult> {
  const { name, bump, transaction = true } = options;
  const target = await openTarget(options);
  const files: Record<string, string> = {};
  if (name !== undefined) {
    assertName(name, "source");
    const values = { title: inWords(name), transaction };
    files[`${target.type}/changes/${name}.sql`] = render("change.sql", values);
  }
  return addToPlan(target, { files, newPlan: { bump, transaction } });
}
