import { existsSync, readFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { basename, isAbsolute, join, relative, resolve } from "node:path";
import { type ConvertedHistory, convertHistory } from "@msdb/builder";
import type { Project } from "@msdb/fleet";
import type { ImportTool } from "@msdb/migration";
import { DevtoolsError } from "../errors.ts";
import { assertApplicationName } from "../init/init-project.ts";
import { starterFiles } from "../init/starter-files.ts";
import { openProject, type ProjectOptions } from "../project.ts";
import { writeNewFiles } from "../write-new-files.ts";

export interface ImportOptions extends ProjectOptions {
  /** The other tool's folder of migrations, from `cwd`. It is only read. */
  folder: string;
  /** The application that gets the history. It must have no build plans of its own yet. */
  application: string;
  /** Default: the tool that the folder looks like. */
  from?: ImportTool;
  /** Contexts by the name of a role, or of a variable for a role, such as `{ shop_app: "appusr" }`. */
  roles?: Readonly<Record<string, string>>;
  /** The tool's history table, as `name` or `schema.name`. Default: that of its config, or the usual one. */
  historyTable?: string;
  /** The schema that the tool put first on the search path. Default: that of its config, or `public`. */
  schema?: string;
  /** `false` keeps the variables of Flyway and graphile-migrate as plain text. Default: true. */
  placeholders?: boolean;
}

export interface ImportResult extends ConvertedHistory {
  application: string;
  /** The absolute paths of the files that were written. */
  files: string[];
}

/**
 * Turns another tool's migrations into sources and build plans, as `msdb import` does. The history
 * is whole only if `notTaken` is empty.
 */
export async function importMigrations(options: ImportOptions): Promise<ImportResult> {
  const { application, from, roles = {}, historyTable, schema, placeholders } = options;
  assertApplicationName(application);
  const folder = resolve(options.cwd ?? ".", options.folder);
  const { project, config } = await chooseProject(options, folder);
  assertContexts(project, application, roles);
  const { result, files } = await convertHistory({
    folder,
    type: application,
    from,
    roles,
    historyTable,
    schema,
    placeholders,
  });

  const paths = Object.entries(files).map(([file, text]) => [
    relative(project.root, join(project.source, file)),
    text,
  ]);
  const written = { ...(config && { "msdb.toml": config }), ...Object.fromEntries(paths) };
  const starter = replaceableStarter(project, application);
  await Promise.all(Object.keys(starter).map((file) => rm(join(project.source, file))));
  await writeNewFiles(project.root, written).catch(async (error) => {
    await writeNewFiles(project.source, starter);
    throw error;
  });
  const absolute = Object.keys(written).map((file) => join(project.root, file));
  return { ...result, application, files: absolute };
}

/** Where there is no project yet, a new config keeps msdb's folders apart from the old one. */
async function chooseProject(
  options: ImportOptions,
  old: string,
): Promise<{ project: Project; config?: string }> {
  const project = await openProject(options);
  // Sqitch keeps its plan in the root of a repository, where any project stands inside its folder.
  const overlaps = (path: string): boolean =>
    !contains(old, project.root) && (contains(old, path) || contains(path, old));
  const isNew = options.config === undefined && project.configFile === undefined;
  if (isNew && project.applications.length === 0) {
    const [source, destination] = [project.source, project.destination].map((path) => {
      const name = relative(project.root, path).replaceAll("\\", "/");
      return overlaps(path) ? `msdb-${name}` : name;
    }) as [string, string];
    const config = starterFiles(options.application)
      ["msdb.toml"]?.replace('"database"', () => JSON.stringify(source))
      .replace('"migrations"', () => JSON.stringify(destination));
    return { project: { ...project, source: resolve(project.root, source) }, config };
  }
  for (const key of ["source", "destination"] as const) {
    const own = join(project[key], options.application);
    if (contains(old, project.root) || !contains(old, own)) continue;
    throw new DevtoolsError(
      "cannot_import",
      `The project's ${key} would put files into the old folder. Set ${key} = "msdb-${basename(project[key])}" in msdb.toml.`,
    );
  }
  return { project };
}

function contains(folder: string, path: string): boolean {
  const steps = relative(folder, path);
  return !steps.startsWith("..") && !isAbsolute(steps);
}

function assertContexts(
  project: Project,
  application: string,
  roles: Readonly<Record<string, string>>,
): void {
  const own = project.contexts[application];
  const contexts = ["owner", ...(own ? Object.keys(own) : ["appusr", "apiusr"])];
  for (const [role, context] of Object.entries(roles)) {
    if (contexts.includes(context)) continue;
    const remedy = contexts.includes(role)
      ? `The role comes first: ${context}=${role}.`
      : `Use one of ${contexts.join(", ")}, or add [application.${application}.contexts.${context}] to msdb.toml.`;
    throw new DevtoolsError(
      "cannot_import",
      `"${application}" has no context "${context}". ${remedy}`,
    );
  }
}

/** The sources that `msdb init` wrote, while they are unedited and unreleased. Other plans are refused. */
function replaceableStarter(project: Project, application: string): Record<string, string> {
  const planFile = `buildplans.${application}.toml`;
  const isReleased = existsSync(join(project.destination, application, "released.toml"));
  if (!isReleased && !existsSync(join(project.source, planFile))) return {};
  const starter = Object.entries(starterFiles(application))
    .filter(([file]) => file.startsWith("database/"))
    .map(([file, text]) => [file.slice("database/".length), text] as const);
  const isUnedited = starter.every(([file, text]) => {
    const path = join(project.source, file);
    return existsSync(path) && readFileSync(path, "utf8") === text;
  });
  if (isUnedited && !isReleased) return Object.fromEntries(starter);
  throw new DevtoolsError(
    "file_exists",
    `Nothing was written, because "${application}" has a history already. Choose another name, ` +
      `or delete ${planFile} with its sources and migrations to import again.`,
  );
}
