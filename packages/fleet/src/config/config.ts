import { type ErrorPath, type MsdbError, registerSecret, toError } from "@msdb/errors";
import { type Bindings, isPlainIdentifier } from "@msdb/migration";
import { adminConfig, DEFAULT_TIMEOUTS, type Timeouts, withPasswordSource } from "@msdb/postgres";
import type { ServerAccess } from "@msdb/registry";
import { FleetError } from "../errors.ts";
import { type ContextConfig, contextsOf } from "./contexts.ts";
import { readEnvironment } from "./environment.ts";
import type { FleetOptions, MigrateSettings, ServerOptions } from "./options.ts";
import { passwordFromCommand } from "./password-command.ts";
import { type Project, readSettings } from "./project.ts";
import { embeddedFolder } from "./project-server.ts";
import { DEFAULT_APPLICATION, type Settings } from "./schema.ts";

export type ServerConfig = ServerOptions &
  Required<Pick<ServerOptions, "pools" | "maxConnections" | "passwordMode">>;

export interface ApplicationConfig {
  name: string;
  extensions: string[];
  bindings: Bindings;
  secretBindings: string[];
  encoding?: string;
  locale?: string;
  provision: "replay" | "clone";
  spares: number;
  contexts: Record<string, ContextConfig>;
}

/** Options, file and environment, resolved once. */
export interface Config extends Required<Omit<MigrateSettings, keyof Timeouts | "concurrency">> {
  /** The total for all servers, if the user has set it. */
  concurrency: number | undefined;
  project: Project;
  servers: [ServerConfig, ...ServerConfig[]];
  applications: ApplicationConfig[];
  registry: string;
  /** The secret, then the previous one if there is one. */
  secrets: [string, ...string[]];
  timeouts: Timeouts;
  /** Patterns of the objects that are no drift. */
  ignoredByDrift: string[];
  /** `NODE_ENV` is `production`. */
  production: boolean;
  /** Set when no server was named, so that the embedded one stands in. */
  embedded?: { folder: string; port: number; started: boolean };
}

type Expand = (path: ErrorPath, text: string) => string;

const DEFAULT_SERVER = { name: "default", pools: [], maxConnections: 32 };

/** Starts the embedded server when no other is named. */
export async function resolveConfig(options: FleetOptions): Promise<Config> {
  const known = await readSettings(options);
  const { project, settings, mistake } = known;
  const env = await readEnvironment(options, known);
  const production = env.NODE_ENV === "production";
  const problems: MsdbError[] = [];
  const refuse = (message: string): number =>
    problems.push(new FleetError("invalid_config", message));
  const expand: Expand = (path, text) =>
    text.replace(/\$(\$?)\{(\w+)\}/g, (whole, escaped, name) => {
      if (escaped) return whole.slice(1);
      if (!env[name]) problems.push(mistake(path, `The variable ${name} is not set. Set it.`));
      return env[name] || whole;
    });

  const servers = settings.server.map((_, index) => resolveServer(settings, index, expand));
  const applications = project.applications.map((name) =>
    resolveApplication(settings, name, expand),
  );
  for (const [index, { name, password, passwordCommand }] of servers.entries()) {
    if (password && passwordCommand) {
      problems.push(mistake(["server", index], "Give password or passwordCommand, not both."));
    }
    if (servers.findIndex((other) => other.name === name) === index) continue;
    problems.push(
      mistake(["server", index, "name"], `Two servers are named "${name}". Rename one.`),
    );
  }

  const passwordMode = settings.password_mode;
  const url = options.url ?? env.MSDB_URL;
  const { password } = options;
  if (password !== undefined && (typeof password !== "function" || servers.length > 0)) {
    refuse(
      "The option password is a function, for the server in url. Each of servers has its own.",
    );
  }
  if (servers.length === 0 && url === "") {
    refuse("MSDB_URL is empty. Set it to an admin URL, or unset it to use the embedded server.");
  } else if (servers.length === 0 && url !== undefined) {
    servers.push({ ...DEFAULT_SERVER, url, password, passwordMode });
  } else if (servers.length === 0 && production) {
    refuse(
      "No server is named, and the embedded one is never used when NODE_ENV=production. " +
        "Set MSDB_URL, or add a [[server]] to msdb.toml.",
    );
  }
  problems.push(
    ...servers.flatMap(({ url, clientUrl }) => [url, clientUrl].flatMap(problemsOfUrl)),
  );

  let secret = options.secret ?? env.MSDB_SECRET;
  if (!secret && servers.length > 0) {
    refuse(
      "MSDB_SECRET is not set. Every tenant's passwords are derived from it: generate it once, " +
        "with `openssl rand -hex 32`, and keep it with your other secrets.",
    );
  }
  const registry = options.registry ?? (env.MSDB_REGISTRY || "msdb_registry");
  if (!isPlainIdentifier(`${registry}_migrator`) || !isPlainIdentifier(registry)) {
    refuse(
      `"${registry}" cannot name the registry. Give MSDB_REGISTRY up to 54 of a-z, 0-9 and _.`,
    );
  }
  if (problems.length > 0) throw toError(problems);

  let embedded: Config["embedded"];
  if (servers.length === 0) {
    if (options.config !== false) assertProject(project);
    const folder = embeddedFolder(project);
    const { startEmbeddedServer } = await import("@msdb/embedded");
    const server = await startEmbeddedServer({ folder });
    servers.push({ ...DEFAULT_SERVER, url: server.adminUrl, passwordMode });
    secret ||= server.secret;
    embedded = { folder, port: server.port, started: server.started };
  }
  const secrets = [secret, options.previousSecret ?? env.MSDB_PREVIOUS_SECRET].filter(Boolean);
  for (const known of secrets) registerSecret(known as string);
  const timeouts = resolveTimeouts(settings.migrate);
  const shell = {
    cwd: project.root,
    env: { ...process.env, ...env },
    timeoutMs: timeouts.connectTimeoutMs ?? DEFAULT_TIMEOUTS.connectTimeoutMs,
  };
  for (const server of servers) {
    const { name, password, passwordCommand: command } = server;
    const source = command ? passwordFromCommand({ ...shell, server: name, command }) : password;
    if (source) server.url = withPasswordSource(server.url, source);
  }

  return {
    project,
    applications,
    registry,
    embedded,
    servers: servers as Config["servers"],
    secrets: secrets as Config["secrets"],
    mode: settings.migrate.mode,
    whenAhead: settings.migrate.when_ahead,
    drafts: settings.migrate.drafts,
    production,
    concurrency: settings.migrate.concurrency,
    timeouts,
    ignoredByDrift: settings.drift.ignore,
  };
}

