import { relative, resolve } from "node:path";
import { locate } from "@msdb/migration";
import { LIMITS } from "./limits.ts";
import { createCompiler, plansOf } from "./plan-compiler.ts";
import { type Catalog, componentsIn, type PlanFile } from "./plans/catalog.ts";
import { readSourceFile, type SourceTree } from "./plans/source-tree.ts";
import { listTypes } from "./plans/types.ts";
import { createReport, type Report } from "./report.ts";

/** Seeds and tests are run by name, and no plan lists them. */
const NOT_FOR_PLANS = /(^|[/._-])(seeds?|fixtures?|tests?)[/._-]/i;

const SILENCED = /msdb:ignore-file[ \t]+([a-z-]+[ \t]*,[ \t]*)*unloaded-source/;

/** Also ends the search in a folder that is linked into itself. */
const FOLDER_DEPTH = 12;

/** Warns of each `.sql` file below the source root that no type and no component lists. */
export async function warnOfUnloadedSources(
  source: string,
  destination: string,
  report: Report,
): Promise<void> {
  // The types that are not being built may have mistakes, which are not this build's to report.
  const compiler = createCompiler(source);
  const { catalog } = compiler;
  const plans = (await listTypes(source)).flatMap((type) => plansOf(compiler, type));
  const loaded = new Set(plans.flatMap(({ loads }) => loads.map(({ name }) => name)));
  const seen = new Set<PlanFile>();
  for (const { path } of componentsIn(catalog.tree, "components", 0)) {
    compiler.report.attempt(() => addListed(catalog, path, loaded, seen));
  }
  if (compiler.report.additions() > 0) return;

  const built = relative(resolve(source), resolve(destination)).replaceAll("\\", "/");
  if (built === "") return;
  for (const name of sourcesIn(catalog.tree, "", built)) {
    if (loaded.has(name.normalize()) || NOT_FOR_PLANS.test(name)) continue;
    const text = createReport().attempt(() =>
      readSourceFile(catalog.tree.find(name, nowhere), LIMITS.sourceBytes, nowhere),
    );
    if (SILENCED.test(text ?? "")) continue;
    report.warn(
      "No build plan loads this source, so it reaches no database. List it in a plan, delete it, " +
        "or give it the comment -- msdb:ignore-file unloaded-source",
      locate(name, text ?? "", 0),
    );
  }
}

const nowhere = (): undefined => undefined;

/** A component's version that no type uses yet still accounts for its sources. */
function addListed(catalog: Catalog, path: string, loaded: Set<string>, seen: Set<PlanFile>): void {
  const plans = catalog.planFile(catalog.tree, path, nowhere);
  if (seen.has(plans)) return;
  seen.add(plans);
  for (const item of plans.entries?.flatMap(({ items }) => items) ?? []) {
    if (item.type === "sql") loaded.add(catalog.tree.find(item.file, nowhere).name);
    else if (item.type === "plan") addListed(catalog, item.file, loaded, seen);
  }
}

function sourcesIn(tree: SourceTree, folder: string, except: string): string[] {
  if (folder === `${except}/` || folder.split("/").length > FOLDER_DEPTH) return [];
  return tree.list(folder.slice(0, -1)).flatMap((entry) => {
    if (entry.startsWith(".") || entry === "node_modules") return [];
    return /\.sql$/i.test(entry) ? [folder + entry] : sourcesIn(tree, `${folder}${entry}/`, except);
  });
}
