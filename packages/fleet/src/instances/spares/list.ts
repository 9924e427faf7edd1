import { compareVersions, parseVersion } from "@msdb/migration";
import { readFingerprint, readSpares, type SpareRow } from "@msdb/registry";
import type { Runtime } from "../../core/runtime.ts";
import { loadTarget, type MigrationTarget } from "../../core/target.ts";
import { type Recipe, recipeOf } from "./recipe.ts";

/** With neither field: the spares of all this project's applications, on all servers. */
export interface SpareSelection {
  application?: string;
  server?: string;
}

/** A migrated datastore that waits for a sign-up. */
export interface Spare {
  application: string;
  server: string;
  database: string;
  /** Its last migration. */
  version: string | null;
  /**
   * A sign-up takes a spare that is `ready` or `behind`, and runs the migrations that it lacks. An
   * `outdated` spare was made from other files or settings, and a spare that is `ahead` by a newer
   * build. An `unfinished` spare is being made or dropped, or was left by a killed process.
   */
  state: "ready" | "behind" | "outdated" | "ahead" | "unfinished";
  createdAt: Date;
}

/** What this build would make an application's spares from. */
export interface SparePlan extends MigrationTarget {
  recipe: Recipe;
  fingerprint: string | undefined;
}

export async function planSpares(runtime: Runtime, application: string): Promise<SparePlan> {
  const target = await loadTarget(runtime, application);
  const recipe = recipeOf(runtime.config.secrets[0], target.application, target.migrations);
  return { ...target, recipe, fingerprint: await readFingerprint(runtime.db) };
}

export async function listSpares(runtime: Runtime, selection: SpareSelection): Promise<Spare[]> {
  const applications = runtime.applications.select(selection.application);
  if (selection.server !== undefined) runtime.server(selection.server);
  const plans = new Map<string, SparePlan>();
  const spares: Spare[] = [];
  for (const row of await readSpares(runtime.db, { applications, server: selection.server })) {
    if (row.state === "claimed") continue;
    const { application, server, database, version, createdAt } = row;
    const plan = plans.get(application) ?? (await planSpares(runtime, application));
    plans.set(application, plan);
    spares.push({ application, server, database, version, state: stateOf(row, plan), createdAt });
  }
  return spares;
}

export function stateOf(row: SpareRow, plan: SparePlan): Spare["state"] {
  if (row.state !== "ready") return "unfinished";
  if (row.secretFingerprint !== plan.fingerprint) return "outdated";
  const { digests } = plan.recipe;
  if (digests.includes(row.digest)) return row.digest === digests.at(-1) ? "ready" : "behind";
  const newest = plan.migrations.at(-1);
  const isNewer =
    newest &&
    row.version !== null &&
    compareVersions(parseVersion(row.version), newest.version) > 0;
  return isNewer ? "ahead" : "outdated";
}
