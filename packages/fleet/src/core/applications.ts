import type { ContextOptions } from "@msdb/datastore";
import { loadMigrations, type Migration, nearestName } from "@msdb/migration";
import {
  digestOf,
  getApplicationName,
  isUuid,
  type Ref,
  type RegistryDatabase,
  readContexts,
  syncApplication,
} from "@msdb/registry";
import type { ApplicationConfig, Config } from "../config/config.ts";
import type { ContextConfig } from "../config/contexts.ts";
import type { Project } from "../config/project.ts";
import { FleetError } from "../errors.ts";

export interface Application extends Omit<ApplicationConfig, "contexts"> {
  /** The configured contexts, and those that only the registry knows. */
  contexts: Record<string, Required<ContextOptions>>;
  /** An instance that records another digest has roles to create or to alter. */
  contextsDigest: string;
}

/** This project's applications: their config, their place in the registry and their migrations. */
export class Applications {
  readonly #config: Config;
  readonly #db: RegistryDatabase;
  readonly #synced = new Map<string, Promise<unknown>>();
  readonly #migrations = new Map<string, Promise<Migration[]>>();

  constructor(config: Config, db: RegistryDatabase) {
    this.#config = config;
    this.#db = db;
  }

  select(name?: string): string[] {
    return selectApplications(this.#config.project, name);
  }

  selectOne(name?: string): string {
    return selectApplication(this.#config.project, name);
  }

  /** The same for an application's name, id or record. */
  async resolve(ref?: Ref): Promise<string> {
    if (ref === undefined || (typeof ref === "string" && !isUuid(ref))) return this.selectOne(ref);
    if (typeof ref === "object" && !("id" in ref)) return this.selectOne(ref.name);
    return this.selectOne(await getApplicationName(this.#db, ref));
  }

  /** Read once, however many databases they are bound for. */
  migrations(name: string): Promise<Migration[]> {
    return once(this.#migrations, name, () =>
      loadMigrations(this.#config.project.destination, name),
    );
  }

  /** Brings the config into the registry on first use, and reads the contexts afresh each time. */
  async get(name: string): Promise<Application> {
    this.select(name);
    const config = this.#config.applications.find((app) => app.name === name) as ApplicationConfig;
    const rows = await this.#contextsOf(config);
    const contexts = Object.fromEntries(
      rows.map((row) => [
        row.name,
        { login: row.login, settings: config.contexts[row.name]?.settings ?? {} },
      ]),
    );
    return { ...config, contexts, contextsDigest: digestOf(contexts) };
  }

  /** The contexts of the config and of the registry, without writing to the registry. */
  async peek(name: string): Promise<{ contexts: object }> {
    const known = (await readContexts(this.#db, name)).map(({ name, login }) => [
      name,
      { name, login },
    ]);
    return { contexts: { ...Object.fromEntries(known), ...this.#config.project.contexts[name] } };
  }

  /** The registry usually has the config's contexts already, and then one query is enough. */
  async #contextsOf(config: ApplicationConfig): Promise<Array<{ name: string; login: boolean }>> {
    const known = await readContexts(this.#db, config.name);
    const isKnown = ([name, { login, poolSize }]: [string, ContextConfig]): boolean =>
      known.some((row) => row.name === name && row.login === login && row.poolSize === poolSize);
    if (known[0]?.hasOwner && Object.entries(config.contexts).every(isKnown)) {
      this.#synced.set(config.name, Promise.resolve());
      return known;
    }
    await once(this.#synced, config.name, () => this.#sync(config));
    return this.#db.exists
      ? readContexts(this.#db, config.name)
      : Object.entries(config.contexts).map(([name, { login }]) => ({ name, login }));
  }

  #sync({ name, contexts }: ApplicationConfig): Promise<unknown> {
    const listed = Object.entries(contexts).map(([context, { login, poolSize }]) => ({
      name: context,
      owner: false,
      login,
      poolSize,
    }));
    const owner = { name: "owner", owner: true, login: false, poolSize: 0 };
    return syncApplication(this.#db, { name, contexts: [owner, ...listed] });
  }
}

/** The named application, or all of them. */
function selectApplications(project: Project, name?: string): string[] {
  const names = project.applications;
  if (name === undefined && names.length > 0) return names;
  if (name !== undefined && names.includes(name)) return [name];
  const { source, destination } = project;
  const near = name && nearestName(name, names);
  const message =
    names.length === 0
      ? `There is no buildplans.<type>.toml in ${source}, and there are no migrations in ` +
        `${destination}. Run msdb in the project's folder, or start one with \`msdb init\`.`
      : `This project has no application "${name}". ` +
        (near ? `Did you mean "${near}"?` : `It has: ${names.join(", ")}.`);
  throw new FleetError("unknown_application", message, { context: { application: name } });
}

/** The named application, which may be left out when there is only one. */
export function selectApplication(project: Project, name?: string): string {
  const [only, ...others] = selectApplications(project, name);
  if (only !== undefined && others.length === 0) return only;
  throw new FleetError(
    "invalid_argument",
    `This project has several applications (${project.applications.join(", ")}). Pick one with the option \`application\`.`,
  );
}

/** Shares one attempt among callers, and forgets it if it fails. */
function once<Value>(
  cache: Map<string, Promise<Value>>,
  key: string,
  load: () => Promise<Value>,
): Promise<Value> {
  let loading = cache.get(key);
  if (!loading) {
    loading = load();
    cache.set(key, loading);
    loading.catch(() => cache.delete(key));
  }
  return loading;
}
