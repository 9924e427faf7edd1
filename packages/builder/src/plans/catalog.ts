import { join } from "node:path";
import { nearestName, packageRoot } from "@msdb/migration";
import { mistake } from "../errors.ts";
import type { Report } from "../report.ts";
import { type PlanEntry, readPlanFile } from "./plan-file.ts";
import { type Origin, openSourceTree, type SourceTree } from "./source-tree.ts";

/** Marks the names of the sources that come with msdb, which are below another root. */
export const SHIPPED_PREFIX = "msdb:";

/** Also ends the search in a folder that is linked into itself. */
const COMPONENT_FOLDER_DEPTH = 8;

export interface PlanFile {
  name: string;
  tree: SourceTree;
  /** Oldest first; `undefined` when the file cannot be read, which has been reported. */
  entries: PlanEntry[] | undefined;
}

/** The plan files that a build can reach, each read once. */
export interface Catalog {
  tree: SourceTree;
  planFile(tree: SourceTree, path: string, origin: Origin): PlanFile;
  component(name: string, origin: Origin): PlanFile;
}

export function openCatalog(source: string, report: Report): Catalog {
  const own = openSourceTree(source);
  const trees = [own, openSourceTree(join(packageRoot(), "database"), SHIPPED_PREFIX)];
  const files = new Map<string, PlanFile>();
  let components: Array<{ name: string; path: string; tree: SourceTree }> | undefined;

  const planFile = (tree: SourceTree, path: string, origin: Origin): PlanFile => {
    const file = tree.find(path, origin);
    const plans = files.get(file.name) ?? {
      name: file.name,
      tree,
      entries: report.attempt(() => readPlanFile(file, origin, report)),
    };
    files.set(file.name, plans);
    return plans;
  };

  const component = (name: string, origin: Origin): PlanFile => {
    components ??= trees.flatMap((tree) =>
      componentsIn(tree, "components", 0).map((found) => ({ ...found, tree })),
    );
    const [first, second] = components.filter((candidate) => candidate.name === name);
    if (!first) {
      const near = nearestName(
        name,
        components.map((candidate) => candidate.name),
      );
      const remedy = near
        ? `Did you mean "${near}"?`
        : `It needs a subplans.${name}.toml in a folder below components/.`;
      throw mistake("unknown_component", `There is no component "${name}". ${remedy}`, origin());
    }
    if (second?.tree === first.tree) {
      const message = `Both ${first.path} and ${second.path} are the component "${name}". Rename one.`;
      throw mistake("invalid_plan", message, origin());
    }
    return planFile(first.tree, first.path, origin);
  };

  return { tree: own, planFile, component };
}

export function componentsIn(
  tree: SourceTree,
  folder: string,
  depth: number,
): Array<{ name: string; path: string }> {
  if (depth > COMPONENT_FOLDER_DEPTH) return [];
  return tree.list(folder).flatMap((entry) => {
    const path = `${folder}/${entry}`;
    const name = /^subplans\.(.+)\.toml$/.exec(entry)?.[1];
    if (name !== undefined) return [{ name, path }];
    const isSkipped = entry.startsWith(".") || entry.endsWith(".sql") || entry === "node_modules";
    return isSkipped ? [] : componentsIn(tree, path, depth + 1);
  });
}