/** The part of a datastore's options that comes from its server. */
export function accessTo(server: ServerConfig): ServerAccess {
  const { url: adminUrl, passwordMode, sessionPooling } = server;
  return { adminUrl, passwordMode, sessionPooling };
}

/** A command in the wrong folder must not leave a running server and its data there. */
function assertProject({ root, configFile, applications }: Project): void {
  if (configFile !== undefined || applications.length > 0) return;
  throw new FleetError(
    "unknown_application",
    `There is no project in ${root} or above it: no msdb.toml, no database/buildplans.<type>.toml ` +
      "and no migrations. Run msdb in the project's folder, or start one with `msdb init`.",
  );
}

function resolveServer(settings: Settings, index: number, expand: Expand): ServerConfig {
  const server = settings.server[index] as Settings["server"][number];
  return {
    name: server.name,
    url: expand(["server", index, "url"], server.url),
    password: server.password,
    passwordCommand: server.password_command,
    clientUrl: server.client_url && expand(["server", index, "client_url"], server.client_url),
    sessionPooling: server.session_pooling,
    pools: server.pools,
    maxInstances: server.max_instances,
    maxConnections: server.max_connections,
    passwordMode: server.password_mode ?? settings.password_mode,
  };
}

function problemsOfUrl(url: string | undefined): MsdbError[] {
  // An unset variable has been reported already.
  if (url === undefined || /\$\{\w+\}/.test(url)) return [];
  try {
    adminConfig(url);
    return [];
  } catch (cause) {
    return [new FleetError("invalid_config", toError(cause).message, { cause })];
  }
}

function resolveApplication(settings: Settings, name: string, expand: Expand): ApplicationConfig {
  const { extensions, encoding, locale, provision, ...application } =
    settings.application[name] ?? DEFAULT_APPLICATION;
  const bindings = Object.entries(application.bindings).map(([key, value]) => [
    key,
    expand(["application", name, "bindings", key], value),
  ]);
  const contexts = contextsOf(settings, name);
  return {
    name,
    extensions,
    provision,
    spares: application.spares,
    contexts,
    bindings: Object.fromEntries(bindings),
    secretBindings: application.secret_bindings,
    encoding,
    locale,
  };
}

function resolveTimeouts(migrate: Settings["migrate"]): Timeouts {
  const timeouts: Timeouts = {
    connectTimeoutMs: migrate.connect_timeout,
    runnerTimeoutMs: migrate.runner_timeout,
    lockTimeoutMs: migrate.lock_timeout,
    lockBudgetMs: migrate.lock_budget,
    indexTimeoutMs: migrate.index_timeout,
    idleTimeoutMs: migrate.idle_timeout,
    retries: migrate.retries,
  };
  return Object.fromEntries(Object.entries(timeouts).filter(([, value]) => value !== undefined));
}
