import { relative, resolve } from "node:path";
import {
  checksumOf,
  compareVersions,
  formatVersion,
  type Migration,
  type MigrationContent,
  migrationFileName,
  parseVersion,
  type Version,
} from "@msdb/migration";
import { compilePlan, createCompiler, plansOf } from "./plan-compiler.ts";
import { expandPlans, type Load, type Plan } from "./plans/expand.ts";
import type { PlanEntry, PlanItem } from "./plans/plan-file.ts";
import { selectTypes } from "./plans/types.ts";
import { compileTypes, DEFAULT_DESTINATION, DEFAULT_SOURCE } from "./project-drafts.ts";
import { readBuiltFolder } from "./releases/built-folder.ts";

export interface CompileOptions {
  source: string;
  type: string;
  /** Where the released migrations are. Without it, every plan is compiled from its sources. */
  destination?: string;
}

export interface CompileSourcesOptions {
  source: string;
  type: string;
  version: string | Version;
  /** Paths from the source root, or absolute ones. They run after the components. */
  files?: readonly string[];
  /** Components, each with all that it requires. A plain name means its newest version. */
  components?: ReadonlyArray<string | { name: string; version: string }>;
}

export interface PlanSummary {
  version: string;
  released: boolean;
  transaction: boolean;
}

const nowhere = (): undefined => undefined;

/** The migrations that a build would leave, oldest first, without writing anything. */
export async function compileMigrations(options: CompileOptions): Promise<Migration[]> {
  const { types } = await compileTypes(options);
  return types
    .flatMap(({ folder, drafts }) => [
      ...folder.released.values(),
      ...drafts.map(({ content }) => ({ ...migrationOf(content), draft: true })),
    ])
    .sort((a, b) => compareVersions(a.version, b.version));
}

/** One transactional migration from sources that no plan lists, such as seeds for a test. */
export async function compileSources(options: CompileSourcesOptions): Promise<Migration> {
  const { source, type, version, files = [], components = [] } = options;
  const compiler = createCompiler(source);
  const { catalog, report } = compiler;
  const itemOf = (component: (typeof components)[number]): PlanItem => {
    const name = typeof component === "string" ? component : component.name;
    const wanted =
      typeof component === "string"
        ? catalog.component(name, nowhere).entries?.at(-1)?.version
        : parseVersion(component.version);
    return { type: "component", name, version: wanted, origin: nowhere };
  };
  const entry: PlanEntry = {
    version: typeof version === "string" ? parseVersion(version) : version,
    transaction: true,
    runAs: "migrator",
    perInstance: false,
    origin: nowhere,
    items: components.flatMap((component) => report.attempt(() => itemOf(component)) ?? []),
  };
  const [plan] = expandPlans([entry], catalog, report) as [Plan];
  const loads = [...plan.loads, ...files.map((file) => looseLoad(source, file))];
  const content = await compilePlan(compiler, type, { ...plan, loads });
  report.throwMistakes();
  return migrationOf(content);
}

/** The versions that a type has plans for, oldest first. No source is read. */
export async function listPlans(
  options: Partial<CompileOptions> & { type: string },
): Promise<PlanSummary[]> {
  const { source = DEFAULT_SOURCE, destination = DEFAULT_DESTINATION, type } = options;
  await selectTypes(source, type);
  const compiler = createCompiler(source);
  const plans = plansOf(compiler, type);
  const { released } = readBuiltFolder(destination, type, compiler.report);
  compiler.report.throwMistakes();
  return plans.map((plan) => {
    const version = formatVersion(plan.version);
    return { version, released: released.has(version), transaction: plan.transaction };
  });
}

function looseLoad(source: string, file: string): Load {
  const path = resolve(source, file.replaceAll("\\", "/"));
  return { path, name: relative(source, path).replaceAll("\\", "/"), parse: true, origin: nowhere };
}

export function migrationOf(content: MigrationContent): Migration {
  const fileName = migrationFileName(content.type, content.version);
  return { ...content, fileName, checksum: checksumOf(content), legacy: false };
}
