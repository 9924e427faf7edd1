import { createHash } from "node:crypto";
import { compileMigrations, compileSources, listTypes } from "@msdb/builder";
import type { DatastoreOptions } from "@msdb/datastore";
import { FleetError, type Project, readEnvironment, readProject, resolveConfig } from "@msdb/fleet";
import { loadMigrations, type Migration, migrationsUpTo } from "@msdb/migration";
import { compileSeeds, findSeeds } from "../dev/compile-seeds.ts";
import type { Contents } from "../development/seeds.ts";
import type { TestDatabaseOptions } from "./options.ts";

/** All that it takes to make a test's database. */
export interface Recipe {
  datastore: Omit<DatastoreOptions, "name">;
  contents: Contents;
  /** The whole build, also what comes after `to`. */
  build: readonly Migration[];
  /** Tells one kind of test database from another. It stays the same when a source is edited. */
  variant: string;
}

/** The datastore type of components that are tested outside any application. */
const COMPONENT_TYPE = "component";

/** Compiles first, so that a mistake in a source starts no server. */
export async function readRecipe(options: TestDatabaseOptions): Promise<Recipe> {
  const { cwd, config, source, destination, components, to } = options;
  const paths = { cwd, config, source, destination };
  const project = await readProject(paths);
  const type = selectType(project, options);
  const build = await migrationsOf(project, type, options);
  const migrations = migrationsUpTo(build, to);
  const files = findSeeds(options.seeds ?? [], project.source, cwd);
  const seeds = await compileSeeds({ source: project.source, type, files }, migrations);

  const { MSDB_URL, MSDB_SECRET, MSDB_TEST_URL, ...env } = await readEnvironment({
    ...options,
    url: options.url ?? (options.env ?? process.env).MSDB_TEST_URL,
  });
  const url = options.url ?? (MSDB_TEST_URL || undefined);
  if (url === "" || (url === undefined && env.NODE_ENV === "production")) {
    const problem =
      url === ""
        ? "The option `url` is empty"
        : "NODE_ENV=production rules out the embedded server";
    throw new FleetError(
      "invalid_config",
      `${problem}. Name a server for tests with MSDB_TEST_URL or \`url\`.`,
    );
  }
  const { servers, secrets, applications } = await resolveConfig({
    ...paths,
    env,
    envFile: false,
    url,
    servers: [],
    // Workers share a template only if they share a secret. Passwords also have a random code.
    secret: url && createHash("sha256").update(`msdb testing ${url}`).digest("hex"),
    applications: project.applications.includes(type) ? undefined : { [type]: {} },
  });
  const { contexts, extensions, encoding, locale, bindings, secretBindings } =
    applications.find(({ name }) => name === type) ?? {};
  return {
    datastore: {
      adminUrl: servers[0].url,
      passwordMode: servers[0].passwordMode,
      secret: secrets[0],
      type,
      contexts,
      extensions,
      encoding,
      locale,
      secretBindings,
      bindings: { ...bindings, ...options.bindings },
    },
    contents: { migrations, seeds },
    build,
    variant: JSON.stringify([
      project.source,
      project.destination,
      type,
      components,
      files,
      to,
      contexts,
      extensions,
    ]),
  };
}

function selectType(
  { applications, source, destination }: Project,
  { application, components }: TestDatabaseOptions,
): string {
  const type = application ?? (applications.length === 1 ? applications[0] : undefined);
  if (type !== undefined && applications.includes(type)) return type;
  if (type === undefined && components) return COMPONENT_TYPE;
  const message =
    applications.length === 0
      ? `There is no buildplans.<type>.toml in ${source}, and there are no migrations in ` +
        `${destination}. Give the project's folder as \`cwd\`, or name \`components\`.`
      : `Set \`application\` to one of this project's: ${applications.join(", ")}.`;
  throw new FleetError("unknown_application", message, { context: { application } });
}

async function migrationsOf(
  { source, destination }: Project,
  type: string,
  { components, to }: TestDatabaseOptions,
): Promise<Migration[]> {
  if (components && to !== undefined) {
    const message = "`to` does not apply to `components`. Give a component as { name, version }.";
    throw new FleetError("invalid_argument", message, { path: ["to"] });
  }
  if (components) return [await compileSources({ source, type, version: "1.0.0", components })];
  const hasPlans = (await listTypes(source)).includes(type);
  return hasPlans
    ? compileMigrations({ source, destination, type })
    : loadMigrations(destination, type);
}
