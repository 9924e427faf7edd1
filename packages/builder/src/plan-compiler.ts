import { isMsdbError } from "@msdb/errors";
import { formatVersion, type MigrationContent, type Section } from "@msdb/migration";
import { mistake } from "./errors.ts";
import { asBackfill } from "./items/backfill.ts";
import { readJavaScript } from "./items/script.ts";
import { LIMITS, megabytes } from "./limits.ts";
import { sectionIn, sqlSectionIn } from "./plan-section.ts";
import { type Catalog, openCatalog } from "./plans/catalog.ts";
import { expandPlans, type Load, type Plan } from "./plans/expand.ts";
import { readSourceFile } from "./plans/source-tree.ts";
import { planFileName } from "./plans/types.ts";
import { createReport, type Report } from "./report.ts";
import { warnOfToolMarks } from "./sql/mark-warnings.ts";
import { readScript, type Script } from "./sql/read-script.ts";
import { expandTemplate, isTemplate } from "./template.ts";

/** One run over a source root. Mistakes go to its report, and no source is parsed twice. */
export interface Compiler {
  report: Report;
  catalog: Catalog;
  scripts: Map<string, Script | undefined>;
}

export function createCompiler(source: string): Compiler {
  const report = createReport();
  return { report, catalog: openCatalog(source, report), scripts: new Map() };
}

/** The plans of a type, oldest first. */
export function plansOf({ catalog, report }: Compiler, type: string): Plan[] {
  const { entries } = catalog.planFile(catalog.tree, planFileName(type), () => undefined);
  return expandPlans(entries ?? [], catalog, report);
}

/** The same for loads that give the same SQL: one template gives other SQL for other vars. */
export function identityOf({
  name,
  vars = {},
  backfill,
}: Pick<Load, "name" | "vars" | "backfill">): string {
  const sorted = Object.entries(vars).sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify([name, sorted, ...(backfill ? [backfill] : [])]);
}

/** The statements of a source; `undefined` when it has mistakes. */
export async function scriptOf(
  { scripts, report }: Compiler,
  load: Load,
  onFaulty?: (rest: Script) => void,
): Promise<Script | undefined> {
  const key = `${load.parse} ${identityOf(load)}`;
  if (scripts.has(key)) return scripts.get(key);
  let script: Script | undefined;
  try {
    script = await readLoad(load, onFaulty);
  } catch (error) {
    if (!isMsdbError(error)) throw error;
    report.add(error);
  }
  scripts.set(key, script);
  return script;
}

async function readLoad(load: Load, onFaulty?: (rest: Script) => void): Promise<Script> {
  const written = readSourceFile(load, LIMITS.sourceBytes, load.origin);
  if (load.isScript) return readJavaScript(load.name, written);
  const text = isTemplate(load.name)
    ? expandTemplate(load.name, written, load.vars ?? {})
    : written;
  const script = await readScript(load.name, text, load.parse, onFaulty);
  return load.backfill ? asBackfill(script, load.backfill, load) : script;
}

export async function compilePlan(
  compiler: Compiler,
  type: string,
  plan: Plan,
): Promise<MigrationContent> {
  const { version, transaction, runAs, perInstance, imported } = plan;
  const sections: Section[] = [];
  const compiled = new Map<Script, Section | undefined>();
  let size = 0;
  for (const load of plan.loads) {
    const script = await scriptOf(compiler, load, (rest) => {
      // After a BEGIN, the faulty statement may be its COMMIT, and more complaints would mislead.
      if (rest.statements.some(({ classification }) => classification.is === "begin")) return;
      compiler.report.attempt(() => sqlSectionIn(plan, load, rest));
    });
    if (!script) continue;
    warnOfToolMarks(script, transaction, compiler.report);
    size += builtSizeOf(script);
    if (size > LIMITS.migrationBytes) {
      const message = `Migration ${formatVersion(version)} would have more than ${megabytes(LIMITS.migrationBytes)}. Spread its sources over several plans.`;
      compiler.report.add(mistake("limit_exceeded", message, plan.origin()));
      break;
    }
    if (!compiled.has(script)) {
      compiled.set(script, await sectionIn(plan, load, script, compiler.report));
    }
    const section = compiled.get(script);
    if (section) sections.push(section);
  }
  return {
    type,
    version,
    transaction,
    runAs,
    perInstance,
    ...(imported && { imported }),
    sections,
  };
}

function builtSizeOf({ text, statements }: Script): number {
  const markLength = 40;
  return text.length + statements.length * markLength;
}
