import { join, posix } from "node:path";
import { type EditedSources, readEditedSources } from "@msdb/builder";
import { formatVersion, readText, type Section } from "@msdb/migration";
import type { DiffOptions } from "../diff/options.ts";
import { ScaffoldError } from "../scaffold/errors.ts";
import { readRecord, type ScaffoldRecord, scaffoldFolders } from "../scaffold/project/records.ts";
import { openTarget, type SourceOptions, type Target } from "../scaffold/project/target.ts";
import { fitName, suggestion } from "../scaffold/sql/names.ts";
import type { UnrecordedSources } from "./recover-declaration.ts";

/** For the commands that edit scaffolded sources. After a release, they run `diffMigrations`. */
export interface ScaffoldEditOptions
  extends SourceOptions,
    Pick<
      DiffOptions,
      "env" | "url" | "bindings" | "renames" | "allowDrop" | "signal" | "onProgress"
    > {
  /** Sources, from `cwd`, that you have changed by hand after a conflict. They stay as they are. */
  keep?: readonly string[];
}

/** An application with its sources as they are today, whether or not a migration has their edits. */
export interface Project {
  target: Target;
  sources: EditedSources;
  /** By path from the source root. */
  listed: Map<string, { version: string; isReleased: boolean }>;
}

/** A table that an earlier scaffold wrote. */
export interface Scaffolded {
  name: string;
  folder: string;
  /** `undefined` if it was written before msdb kept records. */
  record: ScaffoldRecord | undefined;
  sources: UnrecordedSources;
}

export async function readProjectSources(options: SourceOptions): Promise<Project> {
  const target = await openTarget(options);
  const sources = await readEditedSources(target);
  const listed: Project["listed"] = new Map();
  for (const plan of sources.plans) {
    const listing = { version: formatVersion(plan.version), isReleased: Boolean(plan.released) };
    for (const { file } of plan.sources) if (!listed.has(file)) listed.set(file, listing);
  }
  return { target, sources, listed };
}

/** What describes today's schema. A change only repeats the edits of other sources. */
export function sectionsOf({ plans, migrations }: EditedSources): Section[] {
  const unplanned = migrations.filter(
    (migration) => migration.legacy && !plans.some(({ released }) => released === migration),
  );
  const current = plans.flatMap(({ sources }) => sources.filter(({ isChange }) => !isChange));
  return [
    ...unplanned.flatMap(({ sections }) => sections),
    ...current.map(({ section }) => section),
  ];
}

/** The names of the tables in a folder that have the sources of a scaffold. */
export function scaffoldedNames({ listed }: Project, folder: string): string[] {
  return [...listed.keys()]
    .filter((file) => posix.dirname(file) === `${folder}/tables`)
    .map((file) => posix.basename(file, ".sql"))
    .filter((name) =>
      ["views", "comments"].every((kind) => listed.has(`${folder}/${kind}/${name}.sql`)),
    );
}

export async function findScaffolded(
  project: Project,
  name: string,
): Promise<Scaffolded | undefined> {
  const { target, listed } = project;
  const folders = await scaffoldFolders(target);
  const folder = folders.find((each) => scaffoldedNames(project, each).includes(name));
  if (folder === undefined) return undefined;
  const read = async (file: string | undefined): Promise<string> =>
    file === undefined ? "" : readText(join(target.source, file), file);
  const trigger = ["iud", "iu", "id", "ud", "i", "u", "d"]
    .map((letters) => `${folder}/functions/${fitName(`trig_i_${letters}_${name}`)}.sql`)
    .find((file) => listed.has(file));
  const sources = {
    table: await read(`${folder}/tables/${name}.sql`),
    comments: await read(`${folder}/comments/${name}.sql`),
    view: await read(`${folder}/views/${name}.sql`),
    trigger: await read(trigger),
  };
  return { name, folder, record: await readRecord(target, folder, name), sources };
}

export async function requireScaffolded(project: Project, name: string): Promise<Scaffolded> {
  const found = await findScaffolded(project, name);
  if (found) return found;
  const known = (await scaffoldFolders(project.target)).flatMap((folder) =>
    scaffoldedNames(project, folder),
  );
  const remedy =
    suggestion(name, known) ||
    " To change a table that you wrote or moved yourself, edit its source and run `msdb diff`.";
  const message = `No plan lists the sources of a scaffolded table "${name}".${remedy}`;
  throw new ScaffoldError("invalid_argument", message, { context: { name } });
}

/** The project, with new sources going where these tables have theirs. */
export function inFolderOf(project: Project, tables: ReadonlyArray<{ folder: string }>): Project {
  const [folder = project.target.folder, other] = new Set(tables.map((table) => table.folder));
  if (other !== undefined) {
    const message = `These tables have their sources in ${folder} and in ${other}. Run the command once for each folder.`;
    throw new ScaffoldError("invalid_argument", message);
  }
  const component = folder === project.target.type ? undefined : posix.basename(folder);
  return { ...project, target: { ...project.target, folder, component } };
}
