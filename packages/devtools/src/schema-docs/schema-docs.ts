import { join, resolve } from "node:path";
import { compileMigrations, listTypes } from "@msdb/builder";
import { replay } from "@msdb/datastore";
import {
  type ApplicationConfig,
  type Config,
  type FleetOptions,
  type Project,
  readProject,
  selectApplication,
} from "@msdb/fleet";
import {
  type Bindings,
  formatVersion,
  loadMigrations,
  type Migration,
  migrationsUpTo,
  resolveTarget,
} from "@msdb/migration";
import { scratchConfig, withScratchDatastore } from "../scratch-datastore.ts";
import type { Catalog } from "./catalog/catalog.ts";
import { readCatalog } from "./catalog/read.ts";
import { SchemaDocsError } from "./errors.ts";
import { writeSite } from "./write-site.ts";

export interface SchemaDocsOptions
  extends Pick<
    FleetOptions,
    | "cwd"
    | "config"
    | "env"
    | "envFile"
    | "url"
    | "source"
    | "destination"
    | "servers"
    | "applications"
  > {
  /** May be left out when the project has only one. */
  application?: string;
  /** The folder for the pages, from `cwd`. Default: `schema-docs/<application>` in the project. */
  out?: string;
  /** Default: `html`. */
  format?: "html" | "markdown";
  /** A version or range to stop at. Default: the newest, drafts included. */
  to?: string;
  /** Laid over the application's own. A value that ends up in the schema shows in the pages. */
  bindings?: Bindings;
  /** Cancels the replay. The scratch datastore is dropped all the same. */
  signal?: AbortSignal;
  onProgress?: (event: SchemaDocsEvent) => void;
}

export type SchemaDocsEvent =
  /** No server is named, so the embedded one stands in. It stays running. */
  | { type: "embedded"; folder: string; port: number; started: boolean }
  | { type: "replaying"; application: string; version: string };

export interface SchemaDocsResult {
  application: string;
  version: string;
  /** The absolute path of the folder. The other paths start there. */
  out: string;
  /** The page to open first. */
  index: string;
  files: string[];
  /** Pages of an earlier run whose objects are gone. */
  removed: string[];
}

/** Loaded on demand, with the libraries that they need. */
const FORMATS = {
  html: () => import("./html/site.ts"),
  markdown: () => import("./markdown/site.ts"),
};

/** Replays an application in a scratch datastore, and writes pages from its catalog and comments. */
export async function writeSchemaDocs(options: SchemaDocsOptions = {}): Promise<SchemaDocsResult> {
  const { format = "html", onProgress } = options;
  if (!Object.hasOwn(FORMATS, format)) {
    throw new SchemaDocsError("invalid_option", `The format is html or markdown, not "${format}".`);
  }
  if (options.out === "") {
    throw new SchemaDocsError(
      "invalid_option",
      "The option `out` is empty. Name a folder, or leave it out.",
    );
  }
  const project = await readProject(options);
  const name = selectApplication(project, options.application);
  const { migrations, version } = await migrationsOf(project, name, options.to);

  const config = await scratchConfig(options);
  const application = config.applications.find((it) => it.name === name) as ApplicationConfig;
  if (config.embedded) onProgress?.({ type: "embedded", ...config.embedded });
  onProgress?.({ type: "replaying", application: name, version });
  const catalog = await replayCatalog(config, name, migrations, options);

  const contexts = Object.entries(application.contexts).map(([name, it]) => ({ name, ...it }));
  const { renderSite } = await FORMATS[format]();
  const site = await renderSite({ ...catalog, application: name, version, contexts });
  const out = resolve(options.cwd ?? ".", options.out ?? join(project.root, "schema-docs", name));
  const removed = await writeSite(out, site);
  const files = [...site.keys()];
  return { application: name, version, out, index: files[0] as string, files, removed };
}

/** From the sources where there are any, so that the result never lags behind a forgotten build. */
export async function migrationsOf(
  { source, destination }: Project,
  type: string,
  to: string | undefined,
): Promise<{ migrations: Migration[]; version: string }> {
  const all = (await listTypes(source)).includes(type)
    ? await compileMigrations({ source, destination, type })
    : await loadMigrations(destination, type);
  const newest = all.at(-1);
  if (!newest) {
    const message = `"${type}" has no migrations. Add a build plan to buildplans.${type}.toml.`;
    throw new SchemaDocsError("no_migrations", message, { context: { application: type } });
  }
  const target = to === undefined ? newest.version : resolveTarget(all, to);
  return { migrations: migrationsUpTo(all, target), version: formatVersion(target) };
}

function replayCatalog(
  config: Config,
  type: string,
  migrations: readonly Migration[],
  { bindings, signal }: SchemaDocsOptions,
): Promise<Catalog> {
  return withScratchDatastore(
    config,
    { type, migrations, bindings, signal },
    async (scratch, call) => {
      await replay(scratch, migrations, call);
      const { markComponents } = await import("./catalog/components.ts");
      return markComponents(await readCatalog(scratch, call), migrations, scratch.bindings);
    },
  );
}
