import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { parseMigrationFileName } from "@msdb/migration";
import type { FleetOptions } from "./options.ts";

const CONFIG_FILE = "msdb.toml";

export interface ProjectPlace {
  root: string;
  configFile: string | undefined;
}

/** The working folder if it holds a project, or else the nearest project above it. */
export async function findProject(options: FleetOptions): Promise<ProjectPlace> {
  const { config, source, destination = "migrations" } = options;
  const cwd = resolve(options.cwd ?? ".");
  if (config === false) return { root: cwd, configFile: undefined };
  if (config !== undefined) {
    const configFile = resolve(cwd, config || CONFIG_FILE);
    return { root: dirname(configFile), configFile };
  }
  for (let root = cwd; ; root = dirname(root)) {
    const configFile = join(root, CONFIG_FILE);
    if (existsSync(configFile)) return { root, configFile };
    // A project needs no config file: its plans or migrations, or the options, make it one.
    const isProject =
      source !== undefined ||
      options.applications !== undefined ||
      (await typesIn(join(root, "database"), resolve(root, destination))).length > 0;
    if (isProject) return { root, configFile: undefined };
    if (root === dirname(root)) return { root: cwd, configFile: undefined };
  }
}

/** The datastore types that have build plans or built migrations. */
export async function typesIn(source: string, destination: string): Promise<string[]> {
  const types = (await list(source)).flatMap(
    (name) => /^buildplans\.(.+)\.toml$/.exec(name)?.[1] ?? [],
  );
  for (const folder of await list(destination)) {
    const files = await list(join(destination, folder));
    if (files.some((file) => parseMigrationFileName(file)?.type === folder)) types.push(folder);
  }
  return types;
}

function list(folder: string): Promise<string[]> {
  return readdir(folder).catch(() => []);
}
