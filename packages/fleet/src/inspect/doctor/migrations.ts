import { existsSync } from "node:fs";
import { join } from "node:path";
import { leavesOf, toError } from "@msdb/errors";
import { loadMigrations, parseToml, readText } from "@msdb/migration";
import type { Project } from "../../config/project.ts";
import { about, type Finding } from "./finding.ts";

export async function checkMigrations(project: Project): Promise<Finding[]> {
  if (project.applications.length === 0) {
    return [
      about("migrations").problem(
        `There are no build plans in ${project.source}, and no migrations in ${project.destination}.`,
        "Run msdb in the project's folder, or start one with `msdb init`.",
      ),
    ];
  }
  const found = await Promise.all(project.applications.map((name) => checkBuild(project, name)));
  return found.flat();
}

async function checkBuild(project: Project, application: string): Promise<Finding[]> {
  const { ok, warning, problem } = about("migrations", application);
  try {
    const { length: built } = await loadMigrations(project.destination, application);
    const planned = await countPlans(project, application);
    return [
      planned > built
        ? warning(`Only ${built} of ${planned} build plans are built.`, "Run `msdb build`.")
        : ok(`${built} built, and intact.`),
    ];
  } catch (error) {
    return leavesOf(toError(error)).map(({ message }) => problem(message));
  }
}

/** A deployment may have no sources. */
async function countPlans({ source }: Project, application: string): Promise<number> {
  const name = `buildplans.${application}.toml`;
  if (!existsSync(join(source, name))) return 0;
  const { data } = parseToml(await readText(join(source, name), name), name);
  const { build_plan: plans } = data as { build_plan?: unknown };
  return Array.isArray(plans) ? plans.length : 0;
}
