import { existsSync } from "node:fs";
import { join } from "node:path";
import { listPlans, listTypes, type PlanSummary } from "@msdb/builder";
import { loadModule } from "libpg-query";
import { openProject, type ProjectOptions } from "../../project.ts";
import { ScaffoldError } from "../errors.ts";
import { assertName, suggestion } from "../sql/names.ts";
import { componentPlanFile } from "./add-to-component.ts";

export interface ScaffoldOptions extends ProjectOptions {
  /** May be left out when the project has only one. */
  application?: string;
}

export interface SourceOptions extends ScaffoldOptions {
  /** Writes into this component of the project, not into the application's own folder. */
  component?: string;
}

/** The application that a scaffold writes for. */
export interface Target {
  /** Its name, which is its datastore type. */
  type: string;
  source: string;
  destination: string;
  component: string | undefined;
  /** Where new sources go, from the source root. */
  folder: string;
  /** Those that can log in. */
  contexts: string[];
  /** Oldest first. */
  plans: PlanSummary[];
}

export async function openTarget(options: SourceOptions): Promise<Target> {
  const { application, component } = options;
  const { source, destination, contexts } = await openProject(options);
  const type = chooseApplication(await listTypes(source), application, source);
  if (component !== undefined) requireComponent(source, component);
  await loadModule();
  return {
    type,
    source,
    destination,
    component,
    folder: component === undefined ? type : `components/${component}`,
    contexts: Object.entries(contexts[type] ?? {}).flatMap(([name, { login }]) =>
      login ? name : [],
    ),
    plans: await listPlans({ type, source, destination }),
  };
}

function requireComponent(source: string, name: string): void {
  assertName(name, "component");
  const file = componentPlanFile(name);
  if (existsSync(join(source, file))) return;
  const message = `There is no ${file}. Start it with \`msdb scaffold component ${name}\`.`;
  throw new ScaffoldError("invalid_argument", message, { context: { file } });
}

function chooseApplication(known: string[], wanted: string | undefined, source: string): string {
  const [only, second] = known.filter((name) => name === (wanted ?? name));
  if (only !== undefined && second === undefined) return only;
  const choice = `Name one with the option \`application\`: ${known.join(", ")}.`;
  let message = `The project has several applications. ${choice}`;
  if (known.length === 0) message = `${source} holds no build plans. Run \`msdb init\` first.`;
  else if (wanted !== undefined) {
    message = `There is no buildplans.${wanted}.toml.${suggestion(wanted, known) || ` ${choice}`}`;
  }
  throw new ScaffoldError("unknown_application", message, { context: { applications: known } });
}
