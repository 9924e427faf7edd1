import { relative, resolve } from "node:path";
import { type Project, readProject } from "@msdb/fleet";

/** Where a project is. Each option takes the place of its setting in `msdb.toml`. */
export interface ProjectOptions {
  /** The project's folder, or a folder below it. Default: the working directory. */
  cwd?: string;
  /** The config file, or `false` for none. Default: `msdb.toml`, if it exists. */
  config?: string | false;
  /** The source root, from `cwd`. Default: that of the config, or `database`. */
  source?: string;
  /** The folder of the built migrations, from `cwd`. Default: that of the config, or `migrations`. */
  destination?: string;
}

export interface TypeOptions extends ProjectOptions {
  /** One datastore type. Default: all that have build plans. */
  type?: string;
}

/** Reads the config, and lays the options over it. All paths in the result are absolute. */
export function openProject({ cwd, config, ...paths }: ProjectOptions): Promise<Project> {
  const absolute = (path: string | undefined): string | undefined =>
    path === undefined ? undefined : resolve(cwd ?? ".", path);
  const [source, destination] = [absolute(paths.source), absolute(paths.destination)];
  return readProject({ cwd, config, source, destination });
}

/** What the builder needs. Without `cwd`, the paths in its results keep the form they were given in. */
export function builderOptions(
  project: Project,
  { cwd, type, source, destination }: TypeOptions,
): { type: string | undefined; source: string; destination: string } {
  if (cwd !== undefined) return { type, source: project.source, destination: project.destination };
  return {
    type,
    source: source ?? (relative(".", project.source) || "."),
    destination: destination ?? (relative(".", project.destination) || "."),
  };
}
